"""One search for the course starts of one scenario whose pins are all to be kept."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pilotplan.optimizer.model.bounds import arithmetic_bound, cost_only_program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks
from pilotplan.optimizer.search.rules_of_thumb import RulesOfThumb, rounded
from pilotplan.optimizer.search.search import Search
from pilotplan.optimizer.search.settling import settled_duties
from pilotplan.optimizer.search.space import SearchSpace
from pilotplan.optimizer.search.tuning import Goal
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.restaffing import restaff
from pilotplan.projection.staffing import Staffing

# When the news touches no more positions than this, the search reworks their surroundings first.
FEW = 6
SECONDS_TO_SETTLE_A_CELL = 1e-4


@dataclass(frozen=True)
class Found:
    staffing: Staffing
    bound: float
    """On the scenario's cost alone, whatever else was in the search's objective."""
    objective: float
    """With the change price, the reserve and the look-ahead."""
    search_bound: float | None
    """On that objective. None if it is the cost alone."""
    is_searched: bool
    """False if no solver answered in time, and the starts are only rules of thumb."""
    is_restaffed: bool

    @property
    def search_gap(self) -> float | None:
        if self.search_bound is None:
            return None
        return min(1.0, max(0.0, self.objective - self.search_bound) / max(abs(self.objective), 1e-9))


class CourseSearch:
    def __init__(
        self,
        inputs: Inputs,
        steering: Steering | None,
        lanes: Lanes,
        goal: Goal,
        progress: Callable[[str], None],
    ) -> None:
        self._inputs = inputs
        self._steering = steering
        self._hints = [steering.duties] if steering else []
        model = formulate(inputs)
        if steering:
            steering.add_to(model)
            upset = np.flatnonzero(steering.upset > 0.01).tolist()
            goal = replace(goal, is_repair=not goal.patient, upset=tuple(upset) if len(upset) <= FEW else ())
        self._space = SearchSpace(model)
        start = self._drafted(steering.kept) if steering else None
        self._lanes, self._deadline = lanes, goal.deadline
        for_settling = min(
            SECONDS_TO_SETTLE_A_CELL * model.pilots.size, (goal.deadline - time.monotonic()) / 10
        )
        self._search = Search(
            self._space, lanes, replace(goal, deadline=goal.deadline - for_settling), progress, start
        )
        self._cost_only = None
        if steering or inputs.reserve.any() or inputs.look_ahead:
            program = cost_only_program(inputs)
            self._cost_only = (program, lanes.submit(tasks.relax, program, deadline=goal.deadline))

    def run(self, known: Floats | None = None) -> Found | None:
        """`known` are course starts to begin from. None if there is no plan, or none was found in time."""
        search = self._search
        if known is not None:
            search.offer(self._drafted(known))
        search.run(lambda starts: self._drafted(rounded(starts)))
        is_searched = search.is_searched
        if not is_searched and known is None:
            for draft in self._last_resorts():
                search.offer(draft)
        if search.best is None:
            return None
        settled = settled_duties(self._space, search.best, self._hints, self._lanes, self._deadline)
        staffing, is_restaffed = self._space.tidied(search.best, [*self._hints, *settled])
        bound = self._bound()
        search_bound = max(bound, search.bound) if self._cost_only else None
        return Found(staffing, bound, search.objective, search_bound, is_searched, is_restaffed)

    def _last_resorts(self) -> list[Floats | None]:
        nothing = np.zeros(self._inputs.exists.shape)
        wishes = self._steering.kept if self._steering else nothing
        second = rounded(root.starts) if (root := self._search.root) else nothing
        return [self._drafted(wishes, fill_gaps=True), self._drafted(second)]

    def _drafted(self, wishes: Floats, fill_gaps: bool = False) -> Floats | None:
        draft = RulesOfThumb(self._inputs)
        draft.follow(wishes)
        if fill_gaps:
            if self._steering:
                draft.bookings.is_open &= ~self._steering.frozen
            draft.fill_gaps()
        return self._space.solution(restaff(self._inputs, draft.bookings.starts, self._hints))

    def _bound(self) -> float:
        proven = self._search.bound
        if self._cost_only:
            program, result = self._cost_only
            relaxed = result.result()
            proven = program.objective(relaxed.vertex.x) if relaxed and relaxed.vertex else -np.inf
        return proven if np.isfinite(proven) else arithmetic_bound(self._inputs)
