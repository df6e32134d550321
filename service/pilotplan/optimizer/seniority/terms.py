"""What every round of bidding for one plan starts from: the fixed places, and the awards in force."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pilotplan.domain.events.fact_keys import alias_of
from pilotplan.domain.plan.awards import Award, BypassReason, NamedFurlough, Seniority
from pilotplan.domain.rules.decisions import FURLOUGHS, RECALLS, TRANSITIONS
from pilotplan.domain.rules.declarations import CourseKey
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.seniority.candidates import Candidates, Choice, Option, Turn, months_where
from pilotplan.projection.arrays import TOLERANCE, Floats, Mask
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.inputs import Inputs

# In pay for the whole horizon. A bypass that the airline did not allow is a last resort.
PRICE_OF_A_FORCED_BYPASS = 100
# It is less once the pilot's class has fallen apart, so that a new class does not upset the plan in force.
PRICE_OF_A_LOST_CLASS = 10


class Place(NamedTuple):
    """One pilot on one course."""

    turn: Turn
    choice: Choice
    option: Option
    start: int
    allowed: int = 0
    """The vacancies' months in which this award would pass over no senior. 0 if its place is fixed."""

    @property
    def cell(self) -> tuple[int, int]:
        return self.option.course, self.start

    @property
    def pair(self) -> tuple[int, int]:
        return self.turn.pilot, self.option.course

    @property
    def month(self) -> int:
        return self.start + self.option.lead


class BiddingTerms:
    """A fixed place is on a given course, so only pilots of that course's position can take it."""

    def __init__(
        self,
        candidates: Candidates,
        in_force: Seniority | None = None,
        steering: Steering | None = None,
        whole_plan: Floats | None = None,
    ) -> None:
        """`whole_plan` fixes every start. Otherwise the pins and the frozen months do."""
        self.candidates = candidates
        inputs = candidates.inputs
        self.standing = list(self._still_valid(in_force)) if in_force else []
        """The awards in force, in the order in which their pilots are asked."""
        self.is_fixed: Mask = np.zeros(inputs.exists.shape, dtype=bool)
        self.fixed = np.zeros(inputs.exists.shape)
        self.why_fixed: dict[tuple[int, int], BypassReason] = {}
        self.frozen: list[Place] = []
        self.may_force = whole_plan is None
        """Nobody is displaced or assigned to a plan that was made without regard to seniority."""
        # The awards imply the roster's caps on courses, which would only slow the bookings down.
        self.bookings = Bookings(Inputs(inputs.scenario.model_copy(update={"roster": []})))
        possible = self._possible_starts()
        if whole_plan is not None:
            self._fix(candidates.cells, whole_plan, "fixed_plan")
        else:
            self._fix(*inputs.pinned_starts(), "pinned")
            if steering:
                self._freeze(steering, is_named=in_force is not None)
        self.on_fixed_places = candidates.vacancies_in(self.fixed)
        """The vacancies, by queue and month."""
        # Furloughs and recalls follow the list alone, outside the frozen months.
        self.standing = [each for each in self.standing if each.choice.queue < candidates.furlough_queue]
        is_open = candidates.cells & self.bookings.is_open
        self.open_months = self._by_course(is_open)
        """By course: the vacancies' months that a new place on it could meet."""
        self.fixed_months = self._by_course(candidates.cells & (self.fixed > 0))
        self.never_runs = set(np.flatnonzero(inputs.courses.has_source & ~possible.any(axis=1)).tolist())
        """A senior who needs one of these courses cannot start, and so holds up no junior."""
        has_classes = is_open.any(axis=1) & (inputs.courses.smallest > 1)
        self.queues_with_classes: list[int] = np.unique(candidates.queue[has_classes]).tolist()
        self._without_a_class = self._lost_classes(in_force) if in_force else set()

    def price_of_bypass(self, pilot: int, month: int) -> float:
        """The price of passing a senior over from this month on, because no class can be formed."""
        inputs = self.candidates.inputs
        if (pay := inputs.scenario.policy.awards.bypass_pay) is not None:
            return pay * max(0, inputs.horizon - month)
        price = PRICE_OF_A_LOST_CLASS if pilot in self._without_a_class else PRICE_OF_A_FORCED_BYPASS
        return float(price * inputs.typical_pay * inputs.horizon)

    def _lost_classes(self, in_force: Seniority) -> set[int]:
        """The pilots whose course has too few of its awards left for a class, or had none for them before."""
        index, smallest = self.candidates.index, self.candidates.inputs.courses.smallest
        left = Counter(each.option.course for each in self.standing)
        lost = {
            each.turn.pilot
            for each in self.standing
            if left[each.option.course] < smallest[each.option.course]
        }
        return lost | {
            index[each.pilot]
            for each in in_force.bypasses
            if each.reason == "training" and each.pilot in index
        }

    def _by_course(self, starts: Mask) -> list[int]:
        return [
            months_where(row) << lead for row, lead in zip(starts, self.candidates.lead.tolist(), strict=True)
        ]

    def _possible_starts(self) -> Mask:
        """Those of courses that could run in some month, while nothing is booked."""
        inputs, possible = self.candidates.inputs, self.candidates.cells & self.candidates.inputs.exists
        takers = self._takers() if (inputs.courses.smallest > 1).any() else Counter[int]()
        for number, course in enumerate(inputs.courses.all):
            least = max(1, course.smallest) - TOLERANCE
            fits = any(self.bookings.capacity(number, month) >= least for month in range(len(inputs.months)))
            if not fits or not course.pass_rate or course.smallest > max(1, takers[number]):
                possible[number] = False
        return possible

    def _takers(self) -> Counter[int]:
        """By course: the pilots who bid for it, or could be sent on it."""
        candidates = self.candidates
        forced = (
            turn
            for turn in candidates.forced
            if candidates.may_be_assigned(turn.pilot)
            or candidates.reductions[candidates.all[turn.pilot].position]
        )
        pairs = {
            (turn.pilot, option.course)
            for turn in (*candidates.bids, *forced)
            for choice in turn.choices
            for option in choice.options
        }
        return Counter(course for _, course in pairs)

    def _fix(self, cells: Mask, starts: Floats, why: BypassReason) -> None:
        self.is_fixed |= cells
        self.fixed[cells] = starts[cells]
        self.bookings.settle(cells, starts * self.candidates.inputs.exists)
        for course, month in np.argwhere(cells & (starts > 0)).tolist():
            self.why_fixed[course, month] = why

    def _freeze(self, steering: Steering, is_named: bool) -> None:
        """The place of a pilot who has gone is given up, unless the rest of the class needs it."""
        inputs, starts = self.candidates.inputs, steering.kept.copy()
        self.frozen = [place for place in self.standing if steering.frozen[place.cell]]
        if is_named:
            held = np.zeros(starts.shape)
            for place in self.frozen:
                held[place.cell] += 1
            # A place stays if its position has nobody on the roster, since no pilot was named for it.
            is_listed = {each.position for each in self.candidates.all if each.listed}
            named = np.isin(inputs.courses.source, list(is_listed)) | inputs.courses.of(FURLOUGHS)
            in_class = np.maximum(held, inputs.courses.smallest[:, None] * (held > 0))
            starts = np.where(self.candidates.cells & named[:, None], np.minimum(starts, in_class), starts)
        frozen, trial = steering.frozen & ~self.is_fixed, self.bookings.copy()
        # A pin, or a cut in capacity, may have left no room for a frozen class.
        for month, course in np.argwhere((frozen & (starts > 0)).T).tolist():
            count = min(starts[course, month], trial.room(course, month))
            if count < inputs.courses.smallest[course]:
                count = 0
            starts[course, month] = count
            trial.book(course, month, count)
        self._fix(frozen, starts, "frozen")

    def _still_valid(self, in_force: Seniority) -> Iterator[Place]:
        """Those whose pilots may still take the course. One whose bid is withdrawn counts as assigned."""
        candidates, wanted = self.candidates, self._places_in(in_force)
        turns = (*candidates.furloughs, *candidates.recalls, *candidates.bids, *candidates.forced)
        for turn in (each for each in turns if wanted.get(each.pilot)):
            for choice in turn.choices:
                for option in choice.options:
                    start = wanted[turn.pilot].get(option.course)
                    if start is not None and option.months >> (start + option.lead) & 1:
                        del wanted[turn.pilot][option.course]
                        yield Place(turn, choice, option, start)

    def _places_in(self, in_force: Seniority) -> dict[int, dict[int, int]]:
        """By pilot and course, the month of the start. An erased pilot is on the roster under an alias."""
        candidates, inputs = self.candidates, self.candidates.inputs
        entries: list[tuple[Award | NamedFurlough, CourseKey]] = [
            *((each, (TRANSITIONS.name, each.source, each.target, each.id)) for each in in_force.awards),
            *((each, (FURLOUGHS.name, each.position)) for each in in_force.furloughs),
            *((each, (RECALLS.name, each.position)) for each in in_force.recalls),
        ]
        places: dict[int, dict[int, int]] = defaultdict(dict)
        for entry, key in entries:
            name = (
                entry.pilot
                if entry.pilot in candidates.index
                else alias_of(inputs.scenario.airline, entry.pilot)
            )
            pilot, course = candidates.index.get(name), inputs.courses.index.get(key)
            start = inputs.month_index(entry.month)
            if pilot is not None and course is not None and 0 <= start < candidates.window:
                places[pilot][course] = min(start, places[pilot].get(course, start))
        return places
