"""Why each of the first month's decisions is taken, and when its pilots are ready.

A reason is read off the plan's own figures: the gap that the position would have without the class, and what
takes pilots out of it, or asks more of it, up to that month. Nothing is solved again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pilotplan.domain.months import MONTH_NAMES, add_months, calendar_month, months_between
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.plan.classes import PlannedClass, classes_in
from pilotplan.domain.plan.matching import as_planned
from pilotplan.domain.rules.decisions import DECISIONS, OPTIONAL_DUTIES, TRANSITIONS
from pilotplan.domain.rules.declarations import OUTSIDE, Course, Duty
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.domain.wording import listed

LEAST_ACTION = 0.5
"""Less than this many pilots is neither a decision worth listing nor a reason for one."""
# A class answers the tightest of this many months from its arrival.
_MONTHS_ANSWERED = 6
_MOST_REASONS = 3
_HEADLINES = {
    "Move base": "Move {n} to another base",
    "Place graduates": "Place {n} graduate{s}",
    "Give notice of furlough": "Give {n} notice of furlough",
    "Fly right seat": "Fly {n} in the right seat",
    "Fly overtime": "Fly {n} pilot-month{s} of overtime",
    "Unpaid leave": "Grant {n} pilot-month{s} of unpaid leave",
}


@dataclass(frozen=True)
class ReasonedDecision:
    key: tuple[str | None, ...]
    """The decision's name, then its position, or else its from, to and id."""
    verb: str
    subject: str
    positions: tuple[str, ...]
    amount: float
    reason: str
    ready: str | None
    """The first month qualified. None for a decision that trains nobody."""
    timing: str
    """Such as "ready in July"."""
    is_pinned: bool = False

    @property
    def headline(self) -> str:
        """Such as "Promote 8"."""
        template = _HEADLINES.get(self.verb, "{verb}: {n}" if " " in self.verb else "{verb} {n}")
        return template.format(
            verb=self.verb, n=f"{round(self.amount, 1):,g}", s="" if self.amount == 1 else "s"
        )


def course_verb(source: Position, target: Position) -> str:
    if (source.seat, target.seat) == ("first_officer", "captain"):
        return "Promote"
    is_same_job = (source.fleet, source.seat) == (target.fleet, target.seat)
    return "Move base" if is_same_job and source.base != target.base else "Retrain"


def first_month_decisions(scenario: Scenario, plan: Plan) -> list[ReasonedDecision]:
    """The courses, largest first within each kind, and then the duties. The plan must match the scenario."""
    reasons = _Reasons(as_planned(scenario, plan), plan)
    order = list(DECISIONS)
    classes = [each for each in reasons.classes if each.month == plan.start]
    classes.sort(key=lambda each: (order.index(str(each.course.key[0])), -each.pilots))
    duties = (each for duty in OPTIONAL_DUTIES for each in reasons.of_duty(duty))
    return [*map(reasons.of_class, classes), *duties]


class _Reasons:
    def __init__(self, scenario: ResolvedScenario, plan: Plan) -> None:
        self._scenario = scenario
        self._start = plan.start
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        for row in sorted(plan.rows, key=lambda row: row.month):
            self._rows[row.position].append(row)
        self.classes = classes_in(scenario, plan.rows, plan.transitions, plan.placements)
        unmet = {each.pin for each in plan.pins.unmet} if plan.pins else set()
        self._pinned = {pin.decision for pin in scenario.pins if pin.month == plan.start and pin not in unmet}

    def of_class(self, planned: PlannedClass) -> ReasonedDecision:
        course, positions = planned.course, self._scenario.positions
        decision, target = DECISIONS[str(course.key[0])], positions[course.target]
        ready = add_months(self._start, course.months)
        verb, subject, names = decision.action or decision.title, target.id, [target.id]
        if decision is TRANSITIONS:
            source, id = positions[course.source], course.key[3]
            verb, names = course_verb(source, target), [source.id, target.id]
            subject = f"{source.id} \N{RIGHTWARDS ARROW} {target.id}" + (f" ({id})" if id else "")
        when = f"in {self._month(ready)}" if course.months else "at once"
        return ReasonedDecision(
            key=course.key,
            verb=verb,
            subject=subject,
            positions=tuple(names),
            amount=planned.pilots,
            reason=self._why(course, planned.pilots),
            ready=ready if course.brings_pilots else None,
            timing=f"ready {when}" if course.brings_pilots else f"takes effect {when}",
            is_pinned=self._is_pinned(course.key),
        )

    def of_duty(self, duty: Duty) -> Iterator[ReasonedDecision]:
        for id, (row, *_) in self._rows.items():
            if (amount := getattr(row, duty.name)) >= LEAST_ACTION:
                if duty.lends_to_first_officers:
                    reason = "their first officers would be short"
                elif duty.takes_pilots_away:
                    reason = f"{id} has more pilots than its flying needs"
                else:
                    reason = f"{id} would be {_rounded(amount + row.shortage - row.surplus)} short"
                key, verb = (duty.name, id), duty.action or duty.title
                yield ReasonedDecision(key, verb, id, (id,), amount, reason, None, "", self._is_pinned(key))

    def _is_pinned(self, key: tuple[str | None, ...]) -> bool:
        """A transition's pin may leave out its id."""
        name, *names = filter(None, key)
        return any((name, self._start, *each) in self._pinned for each in (names, names[:2]))

    def _why(self, course: Course, pilots: int) -> str:
        position = self._scenario.positions[course.target]
        rows = self._rows[position.id]
        if course.pool:
            return "their class graduates this month"
        if not course.brings_pilots:
            row = rows[min(course.months, len(rows) - 1)]
            return f"{_rounded(row.surplus + pilots)} would be spare in {self._month(row.month)}"
        for end in (course.months + _MONTHS_ANSWERED, len(rows)):
            answered = range(course.months, min(end, len(rows)))
            tightest = min(answered, key=lambda index: round(_room(rows[index]), 3), default=None)
            if tightest is None or (gap := pilots * course.pass_rate - _room(rows[tightest])) < LEAST_ACTION:
                continue
            short = f"{position.id} would be {_rounded(gap)} short in {self._month(rows[tightest].month)}"
            needs = self._needs(position, course.target, rows[: tightest + 1])
            return f"{short}, as {listed(needs)}" if needs else short
        if self._is_pinned(course.key):
            return "a planner pinned it"
        if course.source != OUTSIDE:
            source = self._scenario.positions[course.source].id
            if (spare := self._rows[source][0].surplus) >= LEAST_ACTION:
                return f"{source} has {_rounded(spare + pilots)} to spare"
        return "no month of this plan needs them; they are cover for later, or a reserve"

    def _needs(self, position: Position, index: int, rows: list[Row]) -> list[str]:
        """What opens a gap from the first of these months to the last, the largest first."""
        first, last = rows[0], rows[-1]
        leaving: Counter[bool] = Counter()
        for each in self._scenario.departures:
            if each.position == position.id and first.month <= each.month <= last.month:
                leaving[each.reason == "retirement"] += each.count
        moving = sum(
            each.pilots for each in self.classes if each.course.source == index and each.month <= last.month
        )
        who = "captain" if position.seat == "captain" else "first officer"
        amounts = [
            (leaving[True], f"{{n}} {who}{{s}} retire{{verb}}"),
            (leaving[False], f"{{n}} {who}{{s}} leave{{verb}}"),
            (moving, f"{{n}} {who}{{s}} move{{verb}} on"),
            *self._more_flying(position, first, last),
            (sum(row.attrition for row in rows), "about {n} {are} expected to resign"),
            (last.leave + last.absent - first.leave - first.absent, "{n} more {are} on leave or absent"),
        ]
        amounts.sort(key=lambda each: -each[0])
        least = max(LEAST_ACTION, amounts[0][0] / 5, first.shortage + first.overtime)
        return [_filled(text, amount) for amount, text in amounts[:_MOST_REASONS] if amount >= least]

    def _more_flying(self, position: Position, first: Row, last: Row) -> list[tuple[float, str]]:
        """The rise in demand. Where it follows from the aircraft, the deliveries' part is told apart."""
        scenario, rise = self._scenario, last.demand - first.demand
        fleet = scenario.fleet_named(position.fleet, position.base)
        if fleet is None or last.month not in scenario.from_aircraft[position.id]:
            return [(rise, "the flying grows")]
        (aircraft,) = scenario.aircraft_in(fleet, [last.month])
        if (added := aircraft - fleet.aircraft) <= 0:
            return [(rise, "each aircraft flies more")]
        name = fleet.fleet.replace("{", "{{").replace("}", "}}")
        deliveries = f"{added} more {name} aircraft {'is' if added == 1 else 'are'} delivered"
        for_them = last.demand * added / aircraft
        return [(for_them, deliveries), (rise - for_them, "each aircraft flies more")]

    def _month(self, month: str) -> str:
        name = MONTH_NAMES[calendar_month(month) - 1]
        return name if months_between(self._start, month) < 12 else f"{name} {month[:4]}"


def _room(row: Row) -> float:
    return row.surplus - row.shortage - row.overtime


def _rounded(amount: float) -> str:
    return f"{max(1, round(amount)):,}"


def _filled(text: str, amount: float) -> str:
    is_one = (n := _rounded(amount)) == "1"
    return text.format(
        n=n, s="" if is_one else "s", verb="s" if is_one else "", are="is" if is_one else "are"
    )
