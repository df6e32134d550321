"""The search: relax, round, improve part by part, and branch on the whole where that can prove the gap."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from itertools import chain, cycle, islice
from typing import Any, TypeVar

import numpy as np

from pilotplan.optimizer.engines.interface import Effort
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks, tuning
from pilotplan.optimizer.search.classes import with_classes_of
from pilotplan.optimizer.search.incumbent import Batch, Incumbent
from pilotplan.optimizer.search.neighbourhoods import Neighbourhoods
from pilotplan.optimizer.search.space import Root, SearchSpace
from pilotplan.optimizer.search.tuning import Goal, Stage, Way
from pilotplan.projection.arrays import Floats, Mask

Result = TypeVar("Result")
RoundOff = Callable[[Floats], Floats | None]
"""Makes a solution out of fractional course starts, if it can."""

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
        self.found = Incumbent(space)
        self.bound = -np.inf
        """Proven. A huge program has none, since its relaxation is only estimated."""
        self.root: Root | None = None
        self._space = space
        self._lanes = lanes
        self._goal = goal
        self._progress = progress
        self._cells = space.model.pilots.size
        self.found.offer(start)
        near = None if start is None else start[: space.plain.width]
        if space.is_huge:
            self._relaxed = self._submit(tasks.approximate, space.plain, near)
        else:
            # Starting from the idle basis saves a small program most of its pivots, but slows a large one.
            basis = space.idle_basis() if self._cells <= tuning.SMALL_CELLS else None
            self._relaxed = self._submit(tasks.relax, space.plain, basis, near)

    def begin(self, round_off: RoundOff = lambda starts: None) -> None:
        """Find a first solution."""
        relaxed = self._relaxed.result()
        if relaxed is None and not self._space.is_huge:
            self._find_any()
        if relaxed is None or relaxed.vertex is None:
            return
        self.root = root = Root(self._space, relaxed.vertex)
        self.bound = root.objective if root.basis else -np.inf
        self._take_completed(root, [self.found.best])
        if root.lean.switches:
            self._settle_classes(root, round_off)
        elif not (self._is_large(root) and self._take_completed(root, [round_off(root.starts)])):
            self._dive(root, [root.lean] * 2)
        if self.found.best is None:
            self._find_any()

    def improve(self) -> None:
        if not (root := self.root) or self.found.best is None:
            return
        neighbourhoods = Neighbourhoods(self._space, root.starts)
        if self._is_large(root) or (root.lean.switches and self._cells > tuning.TINY_CELLS):
            self._repair_locally(root, neighbourhoods)
        if self._goal.is_repair and (root.lean.switches or self._cells > tuning.SMALL_CELLS):
            self._goal = replace(self._goal, gap=max(self._goal.gap, tuning.REPAIR_GAP))
        if root.lean.switches:
            self._improve_classes(root, neighbourhoods)
        else:
            self._improve_plainly(root, neighbourhoods)
        if self._goal.patient:
            for stage in self._growing_stages():
                self._work_on_parts(root, neighbourhoods, stage)
            self._branch_on_whole(root, tuning.UNLIMITED_NODES, thorough=root.lean.switches > 0)

    def _is_large(self, root: Root) -> bool:
        return root.fractions > tuning.MOST_FRACTIONS or self._cells > tuning.LARGE_CELLS

    def _repair_locally(self, root: Root, neighbourhoods: Neighbourhoods) -> None:
        """Rework the positions that the news touched: a pilot missing there barely shows in the whole gap."""
        size, nodes, ways = tuning.LOCAL_WITH_CLASSES if root.lean.switches else tuning.LOCAL_DIVING
        for position in self._goal.upset:
            parts = zip(neighbourhoods.around(position, size), ways, strict=True)
            self._hand_out(root, parts, nodes).take_into(self.found)
        if self._goal.upset and self._goal.is_repair:
            self._goal = replace(self._goal, gap=max(self._goal.gap, tuning.LOCAL_REPAIR_GAP))

    def _improve_plainly(self, root: Root, neighbourhoods: Neighbourhoods) -> None:
        if self._is_large(root):
            self._work_on_parts(root, neighbourhoods, tuning.DIVING)
        if self._cells <= tuning.SMALL_CELLS:
            self._branch_on_whole(root, tuning.REPAIR_NODES if self._goal.is_repair else tuning.FIRST_NODES)
            if self._goal.is_repair:
                return
            self._branch_on_whole(root, tuning.WHOLE_NODES)
        if self._cells > tuning.BRANCHING.cells:
            self._work_on_parts(root, neighbourhoods, tuning.BRANCHING)
        else:
            self._branch_on_whole(root, tuning.WHOLE_NODES, thorough=True)

    def _improve_classes(self, root: Root, neighbourhoods: Neighbourhoods) -> None:
        is_repair, is_tiny = self._goal.is_repair, self._cells <= tuning.TINY_CELLS
        is_provable = root.lean.switches <= tuning.FEW_SWITCHES and self._cells <= tuning.SMALL_CELLS
        if is_tiny or is_provable:
            self._branch_on_whole(root, tuning.WHOLE_NODES if is_tiny else tuning.REPAIR_NODES)
        for stage in () if is_tiny else tuning.REPAIRING_CLASSES if is_repair else tuning.WITH_CLASSES:
            self._work_on_parts(root, neighbourhoods, stage)
        if is_tiny or (is_provable and not is_repair):
            self._branch_on_whole(root, tuning.WHOLE_NODES, thorough=True)

    def _growing_stages(self) -> Iterator[Stage]:
        stage = tuning.BRANCHING
        while (stage := Stage(round(stage.cells * 1.3), stage.nodes * 2)).cells < self._cells * 0.6:
            yield stage

    def _settle_classes(self, root: Root, round_off: RoundOff) -> None:
        space, results = self._space, []
        if self._cells <= tuning.MOST_CELLS_FOR_FINE_DIVES:
            results = [
                self._submit(tasks.settle_classes, root.lean, each, root.basis) for each in tuning.FINE_DIVES
            ]
        patterns = [x for result in results if (x := result.result()) is not None]
        fractional = [root.starts, *(space.values(x)[space.model.starts] for x in patterns)]
        self._take_completed(root, [round_off(starts) for starts in fractional])
        if self.found.best is None or (self._cells <= tuning.SMALL_CELLS and not self._goal.is_repair):
            self._dive(root, [with_classes_of(root.lean, x) for x in patterns])
        self._report()

    def _take_completed(self, root: Root, drafts: list[Floats | None]) -> bool:
        """Arithmetic plans the look-ahead and the overtime only roughly, so a solver does those again."""
        space, results = self._space, []
        for x in (each for each in drafts if each is not None):
            self.found.offer(x)
            is_open = space.program.month >= (0 if root.basis else space.model.inputs.horizon)
            if (free := is_open & ~space.program.whole).any() and space.has_rough_drafts:
                results.append(
                    (x.copy(), free, self._submit(tasks.relax, root.lean.part(free, x), None, x[free]))
                )
        for x, free, result in results:
            if (relaxed := result.result()) and relaxed.vertex:
                x[free] = relaxed.vertex.x
                self.found.take(x)
        self.found.is_searched |= (has_any := any(x is not None for x in drafts))
        return has_any

    def _dive(self, root: Root, programs: list[Program]) -> None:
        styles = tuning.FINE_DIVES if self._cells <= tuning.MOST_CELLS_FOR_FINE_DIVES else tuning.QUICK_DIVES
        results = [
            self._submit(tasks.dive, program, self._space.is_tally, style, root.basis, self._seconds())
            for program, style in zip(programs, styles, strict=False)
        ]
        for result in results:
            self.found.take(result.result())
        self._report()

    def _work_on_parts(self, root: Root, neighbourhoods: Neighbourhoods, stage: Stage) -> None:
        """Several batches are out at once, and are taken back in order, so that no solver waits."""
        sweep = self._cells / stage.cells
        size = max(1, min(self._cells // tuning.CELLS_A_BATCHED_PART, int(sweep / 8)))
        patience, worthwhile = max(stage.patience, stage.sweeps * sweep), stage.worthwhile
        if self._goal.patient:
            patience, worthwhile = max(patience, tuning.PATIENT_SWEEPS * sweep), worthwhile / tuning.THRIFT
        history = deque([self.found.objective], maxlen=round(patience / size) + 1)
        parts = zip(
            chain.from_iterable(neighbourhoods.sweeps(stage.cells, stage.shortest)), cycle(stage.ways)
        )
        batches: deque[Batch] = deque()
        while not self._is_done():
            if len(history) == history.maxlen and history[0] - history[-1] <= worthwhile * abs(history[-1]):
                break
            while len(batches) < tuning.BATCHES_IN_HAND:
                batches.append(self._hand_out(root, islice(parts, size), stage.nodes))
            batches.popleft().take_into(self.found)
            history.append(self.found.objective)
            self._report()
        for unwanted in batches:
            unwanted.cancel()

    def _hand_out(self, root: Root, parts: Iterable[tuple[Mask, Way]], nodes: int) -> Batch:
        effort = Effort(nodes, self._seconds())
        return Batch(self.found, root, parts, lambda *work: self._submit(tasks.improve, *work, effort))

    def _branch_on_whole(self, root: Root, nodes: int, thorough: bool = False) -> None:
        if self._is_done() or self.found.best is None or not root.basis:
            return
        # Only a solution under the ceiling matters. If there is none, the gap is proven.
        ceiling = self.found.objective - 0.99 * self._goal.gap * abs(self.found.objective)
        free, x = root.promising(ceiling), np.zeros_like(self.found.best)
        effort = Effort(nodes, self._seconds(), 0.99 * self._goal.gap * max(0, self.bound), ceiling, thorough)
        program = root.lean.part(free, x, np.ones(root.lean.height, dtype=bool))
        if outcome := self._submit(tasks.branch, program, self._space.is_tally[free], effort).result():
            if outcome.x is not None:
                x[free] = outcome.x
                self.found.take(x)
            self.bound = max(self.bound, min(outcome.bound, ceiling))
        self._report()

    def _find_any(self) -> None:
        """Rounding found no solution, or the simplex crashed: leave it to the solver's whole machinery."""
        effort = Effort(tuning.UNLIMITED_NODES, self._seconds(), thorough=True)
        if np.isfinite(self.bound):
            effort = replace(effort, gap=0.01 * abs(self.bound))
        program = self._space.program
        outcome = self._submit(tasks.branch, program, self._space.is_tally, effort).result()
        if outcome and self.found.take(outcome.x):
            self.bound = max(self.bound, min(outcome.bound, self.found.objective))

    def _submit(self, task: Callable[..., Result | None], *args: Any) -> Future[Result | None]:
        return self._lanes.submit(task, *args, deadline=self._goal.deadline)

    def _seconds(self) -> float:
        left = self._goal.deadline - time.monotonic()
        return max(left / 2, left * 0.98 - GRACE_SECONDS)

    def _is_done(self) -> bool:
        return self._gap() <= self._goal.gap + 1e-9 or self._goal.deadline - time.monotonic() < 0.05

    def _gap(self) -> float:
        least = max(self.bound, self.root.objective) if self.root else self.bound
        return (
            np.inf
            if self.found.best is None
            else (self.found.objective - least) / max(abs(self.found.objective), 1e-9)
        )

    def _report(self) -> None:
        if self.found.best is not None:
            self._progress(f"Improving the plan: within {max(0, self._gap()):.3%} of the best possible")
