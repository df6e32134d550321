"""The pins in force: the snapshot's, those of events, and the decisions of each approved month."""

from collections.abc import Iterator
from typing import NamedTuple

from pilotplan.domain.errors import quoted, some_of
from pilotplan.domain.events.fact_keys import APPROVAL, PIN
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, Stamp, of_kind
from pilotplan.domain.state.waiting import Waiting


class ApprovedMonth(NamedTuple):
    month: str
    stamp: Stamp
    decisions: list[Pin]


class PinInForce(NamedTuple):
    pin: Pin
    stamp: Stamp | None
    """That of the event that set it. None for one of the snapshot's own."""
    is_approved: bool = False


def approved_months(facts: Facts, baseline: Baseline) -> list[ApprovedMonth]:
    return [
        ApprovedMonth(data["month"], fact["stamp"], [Pin.model_validate(each) for each in data["decisions"]])
        for _, fact in of_kind(facts, APPROVAL)
        if not (data := fact["data"])["withdrawn"] and _is_open(data["month"], fact["stamp"], baseline)
    ]


def pins_in_force(facts: Facts, baseline: Baseline, waiting: Waiting) -> list[PinInForce]:
    """Of a pin and an approval the later wins, and releasing the pin leaves the approval."""
    reports = [(baseline.stamp, pin, False) for pin in baseline.snapshot.pins]
    for _, fact in of_kind(facts, PIN):
        pin = Pin.model_validate(fact["data"], extra="ignore")
        reports.append((fact["stamp"], pin, fact["data"]["released"]))
    pins: dict[tuple[object, ...], PinInForce] = {}
    for stamp, pin, released in sorted(reports, key=lambda each: each[0]):
        told = Waiting(baseline.books.pilots) if released else waiting
        if _is_open(pin.month, stamp, baseline) and (decision := _decision(pin, baseline, told)):
            pins.pop(decision, None)
            if not released:
                pins[decision] = PinInForce(pin, None if stamp == baseline.stamp else stamp)
    for _, stamp, decisions in approved_months(facts, baseline):
        for pin in decisions:
            decision = _decision(pin, baseline, waiting)
            other = pins.get(decision) if decision else None
            if decision and (other is None or (other.stamp or baseline.stamp) < stamp):
                pins[decision] = PinInForce(pin, stamp, is_approved=True)
    return sorted(pins.values(), key=lambda each: each.pin.decision)


def departures_from(approved: ApprovedMonth, scenario: Scenario, plan: Plan) -> list[str]:
    """Each decision that the plan has otherwise, in words."""
    if approved.month not in plan.horizon:
        return []
    rows = {row.position: row for row in plan.rows if row.month == approved.month}
    moves = {move.key: move.count for move in plan.transitions if move.month == approved.month}
    found = []
    for pin in approved.decisions:
        if pin.source and pin.target:
            name, routes = f"{pin.source} to {pin.target}", scenario.routes(pin.source, pin.target, pin.id)
            planned = sum(moves.get(route.key, 0) for route in routes)
        else:
            name, planned = (
                f"{pin.kind} for {pin.position}",
                getattr(rows.get(str(pin.position)), pin.kind, 0),
            )
        if abs(planned - pin.amount) > 1e-3:
            found.append(f"{name} was approved at {pin.amount:g}, and the plan has {planned:g}")
    return found


def approval_warnings(approvals: list[ApprovedMonth], scenario: Scenario, plan: Plan) -> Iterator[str]:
    for each in approvals:
        if changed := departures_from(each, scenario, plan):
            yield f"{each.month} is no longer as approved: {some_of(changed, 4)}"


def _is_open(month: str, stamp: Stamp, baseline: Baseline) -> bool:
    """What a reopened month really started outranks what was decided for it beforehand."""
    reopened = baseline.books.reopened
    if reopened and reopened.plan and month <= reopened.month and stamp < reopened.stamp:
        return False
    return month >= baseline.start


def _decision(pin: Pin, baseline: Baseline, waiting: Waiting) -> tuple[object, ...] | None:
    """A transition's pin with and without its id is one decision, so pins are matched by what they mean."""
    if not waiting.knows("pin", pin.position, pin.source, pin.target):
        return None
    if not (pin.source and pin.target):
        return pin.decision
    routes = baseline.snapshot.routes(pin.source, pin.target, pin.id)
    if len(routes) != 1:
        cause = "give the id of one transition" if routes else "there is no such transition"
        waiting.add("pin", f"{cause} from {quoted(pin.source)} to {quoted(pin.target)}")
        return None
    return (pin.month, routes[0].key)
