"""A lower bound from a program's relaxation, solved beside the search."""

import threading
from concurrent.futures import Future
from hashlib import blake2b

import numpy as np

from pilotplan.optimizer.engines.interface import Basis
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks

# Most news changes a program's limits and not its matrix, so the last optimal basis is nearly right. It only
# speeds up the bound, which is the same from any start: no plan depends on what is remembered.
MOST_REMEMBERED = 16
SMALLEST_REMEMBERED_ROWS = 3000
_bases: dict[bytes, Basis] = {}
_bases_lock = threading.Lock()


class RelaxedBound:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._shape = blake2b(program.rows.tobytes() + program.columns.tobytes()).digest()
        self._result: Future[tasks.Relaxed | None] | None = None

    @property
    def is_remembered(self) -> bool:
        return self._shape in _bases

    def start(self, lanes: Lanes, deadline: float) -> None:
        if not self._result:
            self._result = lanes.submit(
                tasks.relax, self._program, _bases.get(self._shape), deadline=deadline
            )

    def value(self) -> float:
        """Waits for it. Minus infinity if it was not started, or not solved in time."""
        relaxed = self._result.result() if self._result else None
        if not relaxed or not relaxed.vertex:
            return -np.inf
        if relaxed.vertex.basis and self._program.height >= SMALLEST_REMEMBERED_ROWS:
            with _bases_lock:
                _bases.pop(self._shape, None)
                _bases[self._shape] = relaxed.vertex.basis
                if len(_bases) > MOST_REMEMBERED:
                    del _bases[next(iter(_bases))]
        return self._program.objective(relaxed.vertex.x)
