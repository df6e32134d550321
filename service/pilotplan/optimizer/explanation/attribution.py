"""The events behind each change of plan: leave one out, plan again, and see what is undone."""

from collections.abc import Iterable
from time import monotonic
from typing import NamedTuple

from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.changes import AttributedChange, Attribution, Cause, Change
from pilotplan.domain.plan.versions import plan_changes
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.solving import solve

MOST_EVENTS = 10
BUDGET_SECONDS = 30.0

Direction = tuple[str | bool | None, ...]


class Suspect(NamedTuple):
    cause: Cause
    without: Scenario | None
    """The scenario had all events but this one come. None if that is unknown, or it is a month close."""


def attribute(
    before: Plan,
    plan: Plan,
    scenario: Scenario,
    suspects: Iterable[Suspect],
    options: SolveOptions | None = None,
    *,
    is_all: bool = True,
    seconds: float = BUDGET_SECONDS,
) -> Attribution:
    """`plan` was solved for `scenario` from `before` with `options`, and each re-solve is made the same way.

    `is_all` says that nothing but the suspects happened in between. The latest are tried first, and no
    re-solve begins after `seconds`.
    """
    deadline, listed = monotonic() + seconds, list(suspects)
    changes = [change for change in plan_changes(before, plan).changes if change.moves_people]
    undone: dict[int, set[Direction]] = {}
    solves = 0
    for index, (_, without) in reversed(list(enumerate(listed))):
        if is_all and len(listed) == 1:
            undone[index] = {_direction(change) for change in changes}
        elif not changes or without == scenario:
            undone[index] = set()
        elif without is not None and solves < MOST_EVENTS and monotonic() < deadline:
            solves += 1
            if (other := _replanned(without, before, options)) is not None:
                undone[index] = {_direction(change) for change in plan_changes(other, plan).changes}
    untested = [index for index in range(len(listed)) if index not in undone]
    note = f"{len(untested)} of {len(listed)} events were not tried, and may be behind any change"
    return Attribution(
        events=[suspect.cause for suspect in listed],
        changes=[
            AttributedChange(
                **dict(change), events=sorted(i for i in undone if _direction(change) in undone[i])
            )
            for change in changes
        ],
        untested=untested,
        notes=[note] if untested else [],
    )


def _replanned(scenario: Scenario, before: Plan, options: SolveOptions | None) -> Plan | None:
    try:
        return solve(scenario, options, previous=before)
    except (NoPlanError, SolveError):
        return None


def _direction(change: Change) -> Direction:
    """Which decision moved, and which way."""
    names = (change.position, change.source, change.target, change.id)
    return (change.decision, change.month, *names, change.after > change.before)
