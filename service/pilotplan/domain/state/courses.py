"""Classes in training: as a snapshot or a close gave them, corrected by the events received since."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import count
from typing import NamedTuple, TypeVar

from pilotplan.domain.events.fact_keys import COURSE, fact_key
from pilotplan.domain.limits import MAX_NAME_LENGTH
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Departure, Join
from pilotplan.domain.state.books import Baseline, Books, StartedCourse
from pilotplan.domain.state.facts import Fact, Facts, Stamp, new_fact, of_kind

AnyJoin = TypeVar("AnyJoin", bound=Join)
# A difference in a head count is put down to the classes of this many closed months.
_RECENT_MONTHS = 6


class TraineeLeaving(NamedTuple):
    month: str
    stamp: Stamp


@dataclass(frozen=True)
class ClassInTraining:
    key: str
    """Under which the books note what it has added."""
    first: Join | None
    """As it was first known. None if only an event tells of it."""
    news: Fact | None = None
    started: str | None = None
    """None unless a close started it."""

    @property
    def month(self) -> str:
        return self.latest().month

    def arrivals(self, leavers: list[TraineeLeaving]) -> list[Join]:
        """The class, and those who were taken off a transition and go back to their old position."""
        join, returning = self.latest(), max(0, self._taken_off(leavers))
        left = join.count - sum(not self._has_allowed_for(each) for each in leavers)
        joins = [join.model_copy(update={"count": left})] if left > 0 else []
        if join.source and (returning := returning + min(0, left)) > 0:
            joins.append(Join(position=join.source, month=join.month, count=returning))
        return joins

    def late_starters(self, leavers: list[TraineeLeaving]) -> list[Departure]:
        """Those whom an event adds to a transition. They left their old position when it started."""
        if self.first and self.first.source and self.started and (added := -self._taken_off(leavers)) > 0:
            return [Departure(position=self.first.source, month=self.started, count=added)]
        return []

    def latest(self) -> Join:
        if not self.news:
            assert self.first is not None
            return self.first
        data = self.news["data"]
        fields = {name: data[name] for name in ("course", "position", "month", "count")}
        if self.first is None:
            return Join(**fields)
        # News from the month of qualifying on gives a result, so nobody more is expected to fail.
        return self.first.model_copy(
            update=fields | ({"pass_rate": 1} if data["as_of"] >= data["month"] else {})
        )

    def _taken_off(self, leavers: list[TraineeLeaving]) -> int:
        if not (self.first and self.news):
            return 0
        return self.first.count - self.latest().count - sum(map(self._has_allowed_for, leavers))

    def _has_allowed_for(self, leaver: TraineeLeaving) -> bool:
        """Whether the latest count was given after this pilot had gone."""
        news = self.news
        return news is not None and news["stamp"] > leaver.stamp and news["data"]["as_of"] >= leaver.month


def classes_in_training(
    facts: Facts, baseline: Baseline, wanted: Collection[str | None]
) -> dict[str, ClassInTraining]:
    """By name. One that ended long ago is left out, unless it is `wanted` or has news."""
    classes = {
        str(join.course): ClassInTraining(fact_key("listed", str(index)), join)
        for index, join in enumerate(named_joins(baseline.snapshot.joins))
    }
    nameless = {(join.position, join.month) for join in baseline.snapshot.joins if not join.course}
    listed = set(classes)
    oldest = add_months(baseline.start, -_RECENT_MONTHS)
    for course in named_courses(baseline):
        key = fact_key(COURSE, str(course.course))
        is_history = course.month < oldest and course.course not in wanted and key not in facts
        if is_history and _is_booked(course, baseline.books.settled.get(key)):
            continue
        join = Join.model_validate(course.to_data(), extra="ignore")
        classes[str(join.course)] = ClassInTraining(key, join, None, course.started)
    for key, stored in of_kind(facts, COURSE):
        if (fact := course_news(facts, baseline.books, stored["data"]["course"])) is None:
            continue
        data = fact["data"]
        is_in_snapshot = data["course"] in listed or (data["position"], data["month"]) in nameless
        if fact["stamp"] > baseline.stamp or not is_in_snapshot:
            classes[data["course"]] = replace(
                classes.get(data["course"], ClassInTraining(key, None)), news=fact
            )
    return classes


def course_news(facts: Facts, books: Books, name: str) -> Fact | None:
    """News of a class whose close was undone waits for the class, and never overrides a corrected count."""
    news, undone = facts.get(fact_key(COURSE, name)), books.undone_classes.get(name)
    if news is None or undone is None or undone.news != news["stamp"]:
        return news
    count = next((each.count for each in books.courses if each.course == name), None)
    if count is None or count == undone.count:
        return news if count else None
    data = {field: value for field, value in news["data"].items() if field != "pilot_ids"}
    return new_fact(news["stamp"], data | {"count": count})


def _is_booked(course: Join, settled: tuple[str, dict[str, float]] | None) -> bool:
    month, changes = settled or ("", {})
    arrivals = {position: round(pilots, 6) for position, pilots in course.arrivals() if pilots}
    return (month, changes) == (course.month, arrivals)


def named_joins(joins: list[Join]) -> list[Join]:
    return list(_named(joins, set()))


def named_courses(baseline: Baseline) -> list[StartedCourse]:
    """Format 1 stored them without names."""
    return list(
        _named(baseline.books.courses, {str(each.course) for each in named_joins(baseline.snapshot.joins)})
    )


def _named(joins: list[AnyJoin], taken: set[str]) -> Iterator[AnyJoin]:
    taken |= {join.course for join in joins if join.course}
    for join in joins:
        if not join.course:
            taken.add(name := unused_name(f"{join.position} joins", join.month, taken))
            yield join.model_copy(update={"course": name})
        else:
            yield join


def unused_name(what: str, month: str, taken: Collection[str]) -> str:
    """Such as "A320-FO hires 2027-03". A long position's name is cut, and told apart by a digest."""
    if len(what) > (room := MAX_NAME_LENGTH - 20):
        what = f"{what[: room - 7]}~{sha256(what.encode()).hexdigest()[:6]}"
    names = (f"{what} {month}" + f" ({number})" * (number > 1) for number in count(1))
    return next(name for name in names if name not in taken)
