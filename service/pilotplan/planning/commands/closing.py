"""Close a month with its actuals, and reopen it."""

from collections.abc import Iterator, Mapping
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import BOOKS
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Row
from pilotplan.domain.rules.decisions import TRANSITIONS
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.wording import month_name, number
from pilotplan.planning.commands.drafts import Draft, Situation, basis_of
from pilotplan.planning.commands.steering import Key, planned_courses

# An actual head count this far from the plan's is more likely a slip of the finger than news.
_SURPRISING_SHARE = 0.2
_SURPRISING_PILOTS = 5


def planned_rows(situation: Situation) -> dict[str, Row]:
    return {row.position: row for row in situation.plan.rows if row.month == situation.scenario.start}


def close(situation: Situation, month: str, given: Mapping[Key, float]) -> Draft:
    """`given` has the actuals, each by its figure and position or by its transition."""
    actuals: dict[str, dict[str, Any]] = {}
    moves = []
    for (figure, *subject), amount in given.items():
        if figure == TRANSITIONS.name:
            moves.append(dict(zip(("from", "to", "id"), subject, strict=True), count=amount))
        else:
            actuals.setdefault(str(subject[0]), {"position": subject[0]})[str(figure)] = amount
    return Draft(
        [f"{month_name(month)} is closed, and the plan now starts in {month_name(add_months(month, 1))}"],
        [("month-closed", {"month": month, "actuals": list(actuals.values()), "transitions": moves})],
        cautions=list(_surprises(actuals, planned_rows(situation))),
        basis=basis_of(month, planned_courses(situation.scenario, situation.plan, month)),
    )


def _surprises(actuals: dict[str, dict[str, Any]], rows: dict[str, Row]) -> Iterator[str]:
    for id, actual in actuals.items():
        if "pilots" in actual and id in rows:
            given, planned = actual["pilots"], rows[id].pilots
            if abs(given - planned) > max(_SURPRISING_PILOTS, _SURPRISING_SHARE * planned):
                yield f"{id} is given {number(given)} pilots, where the plan has {number(planned)}."


def reopenable_month(facts: Facts) -> str | None:
    books = facts[BOOKS]["data"] if BOOKS in facts else {}
    is_current = books.get("start") == first_open_month(facts) and books.get("latest_close")
    return str(books["latest_close"]["month"]) if is_current else None


def reopen(situation: Situation, month: str) -> Draft:
    if month != reopenable_month(situation.facts):
        raise InputError(f"{month_name(month)} is not the latest close, or that cannot be undone")
    return Draft([f"{month_name(month)} is open again"], [("month-reopened", {"month": month})])
