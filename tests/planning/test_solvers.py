"""Who gets a solver process, with real processes."""

import asyncio
import os
import time
from contextlib import closing
from functools import partial

from pilotplan.planning.solvers import PLANS, Solvers
from pilotplan.streaming.settings import Settings


def wait_for(gate):
    while gate.exists():
        time.sleep(0.02)
    return os.nice(0)


def test_a_quick_job_passes_long_ones_that_fill_the_solvers_and_has_more_priority(tmp_path):
    async def run():
        with closing(Solvers(PLANS, 1, Settings())) as solvers:
            long = [asyncio.create_task(solvers.run(partial(wait_for, gate))) for _ in range(3)]
            await asyncio.sleep(0)
            long.pop().cancel()
            quick = await solvers.run(partial(os.nice, 0), is_quick=True)
            assert not any(each.done() for each in long)
            gate.unlink()
            return quick, await asyncio.gather(*long)

    (gate := tmp_path / "gate").touch()
    own = os.nice(0)
    assert asyncio.run(run()) == (own, [min(19, own + PLANS.niceness)] * 2)
