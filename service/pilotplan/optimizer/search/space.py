"""A model made ready for the search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.rules.decisions import OVERTIME
from pilotplan.optimizer.engines.interface import AT_LOWER, BASIC, Basis, Vertex
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.search import tuning
from pilotplan.optimizer.search.tidying import Tidied, tidy
from pilotplan.projection.arrays import TOLERANCE, Floats, Ints, Mask
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.restaffing import restaff
from pilotplan.projection.staffing import Staffing

# With this many pilots to spare in the relaxation, the `bodies` rule is not going to bind.
AMPLE_BODIES = 25

Entry = TypeVar("Entry", bound=np.generic)


class SearchSpace:
    """`plain` is the model without its fixed columns. `program` is that with the tallies appended."""

    def __init__(self, model: Formulation) -> None:
        self.model = model
        tallies = model.add_tallies().size
        self._whole = whole = model.program()
        self._free = whole.upper > whole.lower
        self._fixed = np.where(self._free, 0, whole.lower)
        # A row with no free column is dropped, unless it is broken: then the solver must see it and say so.
        held = whole.activity(self._fixed)
        is_broken = (whole.row_lower > held + TOLERANCE) | (whole.row_upper < held - TOLERANCE)
        self._kept = whole.rows_of(self._free) | is_broken
        self.program = program = whole.part(self._free, self._fixed, self._kept)
        self.ends = model.ends[:, self._free]
        self.is_tally = np.arange(program.width) >= program.width - tallies
        self.is_start = np.flatnonzero(self._free) < model.starts.size
        plain_rows = np.arange(program.height) < program.height - tallies
        self.plain = program.part(~self.is_tally, np.zeros(program.width), plain_rows)
        self.has_rough_drafts = bool(model.inputs.look_ahead or model.inputs.duties[OVERTIME].offered.any())
        self.is_huge = self.plain.height > tuning.HUGE_ROWS
        on_starts_alone = ~program.rows_of(~self.is_start)
        self._limits = program.part(self.is_start, np.zeros(program.width), on_starts_alone)

    def keeps_limits(self, x: Floats) -> bool:
        """Whether x's course starts are whole classes within the limits on training."""
        return self._limits.admits(x[self.is_start])

    def free_part(self, values: NDArray[Entry]) -> NDArray[Entry]:
        """Of figures by the model's column numbers, those of the columns in `program`."""
        return values[self._free]

    def values(self, x: Floats) -> Floats:
        """A solution of `program` or `plain` by the model's own column numbers."""
        values = self._fixed.copy()
        values[np.flatnonzero(self._free)[: len(x)]] = x
        return values

    def tidied(self, x: Floats, preferred: Sequence[DutyAmounts]) -> Tidied:
        return tidy(self.model, self._whole, self.values(x), preferred)

    def solution(self, staffing: Staffing) -> Floats | None:
        """The staffing as a solution of `program`, or None if it breaks a rule."""
        values = self.model.values_of(staffing)
        return values[self._free] if self._whole.admits(values) else None

    def restaffed(self, x: Floats) -> Floats | None:
        """The solution that has x's course starts, if there is one."""
        model, values = self.model, self.values(x)
        starts = values[model.starts]
        if not ((starts > -0.5) & (starts < self._whole.upper[model.starts] + 0.5)).all():
            return None
        values[self._whole.whole] = np.rint(values[self._whole.whole])
        return self.solution(restaff(model.inputs, values[model.starts], [model.duties_in(values)]))

    def idle_basis(self) -> Basis:
        """The basis of `plain` in which nothing is decided and head counts just follow the balance."""
        columns = np.full(self.plain.width, AT_LOWER, np.uint8)
        rows = np.full(self.plain.height, BASIC, np.uint8)
        columns[self.column_numbers(self.model.pilots)] = BASIC
        rows[self.row_numbers("balance")] = AT_LOWER
        return Basis(columns, rows)

    def row_numbers(self, rule: str) -> Ints:
        return self.kept_rows(self.model.rules[rule])

    def kept_rows(self, rows: Ints) -> Ints:
        return np.asarray((np.cumsum(self._kept) - 1)[rows])

    def column_numbers(self, columns: Ints) -> Ints:
        return np.asarray((np.cumsum(self._free) - 1)[columns])


class Root:
    """The optimum of the relaxation. Its duals and slack rows let the search work on smaller programs."""

    def __init__(self, space: SearchSpace, vertex: Vertex) -> None:
        self._space = space
        plain, tallies = space.plain, int(space.is_tally.sum())
        self.objective = plain.objective(vertex.x)
        self.starts = space.values(vertex.x)[space.model.starts]
        self.fractions = int(plain.fractional(vertex.x).sum())
        self._duals = np.append(vertex.duals, np.zeros(tallies))
        self._reduced_costs = space.program.reduced_costs(self._duals)
        self._balance = space.row_numbers("balance")
        self._pilots = space.column_numbers(space.model.pilots)
        lock = space.model.stocks["time_in_seat"]
        self._lock_rows, self._unlocked = space.kept_rows(lock.rows), space.column_numbers(lock.columns)

        bodies = space.row_numbers("bodies")
        self._needed = np.ones(space.program.height, dtype=bool)
        self._needed[bodies] = (plain.activity(vertex.x) - plain.row_lower)[bodies] < AMPLE_BODIES
        everything = np.ones(space.program.width, dtype=bool)
        self.lean = space.program.part(everything, np.zeros(len(everything)), self._needed)
        """`program` without the rows that are far from binding."""
        # Tallies cost nothing, so with them basic the basis is still optimal.
        self.basis = vertex.basis and Basis(
            np.append(vertex.basis.columns, np.full(tallies, BASIC, np.uint8)),
            np.append(vertex.basis.rows, np.full(tallies, AT_LOWER, np.uint8))[self._needed],
        )

    def promising(self, ceiling: float) -> Mask:
        """The columns worth keeping. Reduced costs prove that no solution under `ceiling` uses the others."""
        return ~(self._space.is_start & (self._reduced_costs > max(ceiling - self.objective, TOLERANCE)))

    def likely(self, ceiling: float) -> Mask:
        """The promising columns, less those that are too dear to be worth a try in every part."""
        most = tuning.DEAR_MONTHS * self._space.model.inputs.typical_pay
        if self.basis and not self.lean.switches:
            return self.promising(ceiling)
        return self.promising(min(ceiling, self.objective + most) if self.basis else self.objective + most)

    def part(self, free: Mask, x: Floats) -> Program:
        """The program in the `free` columns, the others held at x.

        A pilot who arrives a month sooner is exposed to a month's more attrition, so a change within a
        window moves every later head count a little. To end the part with its window, the balance row after
        it is dropped, and that small difference is priced at the row's dual value instead. The same goes
        for the seat lock's rows outside the window.
        """
        program = self._space.program
        cut = np.zeros(program.height, dtype=bool)
        cut[self._balance[:, 1:]] = free[self._pilots[:, :-1]] & ~free[self._pilots[:, 1:]]
        cut[self._lock_rows] = ~free[self._unlocked]
        priced = replace(program, cost=program.reduced_costs(self._duals * cut))
        return priced.part(free, x, program.rows_of(free) & self._needed & ~cut)
