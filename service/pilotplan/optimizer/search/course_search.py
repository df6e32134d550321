"""One search for the course starts of one scenario whose pins are all to be kept."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pilotplan.optimizer.model.bounds import arithmetic_bound, cost_only_program, relaxed_program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search.relaxed_bound import RelaxedBound
from pilotplan.optimizer.search.rounding import in_whole_classes
from pilotplan.optimizer.search.rules_of_thumb import RulesOfThumb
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
# The simplex is not started on a huge program unless it has this many times as long as the estimate took.
SIMPLEX_TO_ESTIMATE = 4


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
        self._weighs_more = bool(steering or inputs.reserve.any() or inputs.look_ahead or inputs.awarded)
        """Whether the search's own bound is on anything but the cost of the cheapest plan."""
        self._cost_bound = self._search_bound = None
        if self._weighs_more or self._space.is_huge:
            self._cost_bound = RelaxedBound(cost_only_program(inputs))
        if self._space.is_huge and (inputs.reserve.any() or inputs.look_ahead):
            # The change price is left out, so that the program keeps its shape from one plan to the next.
            self._search_bound = RelaxedBound(relaxed_program(inputs))
        self._start_bounds(only_if_quick=self._space.is_huge)

    def run(self, known: Floats | None = None) -> Found | None:
        """`known` are course starts to begin from. None if there is no plan, or none was found in time."""
        search, began = self._search, time.monotonic()
        if known is not None:
            search.found.offer(self._drafted(known))
        search.begin(self._rounded)
        now = time.monotonic()
        self._start_bounds(only_if_quick=self._deadline - now < SIMPLEX_TO_ESTIMATE * (now - began))
        search.improve()
        is_searched = search.found.is_searched
        if not is_searched and known is None:
            for draft in self._last_resorts():
                search.found.offer(draft)
        if search.found.best is None:
            return None
        settled = settled_duties(self._space, search.found.best, self._hints, self._lanes, self._deadline)
        staffing, is_restaffed = self._space.tidied(search.found.best, [*self._hints, *settled])
        bound = self._cost_bound.value() if self._cost_bound else search.bound
        bound = bound if np.isfinite(bound) else arithmetic_bound(self._inputs)
        search_bound = max(bound, self._search_bound.value() if self._search_bound else search.bound)
        return Found(
            staffing,
            bound,
            search.found.objective,
            search_bound if self._weighs_more else None,
            is_searched,
            is_restaffed,
        )

    def _start_bounds(self, only_if_quick: bool) -> None:
        for bound in (self._search_bound, self._cost_bound):
            if bound and (bound.is_remembered or not only_if_quick):
                bound.start(self._lanes, self._deadline)

    def _rounded(self, starts: Floats) -> Floats | None:
        return self._drafted(in_whole_classes(self._inputs, starts))

    def _last_resorts(self) -> list[Floats | None]:
        nothing = np.zeros(self._inputs.exists.shape)
        wishes = self._steering.kept if self._steering else nothing
        return [self._drafted(wishes, fill_gaps=True), self._drafted(nothing)]

    def _drafted(self, wishes: Floats, fill_gaps: bool = False) -> Floats | None:
        draft = RulesOfThumb(self._inputs)
        draft.follow(wishes)
        if fill_gaps:
            if self._steering:
                draft.bookings.is_open &= ~self._steering.frozen
            draft.fill_gaps()
        return self._space.solution(restaff(self._inputs, draft.bookings.starts, self._hints))
