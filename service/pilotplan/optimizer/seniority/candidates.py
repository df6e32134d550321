"""The roster, made ready for bidding: who may take which vacancy, and in which order they are asked.

A vacancy belongs to a queue and a month. Each position has a queue, whose months are those of qualifying.
Furloughs and recalls have one each for the whole airline. A set of months is an int, with a bit a month.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import floor
from typing import Literal, NamedTuple

import numpy as np

from pilotplan.domain.plan.awards import AwardKind
from pilotplan.domain.rules.decisions import FURLOUGHS, RECALLS, TRANSITIONS
from pilotplan.domain.scenario.eligibility import NEVER, CourseTerms, Eligibility, Standing
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.projection.arrays import Floats, Ints, Mask
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import head_counts

TurnKind = AwardKind | Literal["furlough", "recall"]
_UNLIMITED = Standing(0, 0, NEVER)


def months_from(first: int, stop: int) -> int:
    first = max(0, first)
    return (1 << stop) - (1 << first) if first < stop else 0


def each_month(months: int) -> Iterator[int]:
    while months:
        yield (lowest := months & -months).bit_length() - 1
        months ^= lowest


def months_where(chosen: Mask) -> int:
    return int.from_bytes(np.packbits(chosen, bitorder="little").tobytes(), "little")


class Option(NamedTuple):
    course: int
    lead: int
    """Months from the course's start to the vacancy's month."""
    months: int
    """The vacancies' months for which the pilot is eligible by this course."""


class Choice(NamedTuple):
    queue: int
    options: tuple[Option, ...]
    """The cheapest course first."""
    rank: int = 0
    """That of the pilot's bid, from 1."""


class Candidate(NamedTuple):
    listed: RosterPilot | None
    """None stands for a pilot whom the roster does not name."""
    position: int
    leaves: int | None = None
    """The first month gone, if it is in view."""


class Turn(NamedTuple):
    """One pilot's chance of a place. `pilot` is an index into the candidates."""

    pilot: int
    kind: TurnKind
    choices: tuple[Choice, ...]


class Candidates:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.eligibility = Eligibility(inputs.scenario)
        self.window = len(self.eligibility.window)
        self.furlough_queue, self.recall_queue = len(inputs.place), len(inputs.place) + 1
        self.shape = (len(inputs.place) + 2, len(inputs.months))
        """That of an array of vacancies."""
        self.all = [self._candidate(pilot) for pilot in self.eligibility.by_seniority()]
        """In seniority order, and then those with no name."""
        self.index = {each.listed.pilot: index for index, each in enumerate(self.all) if each.listed}
        self.queue, self.lead, self.cells = self._named_courses()
        """By course; and by course and month, the starts that awards settle."""
        self._routes = self._routes_out()
        self._choices: dict[tuple[int, Standing, int], dict[int, Choice]] = {}
        self._add_nameless()
        ways = [self._ways_out(each) for each in self.all]
        self.bids = list(self._bid_turns(ways))
        self.forced = list(self._forced_turns(ways))
        """The most junior first, and each one's best paid position first."""
        self.furloughs, self.recalls = list(self._furlough_turns()), list(self._recall_turns())

    def vacancies_in(self, starts: Floats) -> Floats:
        vacancies = np.zeros(self.shape)
        course, month = np.nonzero(self.cells & self.inputs.exists & (starts != 0))
        np.add.at(vacancies, (self.queue[course], month + self.lead[course]), starts[course, month])
        return vacancies

    def may_be_assigned(self, pilot: int) -> bool:
        """The bids of a pilot with no name are not known, so no policy rules that pilot out."""
        rules = self.inputs.scenario.policy.awards
        return rules.unbid_vacancies == "assign" or self.all[pilot].listed is None

    @cached_property
    def assignable(self) -> dict[int, list[tuple[Turn, Choice]]]:
        """By queue: those who may be sent there with no bid, the most junior first."""
        by_queue = defaultdict(list)
        for turn in (each for each in self.forced if self.may_be_assigned(each.pilot)):
            for choice in turn.choices:
                by_queue[choice.queue].append((turn, choice))
        return by_queue

    @cached_property
    def reductions(self) -> list[int]:
        """By position: the pilots that falling demand leaves over by the end of the window."""
        inputs, window = self.inputs, self.window
        span = max(1, min(12, window // 2))
        needed_now = inputs.pilots_needed[:, :span].max(axis=1)
        needed_later = inputs.pilots_needed[:, window - span :].max(axis=1)
        left = head_counts(inputs, np.zeros(inputs.exists.shape))[0][:, window - 1]
        is_closed = ~inputs.demand[:, window - span :].any(axis=1)
        spare = np.where(is_closed, left, np.minimum(left, needed_now) - needed_later)
        return [max(0, floor(each + 1e-6)) for each in spare.tolist()]

    def _candidate(self, pilot: RosterPilot) -> Candidate:
        gone = self.eligibility.month_gone(pilot)
        leaves = self.inputs.month_index(gone) if gone else NEVER
        in_view = leaves < len(self.inputs.months)
        return Candidate(pilot, self.inputs.place[pilot.position], leaves if in_view else None)

    def _named_courses(self) -> tuple[Ints, Ints, Mask]:
        courses = self.inputs.courses
        moves, furloughs, recalls = (courses.of(kind) for kind in (TRANSITIONS, FURLOUGHS, RECALLS))
        is_listed = np.isin(courses.target, [each.position for each in self.all])
        queue = np.select([furloughs, recalls], [self.furlough_queue, self.recall_queue], courses.target)
        is_named = courses.offered & (moves | ((furloughs | recalls) & is_listed))
        in_window = np.arange(len(self.inputs.months)) < self.window
        return queue, courses.months * moves, is_named[:, None] & in_window

    def _routes_out(self) -> dict[int, list[int]]:
        courses, routes = self.inputs.courses, defaultdict(list)
        for course in np.lexsort((courses.price[:, 0], -self.inputs.pay[courses.target, 0])).tolist():
            if courses.has_source[course]:
                routes[int(courses.source[course])].append(course)
        return routes

    def _add_nameless(self) -> None:
        """A position with nobody on the roster still gives up pilots, as a last resort."""
        listed = {each.position for each in self.all}
        for index, position in enumerate(self.inputs.scenario.positions):
            if index not in listed and index in self._routes:
                self.all += [Candidate(None, index)] * floor(position.pilots + self.inputs.joins[index].sum())

    def _ways_out(self, candidate: Candidate) -> dict[int, Choice]:
        """By position. Most pilots have the same limits as some other, and share the answer."""
        inputs, pilot, months = self.inputs, candidate.listed, len(self.inputs.months)
        standing = self.eligibility.standing(pilot) if pilot else _UNLIMITED
        standing = Standing(*(min(max(each, -1), months) for each in standing))
        away = 0
        if pilot:
            for span in self.eligibility.months_away(pilot):
                away |= months_from(span.start, min(span.stop, months))
        if (key := (candidate.position, standing, away)) not in self._choices:
            options = defaultdict(list)
            for course in self._routes.get(candidate.position, []):
                starts, lead = standing.starts(self._terms[course]), int(self.lead[course])
                eligible = months_from(starts.start + lead, min(starts.stop + lead, months))
                for elapsed in range(max(1, lead) if away else 0):
                    eligible &= ~(away << (lead - elapsed))
                if eligible:
                    options[int(inputs.courses.target[course])].append(Option(course, lead, eligible))
            self._choices[key] = {target: Choice(target, tuple(each)) for target, each in options.items()}
        return self._choices[key]

    @cached_property
    def _terms(self) -> dict[int, CourseTerms]:
        index = self.inputs.courses.index
        return {
            index[TRANSITIONS.name, *route.key]: self.eligibility.course(route)
            for route in self.inputs.scenario.transitions
        }

    def _bid_turns(self, ways: list[dict[int, Choice]]) -> Iterator[Turn]:
        place = self.inputs.place
        for index, (candidate, open_to) in enumerate(zip(self.all, ways, strict=True)):
            bids = candidate.listed.ranked_bids() if candidate.listed else {}
            if choices := tuple(
                Choice(place[bid], open_to[place[bid]].options, rank)
                for bid, rank in bids.items()
                if place[bid] in open_to
            ):
                yield Turn(index, "bid", choices)

    def _forced_turns(self, ways: list[dict[int, Choice]]) -> Iterator[Turn]:
        for index in (*reversed(range(len(self.index))), *range(len(self.index), len(self.all))):
            if ways[index]:
                yield Turn(index, "assigned", tuple(ways[index].values()))

    def _furlough_turns(self) -> Iterator[Turn]:
        """From the bottom of the list. Nobody is furloughed who is about to leave in any case."""
        for index in reversed(range(len(self.index))):
            pilot, position, leaves = self.all[index]
            course = self._own_course(FURLOUGHS.name, position)
            if pilot and course is not None and leaves is None:
                first = self.inputs.month_index(pilot.in_seat_since)
                yield Turn(index, "furlough", self._only(self.furlough_queue, course, first))

    def _recall_turns(self) -> Iterator[Turn]:
        """From the top of the list, and then any on furlough whom the roster does not show to be."""
        unnamed = self.inputs.newly_furloughed.sum(axis=1).astype(int).tolist()
        for index, (pilot, position, leaves) in enumerate(self.all[: len(self.index)]):
            course = self._own_course(RECALLS.name, position)
            if pilot and course is not None and leaves is None:
                first = self.inputs.month_index(pilot.furloughed_since) if pilot.furloughed_since else 0
                unnamed[position] -= bool(pilot.furloughed_since)
                yield Turn(index, "recall", self._only(self.recall_queue, course, first))
        for position, count in enumerate(unnamed):
            if (course := self._own_course(RECALLS.name, position)) is None:
                continue
            for _ in range(count):
                self.all.append(Candidate(None, position))
                yield Turn(len(self.all) - 1, "recall", self._only(self.recall_queue, course, 0))

    def _own_course(self, kind: str, position: int) -> int | None:
        course = self.inputs.courses.index[kind, self.inputs.scenario.positions[position].id]
        return course if self.cells[course, 0] else None

    def _only(self, queue: int, course: int, first: int) -> tuple[Choice]:
        return (Choice(queue, (Option(course, 0, months_from(first, self.window)),)),)
