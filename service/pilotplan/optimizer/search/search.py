"""The search: relax, round, improve part by part, and branch on the whole where that can prove the gap."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from pilotplan.optimizer.engines.interface import Effort, Outcome, Vertex
from pilotplan.optimizer.pool import Lanes
from pilotplan.optimizer.program import Floats, Mask
from pilotplan.optimizer.search import tasks
from pilotplan.optimizer.search.dive import Style
from pilotplan.optimizer.search.neighbourhoods import Neighbourhoods
from pilotplan.optimizer.search.problem import Problem

# Past this many fractional columns in the relaxation, diving on the whole problem is slower than on parts.
MOST_FRACTIONS = 600
QUICK_DIVES = (Style(0.25), Style(0.4, round_up_from=0.4))
FINE_DIVES = (Style(1, months_at_once=1), Style(0.3, months_at_once=6))
MOST_CELLS_FOR_FINE_DIVES = 600
UNLIMITED_NODES = 2**31 - 1
# A solver is asked to stop this long before it would be killed, so that it can hand in what it has.
GRACE_SECONDS = 0.25


@dataclass(frozen=True)
class Goal:
    gap: float
    deadline: float
    """By `time.monotonic`."""
    patient: bool = False
    """Go on until the gap is proven or time is up, even when the search has stopped paying."""


@dataclass(frozen=True)
class Stage:
    """Solve parts of about `cells` position-months again, by branching up to `nodes`, or with 0 by diving."""

    cells: int
    nodes: int
    shortest: int = 12
    """The shortest window, in months."""


DIVING = Stage(cells=900, nodes=0, shortest=60)
BRANCHING = Stage(cells=100, nodes=100)
WHOLE = Stage(cells=260, nodes=2000)
PATIENCE = 4
WORTHWHILE = 1e-5


class Search:
    """Every step is bounded by work, not by time, so the result is the same unless the deadline strikes."""

    def __init__(self, problem: Problem, lanes: Lanes, goal: Goal, progress: Callable[[str], None]) -> None:
        self.problem = problem
        self.best: Floats | None = None
        self.objective = np.inf
        self.bound = -np.inf
        self.is_searched = False
        """Whether a solver has returned a solution."""
        self.relaxed_starts: Floats | None = None
        self._program = problem.program
        self._lanes = lanes
        self._goal = goal
        self._progress = progress
        self._cells = problem.model.pilots.size
        self._root = lanes.submit(tasks.relax, problem.plain, deadline=goal.deadline)

    def offer(self, x: Floats | None) -> bool:
        """Keep x if it is a solution and the best so far."""
        if x is None:
            return False
        objective = self._program.objective(x)
        if objective >= self.objective - 1e-10 * abs(objective) or not self._program.admits(x):
            return False
        self.best, self.objective = x, objective
        return True

    def run(self, round_off: Callable[[Floats], Floats | None] | None = None) -> None:
        """`round_off` makes a solution out of fractional course starts, if it can."""
        relaxed = self._root.result()
        if relaxed is None:
            self._branch_on_whole(UNLIMITED_NODES, careful=True)
        if relaxed is None or (vertex := relaxed.vertex) is None:
            return
        self.bound = self.problem.plain.objective(vertex.x)
        self.relaxed_starts = self.problem.values(vertex.x)[self.problem.model.starts]
        is_large = self.problem.plain.fractional(vertex.x).sum() > MOST_FRACTIONS
        if is_large and round_off:
            self._offer_found(round_off(self.relaxed_starts))
        if not is_large or self.best is None:
            self._dive(vertex)
        if self.best is None:
            self._branch_on_whole(UNLIMITED_NODES, careful=True)
        else:
            self._improve(Neighbourhoods(self.problem, self.relaxed_starts), is_large)

    def _offer_found(self, x: Floats | None) -> None:
        self.is_searched |= x is not None
        self.offer(x)

    def _improve(self, neighbourhoods: Neighbourhoods, is_large: bool) -> None:
        if is_large:
            self._work_on_parts(neighbourhoods, DIVING)
        if self._cells <= WHOLE.cells:
            self._branch_on_whole(WHOLE.nodes)
        else:
            self._work_on_parts(neighbourhoods, BRANCHING)
        if self._goal.patient:
            for stage in self._growing_stages():
                self._work_on_parts(neighbourhoods, stage)
            self._branch_on_whole(UNLIMITED_NODES)

    def _growing_stages(self) -> Iterator[Stage]:
        stage = BRANCHING
        while (stage := Stage(round(stage.cells * 1.3), stage.nodes * 2)).cells < self._cells / 1.3:
            yield stage

    def _dive(self, vertex: Vertex) -> None:
        basis = self.problem.with_tallies(vertex.basis)
        styles = FINE_DIVES if self._cells <= MOST_CELLS_FOR_FINE_DIVES else QUICK_DIVES
        arguments = [
            (self._program, self.problem.is_tally, style, basis, self._seconds()) for style in styles
        ]
        for result in [
            self._lanes.submit(tasks.dive, *each, deadline=self._goal.deadline) for each in arguments
        ]:
            self._offer_found(result.result())
        self._report()

    def _work_on_parts(self, neighbourhoods: Neighbourhoods, stage: Stage) -> None:
        """Until the last few pairs of parts together have gained too little."""
        patient = self._goal.patient and stage.nodes > 0
        memory = max(PATIENCE, 3 * self._cells // stage.cells) if patient else PATIENCE
        history = deque([self.objective], maxlen=memory + 1)
        styles = cycle(QUICK_DIVES)
        for pair in neighbourhoods.pairs(stage.cells, stage.shortest):
            gain = (history[0] - self.objective) / max(1, abs(self.objective))
            if self._is_done() or (len(history) > memory and gain < WORTHWHILE / (10 if patient else 1)):
                return
            self._solve_parts(pair, stage, next(styles))
            history.append(self.objective)
            self._report()

    def _solve_parts(self, parts: list[Mask], stage: Stage, style: Style) -> None:
        before = self.best
        assert before is not None
        changes = []
        for free, result in [(free, self._submit_part(free, before, stage, style)) for free in parts]:
            found = result.result()
            if (x := found.x if isinstance(found, Outcome) else found) is not None:
                changes.append(np.zeros_like(before))
                changes[-1][free] = x - before[free]
        # Both parts may have taken the same training slots, and then only the better one stands.
        for change in (*changes, sum(changes, np.zeros_like(before))):
            self.offer(before + change)

    def _submit_part(
        self, free: Mask, x: Floats, stage: Stage, style: Style
    ) -> Future[Floats | None] | Future[Outcome | None]:
        part, is_tally, deadline = (
            self._program.part(free, x),
            self.problem.is_tally[free],
            self._goal.deadline,
        )
        if not stage.nodes:
            return self._lanes.submit(
                tasks.dive, part, is_tally, style, None, self._seconds(), deadline=deadline
            )
        effort = Effort(stage.nodes, self._seconds())
        return self._lanes.submit(tasks.branch, part, is_tally, effort, x[free], deadline=deadline)

    def _branch_on_whole(self, nodes: int, careful: bool = False) -> None:
        if self._is_done():
            return
        gap = self._goal.gap * max(0, self.bound)
        effort = Effort(nodes, self._seconds(), gap * 0.999, careful)
        arguments = (self._program, self.problem.is_tally, effort, self.best)
        if outcome := self._lanes.submit(tasks.branch, *arguments, deadline=self._goal.deadline).result():
            self._offer_found(outcome.x)
            if outcome.bound < np.inf:
                self.bound = max(self.bound, min(outcome.bound, self.objective))
        self._report()

    def _seconds(self) -> float:
        left = self._goal.deadline - time.monotonic()
        return max(left / 2, left * 0.97 - GRACE_SECONDS)

    def _is_done(self) -> bool:
        return self._gap() <= self._goal.gap + 1e-9 or self._goal.deadline - time.monotonic() < 0.05

    def _gap(self) -> float:
        return np.inf if self.best is None else (self.objective - self.bound) / max(abs(self.objective), 1e-9)

    def _report(self) -> None:
        if self.best is not None:
            self._progress(f"Improving the plan: within {max(0, self._gap()):.3%} of the best possible")
