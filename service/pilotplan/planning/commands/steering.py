"""Pin a decision, approve a month, and release either."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pilotplan.domain.errors import InputError
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import DECISIONS, LEAVE, OVERTIME, TRANSITIONS, courses_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import PINNED_FIGURES, Pin
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, Stamp
from pilotplan.domain.state.steering import (
    ApprovedMonth,
    PinInForce,
    approved_months,
    departures_from,
    pins_in_force,
)
from pilotplan.domain.state.waiting import Waiting
from pilotplan.domain.wording import counted, decision_code, month_name, number, route_name
from pilotplan.ledger.entries import author_of
from pilotplan.planning.commands.drafts import Draft, EventData, Situation, basis_of
from pilotplan.planning.entries import is_approval

Key = Sequence[str | None]


def pinnable_courses(scenario: Scenario) -> list[Key]:
    names = (TRANSITIONS.name, *PINNED_FIGURES)
    return [course.key for course in courses_of(scenario) if course.offered and course.key[0] in names]


def pin_of(key: Key, month: str, amount: float) -> Pin:
    name, *subject = filter(None, key)
    fields: dict[str, Any] = (
        dict(zip(("from", "to", "id"), subject, strict=False), count=amount)
        if name == TRANSITIONS.name
        else {"position": subject[0], name: amount}
    )
    return parse(Pin, {"month": month, **fields})


def key_of(pin: Pin, scenario: Scenario) -> Key:
    """A transition's pin may leave out the id that the transition has."""
    if pin.source and pin.target:
        routes = scenario.routes(pin.source, pin.target, pin.id)
        return (pin.kind, *(routes[0].key if routes else (pin.source, pin.target, pin.id)))
    return (pin.kind, pin.position)


def decision_name(key: Key) -> str:
    name, *subject = key
    if name == TRANSITIONS.name:
        return route_name(*subject)
    unit = {LEAVE.name: " (days)", OVERTIME.name: " (pilot-months)"}.get(str(name), "")
    return f"{DECISIONS[str(name)].title}{unit}, {subject[0]}"


def shown_amount(pin: Pin, scenario: Scenario) -> float:
    return pin.amount * (scenario.policy.leave.days_per_month if pin.kind == LEAVE.name else 1)


def pins_of(facts: Facts, baseline: Baseline) -> list[PinInForce]:
    """The pins that an earlier release stored for an approval count as approved too."""
    return [
        each._replace(is_approved=True) if each.stamp and is_approval(*each.stamp[1:]) else each
        for each in pins_in_force(facts, baseline, Waiting(baseline.books.pilots))
    ]


def planned_courses(scenario: Scenario, plan: Plan, month: str) -> dict[Key, int]:
    """Every course that could start in the month, with how many the plan starts on it."""
    if month not in plan.horizon:
        raise InputError(f"the plan in force does not reach {month_name(month)}")
    rows = {row.position: row for row in plan.rows if row.month == month}
    moves: dict[Key, int] = {
        (TRANSITIONS.name, *each.key): each.count for each in plan.transitions if each.month == month
    }
    return {
        key: moves.get(key, 0)
        if key[0] == TRANSITIONS.name
        else getattr(rows.get(str(key[1])), str(key[0]), 0)
        for key in pinnable_courses(scenario)
    }


def _pins_by_key(situation: Situation, month: str) -> dict[Key, PinInForce]:
    pins = pins_of(situation.recent, situation.records.baseline)
    return {key_of(each.pin, situation.scenario): each for each in pins if each.pin.month == month}


def _overridden(situation: Situation, old: PinInForce | None) -> list[str]:
    if old is None:
        return []
    author, scenario = author_of(old.stamp[1]) if old.stamp else "The scenario", situation.scenario
    if author == situation.actor and not old.is_approved:
        return []
    what = f"{decision_name(key_of(old.pin, scenario))} in {month_name(old.pin.month)}"
    verb = "approved" if old.is_approved else "pinned"
    return [f"{author} {verb} {what} at {number(shown_amount(old.pin, scenario))}. This replaces that."]


def pin(situation: Situation, key: Key, month: str, amount: float) -> Draft:
    """`amount` is in the unit that `decision_name` gives."""
    scenario, days = situation.scenario, situation.scenario.policy.leave.days_per_month
    if key[0] not in (LEAVE.name, OVERTIME.name) and not amount.is_integer():
        raise InputError(f"How many: must be a whole number of pilots, got {amount:g}")
    pinned = pin_of(key, month, round(amount / days, 6) if key[0] == LEAVE.name else amount)
    if old := _pins_by_key(situation, month).get(key):
        was = f"{'approved' if old.is_approved else 'pinned'} at {number(shown_amount(old.pin, scenario))}"
    else:
        planned = pin_of(key, month, _planned(situation.plan, key, month))
        was = f"planned at {number(shown_amount(planned, scenario))}"
    return Draft(
        [f"{decision_name(key)} in {month_name(month)}: pinned at {number(amount)}"],
        [("pin", pinned.to_data())],
        cautions=_overridden(situation, old),
        change=f"Was: {was}",
        needs_solving=True,
    )


def _planned(plan: Plan, key: Key, month: str) -> float:
    if key[0] == TRANSITIONS.name:
        return sum(each.count for each in plan.transitions if (each.key, each.month) == (key[1:], month))
    return float(getattr(plan.rows_by_key().get((str(key[1]), month)), str(key[0]), 0))


def approve(situation: Situation, month: str) -> Draft:
    """Courses that nobody starts are approved at 0, or the next plan could add to an approved month."""
    planned, pinned = (
        planned_courses(situation.scenario, situation.plan, month),
        _pins_by_key(situation, month),
    )
    decisions = [pin_of(key, month, count) for key, count in planned.items()]
    old = next((each for each in situation.view.approvals if each.month == month), None)
    if old and not departures_from(old, situation.scenario, situation.plan):
        raise InputError(f"{month_name(month)} is approved already, as it stands")
    differing = [
        pinned[key] for key, count in planned.items() if key in pinned and pinned[key].pin.amount != count
    ]
    starting = counted(sum(each.amount for each in old.decisions), "pilot") if old else ""
    return Draft(
        [f"{month_name(month)} is approved"],
        [("approval", {"month": month, "decisions": [each.to_data() for each in decisions]})],
        cautions=[caution for each in differing for caution in _overridden(situation, each)],
        basis=basis_of(month, planned),
        change=f"Was: approved with {starting} starting" if old else "Was: not approved",
    )


class Hold(NamedTuple):
    """A pin or an approval, as a planner sees it."""

    month: str
    key: Key
    """Empty for an approval."""
    stamp: Stamp | None
    pins: list[Pin]
    release: list[EventData]


def holds(facts: Facts, baseline: Baseline, scenario: Scenario) -> dict[str, Hold]:
    """By the code that a form gives them, in the order of their months."""
    found = {}
    for month, stamp, decisions in approved_months(facts, baseline):
        withdrawal: EventData = ("approval", {"month": month, "withdrawn": True})
        found[decision_code([month])] = Hold(month, (), stamp, list(decisions), [withdrawal])
    for each in pins_of(facts, baseline):
        month, key = each.pin.month, () if each.is_approved else key_of(each.pin, scenario)
        hold = found.setdefault(decision_code([month, *key]), Hold(month, key, each.stamp, [], []))
        if each.pin not in hold.pins:
            hold.pins.append(each.pin)
            hold.release.append(("pin", {**each.pin.to_data(), "released": True}))
    return dict(sorted(found.items(), key=lambda item: item[1].month))


def hold_name(hold: Hold) -> str:
    what = f"The pin on {decision_name(hold.key)} in" if hold.key else "The approval of"
    return f"{what} {month_name(hold.month)}"


def release(situation: Situation, hold: Hold) -> Draft:
    if hold.key:
        was = f"pinned at {number(shown_amount(hold.pins[0], situation.scenario))}"
    else:
        was = f"approved with {counted(sum(each.amount for each in hold.pins), 'pilot')} starting"
    return Draft([f"{hold_name(hold)} is released"], hold.release, change=f"Was: {was}")


def departures_from_approval(hold: Hold, scenario: Scenario, plan: Plan) -> list[str]:
    """A course that the approval lacks, and that nobody has pinned, was not approved."""
    approved = {key_of(each, scenario) for each in hold.pins}
    pinned = {key_of(each, scenario) for each in scenario.pins if each.month == hold.month}
    missing = [
        pin_of(key, hold.month, 0) for key in pinnable_courses(scenario) if key not in approved | pinned
    ]
    return departures_from(ApprovedMonth(hold.month, [], [*hold.pins, *missing]), scenario, plan)
