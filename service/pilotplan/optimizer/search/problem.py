"""A model made ready for the search."""

import numpy as np

from pilotplan.optimizer.engines.interface import AT_LOWER, BASIC, Basis
from pilotplan.optimizer.model import Model
from pilotplan.optimizer.program import TOLERANCE, Floats, Ints
from pilotplan.optimizer.staffing import Hint, Staffing, staff


class Problem:
    """`plain` is the model without its fixed columns. `program` is that with the tallies appended."""

    def __init__(self, model: Model) -> None:
        self.model = model
        tallies = model.add_tallies().size
        self._whole = whole = model.program()
        self._free = whole.upper > whole.lower
        self._fixed = np.where(self._free, 0, whole.lower)
        # A row that no free column enters stays only if it is broken, for the solver to find.
        broken = (whole.row_lower > TOLERANCE) | (whole.row_upper < -TOLERANCE)
        self.program = program = whole.part(self._free, self._fixed, whole.rows_of(self._free) | broken)
        self.ends = model.ends[:, self._free]
        self.is_tally = np.arange(program.width) >= program.width - tallies
        self.is_start = self.free_part(np.arange(whole.width)) < model.starts.size
        plain_rows = np.arange(program.height) < program.height - tallies
        self.plain = program.part(~self.is_tally, np.zeros(program.width), plain_rows)

    def free_part(self, values: Floats | Ints) -> Floats:
        """Of figures by the model's column numbers, those of the columns in `program`."""
        return np.asarray(values[self._free], dtype=float)

    def values(self, x: Floats) -> Floats:
        """A solution of `program` or `plain` by the model's own column numbers."""
        values = self._fixed.copy()
        values[np.flatnonzero(self._free)[: len(x)]] = x
        return values

    def staffing(self, x: Floats) -> Staffing:
        model, values = self.model, self.values(x)
        values[self._whole.whole] = np.rint(values[self._whole.whole])
        hint = Hint(values[model.right_seat], values[model.unpaid_leave])
        return staff(model.inputs, values[model.starts], hint)

    def solution(self, staffing: Staffing) -> Floats | None:
        """The staffing as a solution of `program`, or None if it breaks a rule."""
        values = self.model.values_of(staffing)
        return values[self._free] if self._whole.admits(values) else None

    def with_tallies(self, basis: Basis) -> Basis:
        """An optimal basis of `plain` as one of `program`. It stays optimal, since tallies cost nothing."""
        added = np.ones(self.is_tally.sum(), dtype=np.uint8)
        return Basis(np.append(basis.columns, added * BASIC), np.append(basis.rows, added * AT_LOWER))
