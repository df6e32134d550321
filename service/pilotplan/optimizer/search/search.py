"""The search: relax, round, improve part by part, and branch on the whole where that can prove the gap."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from itertools import cycle
from typing import Any, TypeVar

import numpy as np

from pilotplan.optimizer.engines.interface import Effort
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks, tuning
from pilotplan.optimizer.search.dive import DiveStyle
from pilotplan.optimizer.search.neighbourhoods import Neighbourhoods
from pilotplan.optimizer.search.space import Root, SearchSpace
from pilotplan.optimizer.search.tuning import Goal, Stage
from pilotplan.projection.arrays import Floats, Mask

Result = TypeVar("Result")

# A solver is asked to stop this long before it would be killed, so that it can hand in what it has.
GRACE_SECONDS = 0.25


class Search:
    """Every step is bounded by work, not by time, so the result is the same unless the deadline strikes."""

    def __init__(
        self,
        space: SearchSpace,
        lanes: Lanes,
        goal: Goal,
        progress: Callable[[str], None],
        start: Floats | None = None,
    ) -> None:
        self.best: Floats | None = None
        self.objective = np.inf
        self.bound = -np.inf
        self.root: Root | None = None
        self.is_searched = False
        """Whether a solver has led to a solution."""
        self._space = space
        self._lanes = lanes
        self._goal = goal
        self._progress = progress
        self._cells = space.model.pilots.size
        self.offer(start)
        near = None if start is None else start[: space.plain.width]
        # Starting from the idle basis saves a small program most of its pivots, but slows a large one down.
        basis = space.idle_basis() if self._cells <= tuning.SMALL_CELLS else None
        self._relaxed = self._submit(tasks.relax, space.plain, basis, near)

    def offer(self, x: Floats | None) -> bool:
        """Keep this solution if it is the best so far."""
        if x is None:
            return False
        objective = self._space.program.objective(x)
        if is_better := objective + 1e-11 * abs(objective) < self.objective:
            self.best, self.objective = x, objective
        return is_better

    def run(self, round_off: Callable[[Floats], Floats | None] | None = None) -> None:
        """`round_off` makes a solution out of fractional course starts, if it can."""
        relaxed = self._relaxed.result()
        if relaxed is None:
            self._find_any()
        if relaxed is None or relaxed.vertex is None:
            return
        self.root = root = Root(self._space, relaxed.vertex)
        self.bound = root.bound
        is_large = root.fractions > tuning.MOST_FRACTIONS or self._cells > tuning.LARGE_CELLS
        if is_large and round_off and (rounded := round_off(root.starts)) is not None:
            self.is_searched = True
            self.offer(rounded)
        else:
            self._dive(root)
        if self.best is None:
            self._find_any()
        neighbourhoods = Neighbourhoods(self._space, root.starts)
        if is_large:
            self._repair_locally(root, neighbourhoods)
        if self.best is not None and not self._is_done():
            self._improve(root, neighbourhoods, is_large)

    def _repair_locally(self, root: Root, neighbourhoods: Neighbourhoods) -> None:
        """Rework the positions that the news touched: a pilot missing there barely shows in the whole gap."""
        for position in self._goal.upset:
            if self.best is not None:
                parts = neighbourhoods.around(position, tuning.LOCAL_POSITIONS)
                self._solve_parts(root, parts, self.best, tuning.DIVING, tuning.FINE_DIVES[0])
        if self._goal.upset and self._goal.is_repair:
            self._goal = replace(self._goal, gap=max(self._goal.gap, tuning.LOCAL_REPAIR_GAP))

    def _improve(self, root: Root, neighbourhoods: Neighbourhoods, is_large: bool) -> None:
        is_small, is_repair = self._cells <= tuning.SMALL_CELLS, self._goal.is_repair
        if is_repair and not is_small:
            self._goal = replace(self._goal, gap=max(self._goal.gap, tuning.REPAIR_GAP))
        if is_large:
            self._work_on_parts(root, neighbourhoods, tuning.DIVING)
        if is_small:
            self._branch_on_whole(root, tuning.REPAIR_NODES if is_repair else tuning.FIRST_NODES)
            if is_repair:
                return
            self._branch_on_whole(root, tuning.WHOLE_NODES)
        if self._cells > tuning.BRANCHING.cells:
            self._work_on_parts(root, neighbourhoods, tuning.BRANCHING)
        else:
            self._branch_on_whole(root, tuning.WHOLE_NODES, thorough=True)
        if self._goal.patient:
            for stage in self._growing_stages():
                self._work_on_parts(root, neighbourhoods, stage)
            self._branch_on_whole(root, tuning.UNLIMITED_NODES, thorough=root.lean.needs_switches)

    def _growing_stages(self) -> Iterator[Stage]:
        stage = tuning.BRANCHING
        while (stage := Stage(round(stage.cells * 1.3), stage.nodes * 2)).cells < self._cells * 0.6:
            yield stage

    def _dive(self, root: Root) -> None:
        styles = tuning.FINE_DIVES if self._cells <= tuning.MOST_CELLS_FOR_FINE_DIVES else tuning.QUICK_DIVES
        start = (root.lean, self._space.is_tally)
        results = [self._submit(tasks.dive, *start, each, root.basis, self._seconds()) for each in styles]
        for result in results:
            self._take(result.result())
        self._report()

    def _work_on_parts(self, root: Root, neighbourhoods: Neighbourhoods, stage: Stage) -> None:
        patient = self._goal.patient
        memory = max(tuning.PATIENCE, 2 * self._cells // stage.cells) if patient else tuning.PATIENCE
        worthwhile = stage.worthwhile / tuning.THRIFT if patient else stage.worthwhile
        history = deque([self.objective], maxlen=memory + 1)
        for pair, style in zip(neighbourhoods.pairs(stage.cells, stage.shortest), cycle(tuning.QUICK_DIVES)):
            has_stalled = len(history) > memory and history[0] - history[-1] <= worthwhile * abs(history[-1])
            if has_stalled or self._is_done() or self.best is None:
                return
            self._solve_parts(root, pair, self.best, stage, style)
            history.append(self.objective)
            self._report()

    def _solve_parts(self, root: Root, parts: list[Mask], x: Floats, stage: Stage, style: DiveStyle) -> None:
        promising = root.promising(self.objective) | (x > 0)
        parts = [free & promising for free in parts]
        work = (Effort(stage.nodes, self._seconds()), style)
        results = [
            self._submit(tasks.improve, root.part(free, x), self._space.is_tally[free], x[free], *work)
            for free in parts
        ]
        changes = []
        for free, result in zip(parts, results, strict=True):
            if (better := result.result()) is not None:
                changes.append(np.zeros_like(x))
                changes[-1][free] = better - x[free]
        # Together the parts may overfill a limit that they share, and then one of them stands alone.
        for change in [*changes, sum(changes)] if len(changes) > 1 else changes:
            self._take(x + change)

    def _branch_on_whole(self, root: Root, nodes: int, thorough: bool = False) -> None:
        if self._is_done() or self.best is None:
            return
        # Only a solution under the ceiling matters. If there is none, the gap is proven.
        ceiling = self.objective - 0.99 * self._goal.gap * abs(self.objective)
        free, x = root.promising(ceiling), np.zeros_like(self.best)
        effort = Effort(nodes, self._seconds(), 0.99 * self._goal.gap * max(0, self.bound), ceiling, thorough)
        program = root.lean.part(free, x, np.ones(root.lean.height, dtype=bool))
        if outcome := self._submit(tasks.branch, program, self._space.is_tally[free], effort).result():
            if outcome.x is not None:
                x[free] = outcome.x
                self._take(x)
            self.bound = max(self.bound, min(outcome.bound, ceiling))
        self._report()

    def _find_any(self) -> None:
        """Rounding found no solution, or the simplex crashed: leave it to the solver's whole machinery."""
        effort = Effort(tuning.UNLIMITED_NODES, self._seconds(), thorough=True)
        if np.isfinite(self.bound):
            effort = replace(effort, gap=0.01 * abs(self.bound))
        program = self._space.program
        outcome = self._submit(tasks.branch, program, self._space.is_tally, effort).result()
        if outcome and self._take(outcome.x):
            self.bound = max(self.bound, min(outcome.bound, self.objective))

    def _take(self, x: Floats | None) -> bool:
        """Offer a solver's answer. If it answers only part of the program, its duties are chosen afresh."""
        space = self._space
        if x is not None and not space.program.admits(x):
            x = space.restaffed(x)
        self.is_searched |= x is not None
        return self.offer(x)

    def _submit(self, task: Callable[..., Result | None], *args: Any) -> Future[Result | None]:
        return self._lanes.submit(task, *args, deadline=self._goal.deadline)

    def _seconds(self) -> float:
        left = self._goal.deadline - time.monotonic()
        return max(left / 2, left * 0.98 - GRACE_SECONDS)

    def _is_done(self) -> bool:
        return self._gap() <= self._goal.gap + 1e-9 or self._goal.deadline - time.monotonic() < 0.05

    def _gap(self) -> float:
        return np.inf if self.best is None else (self.objective - self.bound) / max(abs(self.objective), 1e-9)

    def _report(self) -> None:
        if self.best is not None:
            self._progress(f"Improving the plan: within {max(0, self._gap()):.3%} of the best possible")
