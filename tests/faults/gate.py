"""A solve that a test can hold up. It is a module of its own, as the solver process must import it."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from pilotplan.planning.jobs import Described, Solved, replan


def gated_replan(described: Described, *args: Any, **kwargs: Any) -> Solved:
    gate = Path(os.environ["FAULT_GATE"])
    if described.scenario.airline == "test-air":
        with suppress(FileNotFoundError), gate.open("r+") as file:
            file.write(str(os.getpid()))
        while gate.exists():
            time.sleep(0.02)
    return replan(described, *args, **kwargs)
