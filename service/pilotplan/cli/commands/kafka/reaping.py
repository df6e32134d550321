"""The duty of process 1, which a worker is in a container: to reap the orphans of a killed solver."""

import os
import signal

_FORWARDED = (signal.SIGTERM, signal.SIGINT)


def leave_a_reaper_as_process_one() -> None:
    """In process 1, returns in a child. The parent only passes signals on, and ends as the child does.

    The worker cannot reap for itself: it would take the exit statuses that its own solvers' handles wait for.
    """
    if os.getpid() != 1:
        return
    # Blocked until the parent has handlers, since process 1 is never sent a signal that it has none for.
    unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, _FORWARDED)
    if worker := os.fork():
        for number in _FORWARDED:
            signal.signal(number, lambda received, _: os.kill(worker, received))
    signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
    while worker:
        ended, status = os.wait()
        if ended == worker:
            code = os.waitstatus_to_exitcode(status)
            os._exit(code if code >= 0 else 128 - code)
