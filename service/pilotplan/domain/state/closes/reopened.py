"""A month that was reopened is as it was closed, until a planner changes one of its decisions."""

from collections import Counter
from typing import Any

from pilotplan.domain.events.fact_keys import APPROVAL, COURSE, PIN, fact_key
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Seniority
from pilotplan.domain.rules.decisions import FURLOUGHS, HIRES, RECALLS
from pilotplan.domain.state.books import Baseline, Books, ReopenedMonth, UndoneClass
from pilotplan.domain.state.facts import Facts, Stamp, of_kind

_COURSES = {HIRES.name, FURLOUGHS.name, RECALLS.name}


def undone_classes(facts: Facts, books: Books) -> dict[str, UndoneClass]:
    """For when the latest close is undone or replaced: the classes that it started, and their news."""
    assert books.latest_close is not None
    undone = dict(books.undone_classes)
    for each in books.courses:
        if each.course and each.started and each.started >= books.latest_close.before["start"]:
            news = facts.get(fact_key(COURSE, each.course))
            earlier = undone.get(each.course)
            if not (earlier and news and earlier.news == news["stamp"]):
                undone[each.course] = UndoneClass(count=each.count, news=news["stamp"] if news else None)
    return undone


def reopened_books(facts: Facts, books: Books, stamp: Stamp) -> dict[str, Any]:
    """As they are stored."""
    latest = books.latest_close
    assert latest is not None
    moved = [each for each in books.moved if each.started >= latest.before["start"]]
    reopened = ReopenedMonth(
        month=latest.month, stamp=stamp, plan=latest.plan, close=latest.close, moved=moved
    )
    undone = {name: each.to_data() for name, each in undone_classes(facts, books).items()}
    return {**latest.before, "reopened": reopened.to_data(), "undone_classes": undone}


def is_as_closed(facts: Facts, baseline: Baseline) -> bool:
    reopened = baseline.books.reopened
    if reopened is None or reopened.plan is None:
        return False
    decisions = (fact for kind in (PIN, APPROVAL) for _, fact in of_kind(facts, kind))
    return not any(
        fact["stamp"] > reopened.stamp and fact["data"]["month"] <= reopened.month for fact in decisions
    )


def with_courses_as_typed(close: MonthClosed, reopened: ReopenedMonth) -> MonthClosed:
    """The reopened month's plan shows the courses that were typed, so they stand unless typed again."""
    if reopened.close is None or close.month != reopened.month:
        return close
    first = MonthClosed.model_validate(reopened.close)
    courses = [
        type(each).model_validate(each.model_dump(include={"position", *_COURSES}, exclude_none=True))
        for each in first.actuals
    ]
    retyped = {(each.source, each.target) for each in close.transitions}
    moves = [each for each in first.transitions if (each.source, each.target) not in retyped]
    changes = {"actuals": [*courses, *close.actuals], "transitions": [*moves, *close.transitions]}
    return close.model_copy(update=changes)


def plan_as_closed(reopened: ReopenedMonth, baseline: Baseline) -> Plan | None:
    """The closed months of the plan, with the courses and the names that the close booked."""
    if reopened.plan is None:
        return None
    plan = Plan.model_validate(reopened.plan)
    close = MonthClosed.model_validate(reopened.close or {"airline": plan.airline, "month": reopened.month})
    typed = {each.position: each.model_dump(include=_COURSES, exclude_none=True) for each in close.actuals}
    rows = [
        row.model_copy(update=typed.get(row.position, {})) if row.month == close.month else row
        for row in plan.rows
    ]
    counts = Counter({(each.month, each.key): each.count for each in plan.transitions})
    for move in close.transitions:
        for route in baseline.snapshot.routes(move.source, move.target, move.id)[:1]:
            counts[close.month, route.key] = move.count
    moves = [
        {"month": month, "from": source, "to": target, "id": id, "count": count}
        for (month, (source, target, id)), count in (+counts).items()
    ]
    data = plan.to_data() | {"rows": [row.to_data() for row in rows], "transitions": moves}
    if plan.seniority:
        data["seniority"]["awards"] = [
            {"pilot": each.pilot, "seniority": 0, "choice": 1, "month": each.started}
            | {"from": each.source, "to": each.position, "id": each.id}
            for each in reopened.moved
            if each.source
        ]
    return Plan.model_validate(data)


def continued(closed: Plan, in_force: Plan | None) -> Plan:
    """What the first plan of a reopened month stays near: that month as closed, then the plan in force."""
    if in_force is None or in_force.start <= closed.start:
        return in_force or closed
    changes: dict[str, Any] = {
        name: [each for each in getattr(closed, name) if each.month < in_force.start]
        + getattr(in_force, name)
        for name in ("rows", "transitions", "placements")
    }
    if closed.seniority:
        later, named = in_force.seniority or Seniority(), {each.pilot for each in closed.seniority.awards}
        changes["seniority"] = Seniority(
            awards=closed.seniority.awards + [each for each in later.awards if each.pilot not in named],
            furloughs=closed.seniority.furloughs + later.furloughs,
            recalls=closed.seniority.recalls + later.recalls,
        )
    months = in_force.months + months_between(closed.start, in_force.start)
    return in_force.model_copy(update={**changes, "start": closed.start, "months": months})
