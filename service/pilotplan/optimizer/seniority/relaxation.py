"""The plan's model as a linear program, in which the named pilots' course starts are given."""

from dataclasses import replace

import numpy as np

from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.model.steering import Steering
from pilotplan.projection.arrays import TOLERANCE, Floats, Mask
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import furloughed


class AwardRelaxation:
    def __init__(self, inputs: Inputs, named: Mask, steering: Steering | None) -> None:
        """`named` is by course and month: the starts that awards settle."""
        model = formulate(inputs)
        if steering:
            replace(steering, prices=steering.prices * ~named, frozen=steering.frozen & ~named).add_to(model)
        self._inputs, self._named = inputs, named
        self.program, self.starts, self._stock = model.program(), model.starts, model.stocks["furloughed"]
        self._free = self.program.upper > self.program.lower
        self._free[self.starts[named]] = False

    def holding(self, starts: Floats) -> Program:
        """The linear program in all but the named starts. A position that has pilots to recall hires none."""
        program, x = self.program, self.program.lower.copy()
        x[self.starts[self._named]] = starts[self._named]
        upper, waiting = program.upper.copy(), np.zeros(program.width, dtype=bool)
        waiting[self._stock.columns] = furloughed(self._inputs, starts)[self._stock.positions] > TOLERANCE
        waiting &= program.month < self._named.any(axis=0).sum()
        upper[program.rivals[0, waiting[program.rivals[1]]]] = 0
        return replace(program, upper=upper).part(self._free, x, np.ones(program.height, dtype=bool))
