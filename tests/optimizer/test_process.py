import os
import subprocess
import sys
import time

import psutil
import pytest

from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.processes.process import DeadlineError, ProcessError, SolverProcess

AMPLE = 120


@pytest.fixture
def process():
    with SolverProcess() as started:
        yield started


def test_calls_share_one_warm_process_that_is_not_the_callers(process):
    assert process.run(os.getpid, timeout=AMPLE) == process.run(os.getpid, timeout=AMPLE) == process.pid
    assert process.pid != os.getpid()


def test_a_functions_own_error_is_raised_and_the_process_lives_on(process):
    pid = process.pid
    with pytest.raises(ValueError, match="invalid literal"):
        process.run(int, "x", base=10, timeout=AMPLE)
    assert process.pid == pid


def test_what_a_function_prints_goes_nowhere(process, capfd):
    assert process.run(os.write, 1, b"noise", timeout=AMPLE) == 5
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("call", "timeout", "error", "message"),
    [((time.sleep, 1000), 0.2, DeadlineError, "no answer"), ((os._exit, 7), AMPLE, ProcessError, "status 7")],
)
def test_after_an_overrun_or_a_crash_a_new_process_answers(process, call, timeout, error, message):
    pid = process.pid
    with pytest.raises(error, match=message):
        process.run(*call, timeout=timeout)
    assert not psutil.pid_exists(pid)
    assert process.run(abs, -3, timeout=AMPLE) == 3


def test_a_busy_process_dies_with_a_parent_that_is_killed():
    script = (
        "import time; from pilotplan.optimizer.processes.process import SolverProcess; "
        f"child = SolverProcess(); child.run(abs, 1, timeout={AMPLE}); print(child.pid, flush=True); "
        "child.run(time.sleep, 1e3, timeout=1e3)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + AMPLE
    while is_alive(child):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(child):
    try:
        return child.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def crash(engine):
    os._exit(9)


def test_a_crash_loses_one_step_of_a_search_and_no_more():
    deadline = time.monotonic() + AMPLE
    with Lanes("cbc", threads=1) as lanes:
        assert lanes.submit(crash, deadline=deadline).result() is None
        assert lanes.submit(str.upper, deadline=deadline).result() == "CBC"
    assert "status 9" in lanes.failure
