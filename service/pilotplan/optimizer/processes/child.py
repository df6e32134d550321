"""The inside of a SolverProcess: read a call, make it, write its outcome."""

import importlib
import os
import pickle
import queue
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress
from typing import IO


def serve(preload: Sequence[str]) -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # CBC prints whatever its log level, and would do so into the answers.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    for module in preload:
        with suppress(Exception):  # the first call that needs the module reports it
            importlib.import_module(module)
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(_outcome(calls.get()), answers)
            answers.flush()
    os._exit(0)


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, and this thread sees that even during a solve."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)


def _outcome(call: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(call)
        return pickle.dumps((True, function(*args, **kwargs)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        error.add_note("In the solver process:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return _portable(error)


def _portable(error: Exception) -> bytes:
    try:
        answer = pickle.dumps((False, error))
        pickle.loads(answer)
    except Exception:
        return pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}")))
    return answer
