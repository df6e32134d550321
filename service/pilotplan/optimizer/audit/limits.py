"""The limits that a scenario may add: resources, class sizes, caps, eligibility and pins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from pilotplan.domain.errors import Breach
from pilotplan.domain.scenario.eligibility import transition_caps
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from pilotplan.optimizer.audit.findings import TOLERANCE, breach, figure, row_breach
from pilotplan.optimizer.audit.ledger import Ledger

Usage = defaultdict[tuple[str, str], float]


def resources(ledger: Ledger) -> Iterator[Breach]:
    """What new courses use <= what the courses already running leave of the capacity."""
    running: Usage = defaultdict(float)
    new: Usage = defaultdict(float)
    for join in ledger.scenario.joins:
        _book(running, join.uses, join.count, ledger.months[: max(0, ledger.index(join.month))])
    for course in ledger.courses:
        _book(new, course.uses, course.count, ledger.months[course.start : course.arrival])
    by_id = {resource.id: resource for resource in ledger.scenario.resources}
    for (name, month), used in new.items():
        free = max(0.0, by_id[name].capacity_in(month) - running[name, month])
        if used - free > TOLERANCE:
            message = f"new courses use {figure(used)} of {name}, which has {figure(free)} free"
            yield breach("resource", None, month, used - free, message)


def _book(usage: Usage, uses: Mapping[str, float], pilots: float, months: list[str]) -> None:
    for name, units in uses.items():
        for month in months:
            usage[name, month] += units * pilots


def class_sizes(ledger: Ledger) -> Iterator[Breach]:
    """A course starts nobody, or at least its smallest class."""
    for course in ledger.courses:
        least = course.route.min_class if course.route else course.position.min_hire_class
        if 0 < course.count < least:
            message = f"{course} starts {figure(course.count)}, and the smallest class is {least}"
            month = ledger.months[course.start]
            yield breach("class_size", course.position.id, month, least - course.count, message)


def duty_caps(ledger: Ledger) -> Iterator[Breach]:
    """Each duty is within its cap. One that goes to first officers is only for captains who have some."""
    for duty in AUDITED_DUTIES:
        for position, row in ledger.rows():
            if duty.cap is None or (amount := getattr(row, duty.field)) <= TOLERANCE:
                continue
            most = duty.cap.most(position, row)
            if duty.goes_to_first_officers and not (
                position.seat == "captain" and ledger.other_seat(position)
            ):
                most = 0
            if most is not None and amount - most > TOLERANCE:
                message = f"{figure(amount)} {duty.cap.doing}, and the most is {figure(most)}"
                yield row_breach(duty.cap.rule, row, amount - most, message)


def eligibility(ledger: Ledger) -> Iterator[Breach]:
    """No more transitions start than the roster has pilots who may take them."""
    caps = transition_caps(ledger.scenario)
    starts = ledger.transition_starts() if caps else {}
    for cap in caps:
        count = sum(starts.get((route, month), 0) for route in cap.routes for month in cap.months)
        if count > cap.limit:
            message = f"{figure(count)} start courses up to {cap.months[-1]}, and {cap.limit} are eligible"
            yield breach("eligibility", cap.source, cap.months[0], count - cap.limit, message)


def pins(ledger: Ledger) -> Iterator[Breach]:
    """Every pin in the horizon holds, unless the plan reports it as unmet."""
    unmet = {each.pin.decision for each in ledger.plan.pins.unmet} if ledger.plan.pins else set()
    starts = ledger.transition_starts() if ledger.scenario.pins else {}
    for pin in ledger.scenario.pins:
        month = ledger.index(pin.month)
        if not 0 <= month < len(ledger.months) or pin.decision in unmet:
            continue
        if pin.position is None:
            route = ledger.routes[pin.source or "", pin.target or "", pin.id]
            planned = starts.get((route.key, pin.month), 0)
        else:
            row = ledger.accounts[pin.position].rows[month]
            planned = getattr(row, pin.kind)
        if abs(planned - pin.amount) > TOLERANCE:
            message = f"the pin asks for {pin}, and the plan has {figure(planned)}"
            yield breach("pin", pin.position or pin.target, pin.month, planned - pin.amount, message)
