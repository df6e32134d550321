"""Pin a decision, approve a month, and release either."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import PIN, fact_key
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import DECISIONS, LEAVE, OVERTIME, TRANSITIONS, courses_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import PINNED_FIGURES, Pin
from pilotplan.domain.state.facts import Facts, Stamp
from pilotplan.web.acting.entries import APPROVE, is_approval
from pilotplan.web.acting.forms.fields import (
    Answers,
    Draft,
    EventData,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    Situation,
    choice,
    month_choices,
)
from pilotplan.web.acting.store import author_of
from pilotplan.web.blocks import Cell, Line, Table
from pilotplan.web.wording import counted, decision_code, month_name, number, route_name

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


def basis_of(*shown: object) -> str:
    return sha256(repr(shown).encode()).hexdigest()[:32]


def _pins_in_force(situation: Situation, month: str) -> dict[Key, Pin]:
    scenario = situation.scenario
    return {key_of(pin, scenario): pin for pin in scenario.pins if pin.month == month}


def _overridden(situation: Situation, pin: Pin | None) -> Iterator[str]:
    if pin is None:
        return
    stamp, scenario = pin_stamp(pin, situation.record.facts), situation.scenario
    author = author_of(stamp[1]) if stamp else "The scenario"
    verb = "approved" if stamp and is_approval(*stamp[1:]) else "pinned"
    if author != situation.planner or verb == "approved":
        what = f"{decision_name(key_of(pin, scenario))} in {month_name(pin.month)}"
        yield f"{author} {verb} {what} at {number(shown_amount(pin, scenario))}. This replaces that."


def _decisions(scenario: Scenario) -> dict[str, Key]:
    duties = [(LEAVE.name, each.id) for each in scenario.positions]
    duties += [(OVERTIME.name, each.id) for each in scenario.positions if each.overtime_share]
    return {decision_code(key): key for key in (*pinnable_courses(scenario), *duties)}


def _pin_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    questions = [
        choice(
            "decision", "Decision", {code: decision_name(key) for code, key in _decisions(scenario).items()}
        ),
        choice("month", "Month", month_choices(scenario.start, scenario.months), default=scenario.start),
        Question("amount", "How many", "number", hint="Pilots who start, unless the decision names a unit."),
    ]
    return [QuestionGroup("", questions)]


def _pin_draft(situation: Situation, answers: Answers) -> Draft:
    scenario, month, amount = situation.scenario, answers["month"], float(answers["amount"])
    key = _decisions(scenario)[answers["decision"]]
    if key[0] not in (LEAVE.name, OVERTIME.name) and not amount.is_integer():
        raise InputError(f"How many: must be a whole number of pilots, got {amount:g}")
    pin = pin_of(
        key,
        month,
        round(amount / scenario.policy.leave.days_per_month, 6) if key[0] == LEAVE.name else amount,
    )
    return Draft(
        [f"{decision_name(key)} in {month_name(month)}: pinned at {number(amount)}"],
        [("pin", pin.to_data())],
        cautions=list(_overridden(situation, _pins_in_force(situation, month).get(key))),
    )


def _approve_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    approved = {pin.month for pin in scenario.pins if is_approved(pin, situation.record.facts)}
    first = next((month for month in scenario.horizon if month not in approved), scenario.start)
    return [
        QuestionGroup(
            "", [choice("month", "Month", month_choices(scenario.start, scenario.months), default=first)]
        )
    ]


def _approve_draft(situation: Situation, answers: Answers) -> Draft:
    """Courses that nobody starts are pinned at 0, or the next plan could add to an approved month."""
    month = answers["month"]
    planned = planned_courses(situation.scenario, situation.plan, month)
    pinned = _pins_in_force(situation, month)
    new = {key: count for key, count in planned.items() if key not in pinned or pinned[key].amount != count}
    if not new:
        raise InputError(f"{month_name(month)} has no decision left to approve")
    lines = [Line([Cell(decision_name(key)), number(count)]) for key, count in planned.items() if count]
    idle = counted(len(planned) - len(lines), "other course")
    table = Table(
        f"Starting in {month_name(month)}",
        ["Course"],
        ["Pilots"],
        lines,
        empty="Nothing starts.",
        note=f"Nobody starts on the {idle}, and that is approved too.",
    )
    return Draft(
        [f"{month_name(month)} is approved"],
        [("pin", pin_of(key, month, count).to_data()) for key, count in new.items()],
        cautions=[caution for key in new for caution in _overridden(situation, pinned.get(key))],
        review=[table],
        basis=basis_of(month, planned),
    )


def release_code(month: str, key: Key = ()) -> str:
    """With no key it stands for the month's approval."""
    return decision_code([month, *key])


def _releasable(situation: Situation) -> dict[str, tuple[str, list[Pin]]]:
    scenario, found = situation.scenario, dict[str, tuple[str, list[Pin]]]()
    for pin in sorted(scenario.pins, key=lambda pin: pin.month):
        key = () if is_approved(pin, situation.record.facts) else key_of(pin, scenario)
        what = f"The pin on {decision_name(key)} in" if key else "The approval of"
        found.setdefault(release_code(pin.month, key), (f"{what} {month_name(pin.month)}", []))[1].append(pin)
    return found


def _release_layout(situation: Situation) -> Layout:
    choices = {code: label for code, (label, _) in _releasable(situation).items()}
    return [QuestionGroup("", [choice("pin", "Pin or approval", choices)])]


def _release_draft(situation: Situation, answers: Answers) -> Draft:
    label, pins = _releasable(situation)[answers["pin"]]
    events: list[EventData] = [("pin", {**pin.to_data(), "released": True}) for pin in pins]
    return Draft([f"{label} is released"], events)


FORMS = (
    PlanForm(
        name="pin",
        title="Change a decision",
        note="A pinned decision stays as you set it, and the rest of the plan works around it.",
        preview="See the effect",
        save="Pin it",
        previews_first=True,
        layout=_pin_layout,
        draft=_pin_draft,
    ),
    PlanForm(
        name=APPROVE,
        title="Approve a month",
        note="The month's hires, transitions, furloughs and recalls are pinned, so that later news cannot "
        "move them. Leave, overtime and the placing of graduates stay free.",
        preview="Review",
        save="Approve",
        previews_first=True,
        fixes_the_month=True,
        layout=_approve_layout,
        draft=_approve_draft,
    ),
    PlanForm(
        name="release",
        title="Release a pin",
        note="The plan is then free to change the decision, where that pays.",
        preview="See the effect",
        save="Release",
        layout=_release_layout,
        draft=_release_draft,
    ),
)
