"""Close a month with its actuals, and reopen it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from math import ceil
from typing import Any

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events.fact_keys import BOOKS
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.rules.decisions import LEAVE, TRANSITIONS
from pilotplan.domain.state.books import LatestClose, first_open_month
from pilotplan.domain.state.closes.reopened import is_as_closed
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.wording import counted, month_name, number
from pilotplan.planning.commands.drafts import Draft, Situation, basis_of
from pilotplan.planning.commands.steering import Key, planned_courses

# An actual head count this far from the plan's is more likely a slip of the finger than news.
_SURPRISING_SHARE = 0.2
_SURPRISING_PILOTS = 5


def plan_to_close(situation: Situation) -> Plan:
    """What an empty box books: the plan in force, or a reopened month as it was closed."""
    as_closed = situation.view.as_closed
    if as_closed and is_as_closed(situation.recent, situation.records.baseline):
        return as_closed
    return situation.plan


def planned_rows(situation: Situation) -> dict[str, Row]:
    return {
        row.position: row for row in plan_to_close(situation).rows if row.month == situation.scenario.start
    }


def winners(situation: Situation) -> dict[Key, list[str]]:
    """By transition: who is to start it in the first open month."""
    names = plan_to_close(situation).seniority
    found: defaultdict[Key, list[str]] = defaultdict(list)
    for award in names.awards if names else []:
        if award.month == situation.scenario.start:
            found[TRANSITIONS.name, award.source, award.target, award.id].append(award.pilot)
    return dict(found)


def typed_before(situation: Situation) -> dict[Key, float]:
    """The actuals of the close that was reopened, by figure and position."""
    reopened = situation.records.baseline.books.reopened
    if not (reopened and reopened.close and reopened.month == situation.scenario.start):
        return {}
    return {
        (figure, each["position"]): amount
        for each in reopened.close.get("actuals", [])
        for figure, amount in each.items()
        if figure != "position" and amount is not None
    }


def close(
    situation: Situation, month: str, given: Mapping[Key, float], names: Mapping[Key, Sequence[str]]
) -> Draft:
    """`given` has the actuals, by figure and position or by transition. `names` say who started."""
    courses = planned_courses(situation.scenario, plan_to_close(situation), month)
    unnamed = {key: courses.get(key, 0) - len(pilots) for key, pilots in winners(situation).items()}
    given = {key: len(pilots) + max(0, unnamed.get(key, 0)) for key, pilots in names.items()} | dict(given)
    actuals: dict[str, dict[str, Any]] = {}
    moves = []
    for key, amount in given.items():
        figure, *subject = key
        if figure == TRANSITIONS.name:
            route = dict(zip(("from", "to", "id"), subject, strict=True))
            moves.append({**route, "count": amount, "pilots": names.get(key)})
        else:
            actuals.setdefault(str(subject[0]), {"position": subject[0]})[str(figure)] = amount
    _refuse_impossible(situation, {**courses, **given}, given, names)
    return Draft(
        [f"{month_name(month)} is closed, and the plan now starts in {month_name(add_months(month, 1))}"],
        [("month-closed", {"month": month, "actuals": list(actuals.values()), "transitions": moves})],
        cautions=list(_surprises(actuals, planned_rows(situation))),
        basis=basis_of(month, courses, winners(situation)),
        change=f"With {counted(len(given), 'actual')}, and the rest as planned"
        if given
        else "All as planned",
    )


def _refuse_impossible(
    situation: Situation,
    booked: Mapping[Key, float],
    given: Mapping[Key, float],
    names: Mapping[Key, Sequence[str]],
) -> None:
    rows, days = planned_rows(situation), situation.scenario.policy.leave.days_per_month
    planned = planned_courses(situation.scenario, plan_to_close(situation), situation.scenario.start)
    for id, row in rows.items():
        leaving = [key for key in booked if key[:2] == (TRANSITIONS.name, id)]
        there = row.pilots + sum(planned.get(key, 0) for key in leaving)
        if (moving := sum(booked[key] for key in leaving)) > ceil(there) and not given.keys().isdisjoint(
            leaving
        ):
            raise InputError(
                f"{number(moving)} pilots cannot start courses from {id}, which has {number(there)}"
            )
        pilots = given.get(("pilots", id), there)
        if (leave := given.get((LEAVE.name, id), 0)) > pilots:
            most = f"its {number(pilots)} pilots have only {number(pilots * days)} days in the month"
            raise InputError(f"{id} cannot have taken {number(leave * days)} days of leave: {most}")
    for key, pilots_named in names.items():
        for pilot in pilots_named:
            record = situation.records.pilots.get(pilot)
            if record is None or record.listed is None or record.position != key[1]:
                raise InputError(f"{quoted(pilot)} is not on the roster of {key[1]}")
    if twice := [pilot for pilot, count in Counter(chain(*names.values())).items() if count > 1]:
        raise InputError(f"{quoted(twice[0])} is named for two courses")


def _surprises(actuals: dict[str, dict[str, Any]], rows: dict[str, Row]) -> Iterator[str]:
    for id, actual in actuals.items():
        if "pilots" in actual and id in rows:
            given, planned = actual["pilots"], rows[id].pilots
            if abs(given - planned) > max(_SURPRISING_PILOTS, _SURPRISING_SHARE * planned):
                yield f"{id} is given {number(given)} pilots, where the plan has {number(planned)}."


def reopenable(facts: Facts) -> LatestClose | None:
    books = facts[BOOKS]["data"] if BOOKS in facts else {}
    is_current = books.get("start") == first_open_month(facts) and books.get("latest_close")
    return LatestClose.model_validate(books["latest_close"]) if is_current else None


def reopen(situation: Situation, month: str) -> Draft:
    if (latest := reopenable(situation.facts)) is None or month != latest.month:
        raise InputError(f"{month_name(month)} is not the latest close, or that cannot be undone")
    return Draft(
        [f"{month_name(month)} is open again"], [("month-reopened", {"month": month})], change="Was: closed"
    )
