"""One round of bidding: given the vacancies, each pilot in turn takes the best that is left.

A pilot who is refused a position bars it to all who are asked later, in every month for which that pilot was
eligible. So no junior is preferred to a senior, whatever the limits on training did to the senior's place.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from pilotplan.domain.plan.awards import Seniority
from pilotplan.optimizer.seniority.candidates import (
    Candidates,
    Choice,
    Option,
    Turn,
    each_month,
    months_from,
    months_where,
)
from pilotplan.optimizer.seniority.terms import BiddingTerms, Place
from pilotplan.projection.arrays import Floats

Pairs = Set[tuple[int, int]]
"""Pilots and courses."""


@dataclass(frozen=True)
class Posting:
    """What a round of bidding is asked to fill."""

    vacancies: Floats
    """By queue and month, those on fixed places included."""
    held_until: Mapping[int, int] = field(default_factory=dict)
    """By course: its pilots are held back, with bypass pay, from the vacancies before this month."""
    passed_over: frozenset[tuple[int, int]] = frozenset()
    """Pilots and courses, where no class can be formed for the pilot."""


class Asker(NamedTuple):
    """A pilot in one queue's line, on the course that was won, or else on the cheapest that is open."""

    turn: Turn
    option: Option
    months: int
    """The vacancies' months that the pilot could take."""
    place: Place | None
    is_passed: bool


class BiddingRound:
    def __init__(self, terms: BiddingTerms, posting: Posting) -> None:
        self.terms, self.posting = terms, posting
        self._candidates = candidates = terms.candidates
        self.bookings = terms.bookings.copy()
        self.places: list[Place] = []
        self._asked: dict[int, list[tuple[Turn, Choice, Place | None]]] = defaultdict(list)
        """By queue, in order. Those who would only be assigned are too many to list."""
        self.award: dict[int, Place] = {}
        """By pilot: the transition or the furlough."""
        self._last_furlough: dict[int, Place] = {}
        """By pilot: the latest notice or recall."""
        self._fixed_left = Counter({cell: int(terms.fixed[cell]) for cell in terms.why_fixed})
        left = np.maximum(0, posting.vacancies - terms.on_fixed_places)
        self._left: list[list[int]] = left.astype(int).tolist()
        self._open = [months_where(row > 0) for row in left]
        self._barred = [0] * len(left)
        self._held_back = [0] * len(left)
        """By queue: months that have a bidder who is held back, so that nobody may be forced into them."""
        self._too_early = [0] * len(left)
        """By queue: months before a senior's own, which the senior could not be trained for."""
        self._out_of_turn = [0] * len(left)
        """The same, of the seniors who need no class. No junior's class is moved into these."""
        self._standing = {(each.turn.pilot, each.choice.queue): each for each in terms.standing}
        self._in_order: Self | None = None
        self._run()
        self.filled = candidates.vacancies_in(self.starts)
        """By queue and month: the vacancies that were filled, each in the month in which it was."""

    @property
    def starts(self) -> Floats:
        return np.asarray(self.bookings.starts * self._candidates.cells)

    @property
    def in_order(self) -> Self:
        """The round as it was bid, before any of its winners were moved into classes."""
        return self._in_order or self

    def to_be_moved(self) -> Self:
        """A copy whose `places` and `bookings` may be changed."""
        twin = copy(self)
        twin.places, twin.bookings, twin._in_order = list(self.places), self.bookings.copy(), self.in_order
        return twin

    def as_filled(self) -> Posting:
        return replace(self.posting, vacancies=self.filled.copy())

    def line(self, queue: int) -> Iterator[Asker]:
        """All who won this queue's vacancies or would take one, in the order asked. Fixed places aside."""
        seen = set[int]()
        for turn, choice, place in chain(self._asked[queue], self._to_be_assigned(queue)):
            if (place and not place.allowed) or (not place and turn.pilot in seen):
                continue
            for option in (place.option,) if place else choice.options:
                if months := self._unheld(turn, option) & self.terms.open_months[option.course]:
                    seen.add(turn.pilot)
                    is_passed = (turn.pilot, option.course) in self.posting.passed_over
                    yield Asker(turn, option, months, place, is_passed)
                    break

    def waiting(self, queue: int) -> Iterator[Choice]:
        """Of those who would have taken one more vacancy, even in a month in which none can be added."""
        for turn, choice, place in chain(self._asked[queue], self._to_be_assigned(queue)):
            if not place and self._months_of(turn, choice):
                yield choice

    def _to_be_assigned(self, queue: int) -> Iterator[tuple[Turn, Choice, Place | None]]:
        if self.terms.may_force:
            for turn, choice in self._candidates.assignable[queue]:
                own = self.award.get(turn.pilot)
                if own is None or (own.turn.kind, own.choice.queue) == ("assigned", queue):
                    yield turn, choice, own

    def _run(self) -> None:
        candidates = self._candidates
        for place in sorted(self.terms.frozen, key=lambda place: place.start):
            if self._fixed_left[place.cell] > 0:
                self._take_fixed(place)
        for notices, recalls in self._waves():
            self._furlough_and_recall(notices, recalls)
        for turn in candidates.bids:
            if turn.pilot not in self.award:
                self._serve(turn)
        if self.terms.may_force:
            self._force()

    def _force(self) -> None:
        candidates = self._candidates
        self._barred = [barred | held for barred, held in zip(self._barred, self._held_back, strict=True)]
        for turn in self._displaced():
            self._serve(turn, bars=False)
        vacant = {queue for queue, months in enumerate(self._open) if months}
        vacant |= {int(candidates.queue[course]) for course, _ in +self._fixed_left}
        if vacant:
            for turn in candidates.forced:
                choices = tuple(each for each in turn.choices if each.queue in vacant)
                if choices and turn.pilot not in self.award and candidates.may_be_assigned(turn.pilot):
                    self._serve(turn._replace(choices=choices))
                    vacant = vacant if self._fixed_left else {queue for queue in vacant if self._open[queue]}

    def _waves(self) -> Iterator[tuple[int, int]]:
        """The months of each wave's notices and recalls. After a recall, notices start at the bottom."""
        candidates, first = self._candidates, 0
        notices, recalls = (
            months_where(self.posting.vacancies[queue] + self.terms.on_fixed_places[queue] > 0)
            for queue in (candidates.furlough_queue, candidates.recall_queue)
        )
        while first < candidates.window:
            after_recall = next(each_month(recalls >> first << first), candidates.window) + 1
            next_wave = next(each_month(notices >> after_recall << after_recall), candidates.window)
            yield months_from(first, after_recall), months_from(first, next_wave)
            first = next_wave

    def _furlough_and_recall(self, notices: int, recalls: int) -> None:
        candidates = self._candidates
        for turns, months, wanted in (
            (candidates.furloughs, notices, False),
            (candidates.recalls, recalls, True),
        ):
            for turn in turns:
                is_furloughed, since = self._furlough_state(turn.pilot)
                moved = turn.pilot in self.award and self.award[turn.pilot].turn.kind != "furlough"
                if is_furloughed == wanted and not moved:
                    (choice,), (option,) = turn.choices, turn.choices[0].options
                    option = option._replace(months=option.months & months & ~months_from(0, since))
                    self._serve(turn._replace(choices=(choice._replace(options=(option,)),)))
        for queue in (candidates.furlough_queue, candidates.recall_queue):
            self._barred[queue] = self._too_early[queue] = 0

    def _furlough_state(self, pilot: int) -> tuple[bool, int]:
        """Whether the pilot is on furlough after all that is granted so far, and from which month."""
        if (last := self._last_furlough.get(pilot)) is None:
            listed = self._candidates.all[pilot].listed
            return listed is None or listed.furloughed_since is not None, 0
        return last.turn.kind == "furlough", last.start + self.bookings.courses[last.option.course].months

    def _displaced(self) -> list[Turn]:
        """The juniors of the shrinking positions for whom there are vacancies, the most senior first."""
        everybody, to_go = self._candidates.all, list(self._candidates.reductions)
        if any(to_go):
            for pilot in self.award:
                to_go[everybody[pilot].position] -= 1
        vacant, chosen = [sum(row) for row in self._left], []
        for (course, _), places in self._fixed_left.items():
            vacant[self._candidates.queue[course]] += places
        if max(to_go) > 0:
            for turn in self._candidates.forced:
                if to_go[source := everybody[turn.pilot].position] > 0 and turn.pilot not in self.award:
                    to_go[source] -= 1
                    choices = (
                        each
                        for each in turn.choices
                        if vacant[each.queue] > 0 and self._is_vacant(turn, each)
                    )
                    if choice := next(choices, None):
                        vacant[choice.queue] -= 1
                        chosen.append(turn._replace(kind="displaced"))
                    elif not self._candidates.may_be_assigned(turn.pilot):
                        for choice in turn.choices:
                            self._asked[choice.queue].append((turn, choice, None))
        return chosen[::-1]

    def _is_vacant(self, turn: Turn, choice: Choice) -> bool:
        months = self._months_of(turn, choice) & self._open[choice.queue] & ~self._barred[choice.queue]
        return bool(months or self._fixed_place(turn, choice))

    def _serve(self, turn: Turn, bars: bool = True) -> None:
        for choice in self._standing_first(turn):
            queue, months = choice.queue, self._months_of(turn, choice)
            if self.posting.held_until and turn.kind == "bid":
                for option in choice.options:
                    self._held_back[queue] |= option.months & ~months
            has_won = self._try_own(turn, choice) or self._try_any(turn, choice, months)
            if turn.kind != "assigned":
                self._asked[queue].append((turn, choice, self.places[-1] if has_won else None))
            if has_won:
                return
            self._barred[queue] |= months * bars

    def _standing_first(self, turn: Turn) -> Iterable[Choice]:
        """A pilot who was assigned did not choose, and is not sent elsewhere for no reason."""
        if turn.kind != "assigned" or not self._standing:
            return turn.choices
        return sorted(turn.choices, key=lambda choice: (turn.pilot, choice.queue) not in self._standing)

    def _months_of(self, turn: Turn, choice: Choice) -> int:
        months = 0
        for option in choice.options:
            months |= self._eligible(turn, option)
        return months

    def _eligible(self, turn: Turn, option: Option) -> int:
        return 0 if (turn.pilot, option.course) in self.posting.passed_over else self._unheld(turn, option)

    def _unheld(self, turn: Turn, option: Option) -> int:
        """The option's months, but for those in which its course cannot run or its bidders are held back."""
        if option.course in self.terms.never_runs:
            return 0
        held = self.posting.held_until.get(option.course, 0) if turn.kind == "bid" else 0
        return option.months >> held << held

    def _try_own(self, turn: Turn, choice: Choice) -> bool:
        """An award in force keeps its month, even if an earlier vacancy has opened since."""
        if (own := self._standing.get((turn.pilot, queue := choice.queue))) is None:
            return False
        option = next((each for each in choice.options if each.course == own.option.course), None)
        if option is None or not option.months >> own.month & 1:
            return False
        if self._fixed_left[own.cell] > 0:
            return self._take_fixed(Place(turn, choice, option, own.start))
        is_left = self._left[queue][own.month] > 0
        return is_left and self._take(turn, choice, option, own.month, 1 << own.month)

    def _try_any(self, turn: Turn, choice: Choice, months: int) -> bool:
        queue = choice.queue
        if not (self._open[queue] or self._fixed_left):
            return False
        # A vacancy that nobody may have in its month is put off to the next that somebody may.
        vacant = self._open[queue] & (months | self._barred[queue] | self._too_early[queue])
        fixed = self._fixed_place(turn, choice) if self._fixed_left else None
        if months:
            for month in each_month(vacant):
                if fixed and fixed.month <= month:
                    break
                later = ~months_from(0, month) & ~self._too_early[queue]
                for option in sorted(choice.options, key=lambda each: not each.months >> month & 1):
                    if self._take(turn, choice, option, month, later):
                        earlier = months & months_from(0, self.places[-1].month)
                        self._too_early[queue] |= earlier
                        if self.bookings.courses[option.course].smallest <= 1:
                            self._out_of_turn[queue] |= earlier
                        return True
        return fixed is not None and self._take_fixed(fixed)

    def _take(self, turn: Turn, choice: Choice, option: Option, vacancy: int, months: int) -> bool:
        """Fill the vacancy in the first of these months in which there is room to train the pilot."""
        queue, course, bookings = choice.queue, option.course, self.bookings
        allowed = self._eligible(turn, option) & ~self._barred[queue]
        months &= allowed & self.terms.open_months[course]
        if not months:
            return False
        self._move_departure(turn, option, 1)
        for month in each_month(months):
            if bookings.room(course, start := month - option.lead) and bookings.candidates(course, start):
                bookings.book(course, start, 1)
                self._left[queue][vacancy] -= 1
                if not self._left[queue][vacancy]:
                    self._open[queue] ^= 1 << vacancy
                allowed = allowed & ~self._out_of_turn[queue] | 1 << month
                self._grant(Place(turn, choice, option, start, allowed))
                return True
        self._move_departure(turn, option, -1)
        return False

    def _fixed_place(self, turn: Turn, choice: Choice) -> Place | None:
        places = (
            Place(turn, choice, option, month - option.lead)
            for option in choice.options
            for month in each_month(option.months & self.terms.fixed_months[option.course])
            if self._fixed_left[option.course, month - option.lead] > 0
        )
        return min(places, key=lambda place: place.month, default=None)

    def _take_fixed(self, place: Place) -> bool:
        self._fixed_left[place.cell] -= 1
        self._move_departure(place.turn, place.option, 1)
        self._grant(place)
        return True

    def _move_departure(self, turn: Turn, option: Option, direction: int) -> None:
        candidate = self._candidates.all[turn.pilot]
        if candidate.leaves is not None:
            source, target = (candidate.position, self.bookings.courses[option.course].target)[::direction]
            self.bookings.move_departure(source, target, candidate.leaves)

    def _grant(self, place: Place) -> None:
        self.places.append(place)
        if place.turn.kind in ("furlough", "recall"):
            self._last_furlough[place.turn.pilot] = place
        if place.turn.kind != "recall":
            self.award[place.turn.pilot] = place


def fill_fixed_plan(candidates: Candidates, starts: Floats, in_force: Seniority | None) -> BiddingRound:
    """Names for courses that are settled. A senior who bids from another position is then passed over."""
    return BiddingRound(
        BiddingTerms(candidates, in_force, whole_plan=starts), Posting(candidates.vacancies_in(starts))
    )
