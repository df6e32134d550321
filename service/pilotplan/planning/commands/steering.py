"""Pin a decision, approve a month, and release either."""

from collections.abc import Iterator, Sequence
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import PIN, fact_key
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import DECISIONS, LEAVE, OVERTIME, TRANSITIONS, courses_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import PINNED_FIGURES, Pin
from pilotplan.domain.state.facts import Facts, Stamp
from pilotplan.domain.wording import decision_code, month_name, number, route_name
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


def pin_stamp(pin: Pin, facts: Facts) -> Stamp | None:
    """That of the event that set this pin. None for one of the scenario's own."""
    fact = facts.get(fact_key(PIN, *pin.decision))
    is_it = fact and not fact["data"]["released"] and Pin.model_validate(fact["data"], extra="ignore") == pin
    return fact["stamp"] if fact and is_it else None


def is_approved(pin: Pin, facts: Facts) -> bool:
    return (stamp := pin_stamp(pin, facts)) is not None and is_approval(*stamp[1:])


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


def _pins_in_force(situation: Situation, month: str) -> dict[Key, Pin]:
    scenario = situation.scenario
    return {key_of(pin, scenario): pin for pin in scenario.pins if pin.month == month}


def _overridden(situation: Situation, pin: Pin | None) -> Iterator[str]:
    if pin is None:
        return
    stamp, scenario = pin_stamp(pin, situation.facts), situation.scenario
    author = author_of(stamp[1]) if stamp else "The scenario"
    verb = "approved" if stamp and is_approval(*stamp[1:]) else "pinned"
    if author != situation.actor or verb == "approved":
        what = f"{decision_name(key_of(pin, scenario))} in {month_name(pin.month)}"
        yield f"{author} {verb} {what} at {number(shown_amount(pin, scenario))}. This replaces that."


def pin(situation: Situation, key: Key, month: str, amount: float) -> Draft:
    """`amount` is in the unit that `decision_name` gives."""
    days = situation.scenario.policy.leave.days_per_month
    if key[0] not in (LEAVE.name, OVERTIME.name) and not amount.is_integer():
        raise InputError(f"How many: must be a whole number of pilots, got {amount:g}")
    pinned = pin_of(key, month, round(amount / days, 6) if key[0] == LEAVE.name else amount)
    return Draft(
        [f"{decision_name(key)} in {month_name(month)}: pinned at {number(amount)}"],
        [("pin", pinned.to_data())],
        cautions=list(_overridden(situation, _pins_in_force(situation, month).get(key))),
    )


def approve(situation: Situation, month: str) -> Draft:
    """Courses that nobody starts are pinned at 0, or the next plan could add to an approved month."""
    planned = planned_courses(situation.scenario, situation.plan, month)
    pinned = _pins_in_force(situation, month)
    new = {key: count for key, count in planned.items() if key not in pinned or pinned[key].amount != count}
    if not new:
        raise InputError(f"{month_name(month)} has no decision left to approve")
    return Draft(
        [f"{month_name(month)} is approved"],
        [("pin", pin_of(key, month, count).to_data()) for key, count in new.items()],
        cautions=[caution for key in new for caution in _overridden(situation, pinned.get(key))],
        basis=basis_of(month, planned),
    )


def release_code(month: str, key: Key = ()) -> str:
    """With no key it stands for the month's approval."""
    return decision_code([month, *key])


def releasable(situation: Situation) -> dict[str, tuple[str, list[Pin]]]:
    scenario, found = situation.scenario, dict[str, tuple[str, list[Pin]]]()
    for pin in sorted(scenario.pins, key=lambda pin: pin.month):
        key = () if is_approved(pin, situation.facts) else key_of(pin, scenario)
        what = f"The pin on {decision_name(key)} in" if key else "The approval of"
        found.setdefault(release_code(pin.month, key), (f"{what} {month_name(pin.month)}", []))[1].append(pin)
    return found


def release(situation: Situation, code: str) -> Draft:
    label, pins = releasable(situation)[code]
    events: list[EventData] = [("pin", {**each.to_data(), "released": True}) for each in pins]
    return Draft([f"{label} is released"], events)
