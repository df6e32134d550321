"""The scenario that an airline's facts amount to today."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from pilotplan.domain.base import Model
from pilotplan.domain.events.fact_keys import CLOSE, LEAVER, SNAPSHOT
from pilotplan.domain.limits import MAX_BLOCK_HOURS
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.far_end import assumed_demand_warnings
from pilotplan.domain.plan.models import Difference
from pilotplan.domain.rules.decisions import OBLIGATIONS
from pilotplan.domain.scenario import (
    Departure,
    FurloughNotice,
    GraduateClass,
    Join,
    Position,
    Scenario,
)
from pilotplan.domain.scenario.demand_sources import hidden_by_own_figures
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.absences import current_absences
from pilotplan.domain.state.books import CARRIED, Baseline, first_open_month, read_baseline
from pilotplan.domain.state.carry_limits import CarryLimits
from pilotplan.domain.state.closes.reopened import continued, plan_as_closed
from pilotplan.domain.state.facts import Facts, of_kind
from pilotplan.domain.state.fleet_plan import current_fleet_plan
from pilotplan.domain.state.forecasts import CurrentDemand, current_demand
from pilotplan.domain.state.history import recent_part
from pilotplan.domain.state.movements import DECIMALS, PartOfAPilot, open_movements
from pilotplan.domain.state.reconciliation import open_differences
from pilotplan.domain.state.reports import LatestReport, Listing, latest_reports
from pilotplan.domain.state.roster import RosterEntry, new_seats, roster_entries, with_hours_flown
from pilotplan.domain.state.steering import ApprovedMonth, approval_warnings, approved_months, pins_in_force
from pilotplan.domain.state.waiting import MOST_CAUSES, Waiting, waiting_for_snapshot

__all__ = ["View", "current_view", "first_open_month"]

M = TypeVar("M", bound=Model)
# Expected leavers. With this many expected, chance alone gives none once in a hundred times.
_SILENT_AFTER_REPORTS = 4.6
_SILENT = 0.5


@dataclass(frozen=True)
class View:
    scenario: Scenario | None
    """None until the airline has a snapshot. Its demand is in pilots, as it is published."""
    warnings: list[str]
    waiting: int
    """Facts that are kept but cannot apply yet."""
    first_assumed: str | None = None
    """The first month with no forecast, if that lies in the look-ahead."""
    differences: list[Difference] = field(default_factory=list)
    in_hours: frozenset[str] = frozenset()
    """The positions whose flying was typed as block hours, or as aircraft."""
    approvals: list[ApprovedMonth] = field(default_factory=list)
    as_closed: Plan | None = None
    """If the first month was reopened: its decisions as they were booked."""
    doubts: Counter[str] = field(default_factory=Counter)
    """What the facts contradict or leave open, with the cases of each. All of it is among the warnings."""

    def to_stay_near(self, in_force: Plan | None) -> Plan | None:
        """The plan that a solve of this scenario starts from."""
        return continued(self.as_closed, in_force) if self.as_closed else in_force

    def as_typed(self) -> Scenario:
        """The scenario to suppose changes on: a change of `hours_per_pilot` still moves its demand."""
        assert self.scenario is not None
        positions = [
            _in_hours(each) if each.id in self.in_hours else each for each in self.scenario.positions
        ]
        return _revised(self.scenario, positions=positions)

    def noted_on(self, plan: Plan) -> Plan:
        """The plan for this scenario, with what the books have to say."""
        assert self.scenario is not None
        far_end = assumed_demand_warnings(self.scenario, plan, self.first_assumed)
        changed = approval_warnings(self.approvals, self.scenario, plan)
        warnings = [*changed, *self.warnings, *far_end, *plan.warnings]
        return plan.model_copy(update={"warnings": warnings, "differences": self.differences})


def current_view(facts: Facts) -> View:
    if SNAPSHOT not in facts:
        count = waiting_for_snapshot(facts)
        return View(None, [f"Facts waiting for the airline's snapshot: {count}"] if count else [], count)
    facts = recent_part(facts, {})
    baseline = read_baseline(facts)
    waiting = Waiting(baseline.books.pilots)
    roster = roster_entries(facts, baseline)
    reports, seats = latest_reports(facts, baseline, waiting, roster), new_seats(roster)
    movements = open_movements(reports, baseline, waiting)
    moving = [each.entry for each in movements if not each.absorbed]
    entries = [each for each in moving if not isinstance(each, PartOfAPilot)]
    gone = [each for report in reports.values() for each in report.departures if each.month < baseline.start]
    demand = current_demand(facts, baseline, waiting)
    warnings, first_assumed = demand.warnings, demand.first_assumed
    positions, notices = _positions(baseline, demand, moving, warnings)
    fleet_plan = current_fleet_plan(facts, baseline, waiting)
    # A late leaver is in the opening head count, and so stays on the roster until the next close.
    still_to_count = {each.pilot for each in entries if isinstance(each, Departure)}
    scenario = _revised(
        baseline.snapshot,
        start=baseline.start,
        positions=positions,
        fleets=fleet_plan.fleets or None,
        aircraft_changes=fleet_plan.changes or None,
        joins=[entry for entry in entries if isinstance(entry, Join)],
        departures=_history(reports, baseline, entries) + [e for e in entries if isinstance(e, Departure)],
        graduates=[entry for entry in entries if isinstance(entry, GraduateClass)],
        pins=[each.pin for each in pins_in_force(facts, baseline, waiting)] or None,
        roster=_roster(roster, {each.pilot for each in gone} - still_to_count, baseline, waiting) or None,
        absences=current_absences(facts, baseline, gone, seats, waiting) or None,
        furlough_notices=notices or None,
    )
    as_closed = plan_as_closed(reopened, baseline) if (reopened := baseline.books.reopened) else None
    if as_closed:
        frozen = max(1, scenario.policy.frozen_months)
        scenario = _revised(scenario, policy=_revised(scenario.policy, frozen_months=frozen))
        warnings.append(f"{baseline.start} was reopened. Its courses stay as they were closed, unless pinned")
    for _, close in of_kind(facts, CLOSE):
        waiting.add("month close", f"{close['data']['month']} is too far past {baseline.start}")
    differences = open_differences(facts, baseline, movements)
    told = [*map(str, differences[:MOST_CAUSES]), *_unreported(facts, baseline)]
    if len(differences) > MOST_CAUSES:
        told.append(f"{len(differences) - MOST_CAUSES} more figures differ from the books")
    warnings = [*waiting.warnings(), *told, *baseline.books.notes, *warnings]
    warnings += hidden_by_own_figures(baseline.snapshot, scenario)
    in_hours = frozenset(each.id for each in baseline.snapshot.positions if each.demand is None)
    return View(
        scenario,
        warnings,
        waiting.total,
        first_assumed,
        differences,
        in_hours,
        approvals=approved_months(facts, baseline),
        as_closed=as_closed,
        doubts=waiting.doubts() + Counter([*map(str, differences), *baseline.books.notes]),
    )


def _in_hours(position: Position) -> Position:
    """It stays in pilots if some month's demand cannot be given in hours."""
    hours = {}
    for month, pilots in position.known_flying().items():
        block_hours = position.block_hours_for(pilots, month)
        if block_hours is None or block_hours > MAX_BLOCK_HOURS:
            return position
        hours[month] = round(block_hours, 8)
    return _revised(position, demand=None, block_hours=hours or None)


def _unreported(facts: Facts, baseline: Baseline) -> list[str]:
    """An airline that does report leavers may have a quiet spell, so more must be missing there."""
    has_reported = baseline.books.counted or any(of_kind(facts, LEAVER))
    if (expected := baseline.books.unreported) < (_SILENT_AFTER_REPORTS if has_reported else _SILENT):
        return []
    return [
        f"The closed months had no leaver and no actual head count, though attrition of {expected:.1f} "
        "pilots was expected. Only known leavers come off the books, so send resignations or actuals"
    ]


def _revised(model: M, **changes: Any) -> M:
    """A copy with these fields changed, or with None left out. Its parts are valid already."""
    fields = {name: getattr(model, name) for name in model.model_fields_set - changes.keys()}
    fields.update((name, value) for name, value in changes.items() if value is not None)
    return cast(M, type(model).model_construct(**fields))


def _positions(
    baseline: Baseline,
    demand: CurrentDemand,
    entries: list[Listing | PartOfAPilot],
    warnings: list[str],
) -> tuple[list[Position], list[FurloughNotice]]:
    books = baseline.books
    own: defaultdict[str | None, list[Listing]] = defaultdict(list)
    opening = dict(books.pilots)
    for entry in entries:
        if isinstance(entry, PartOfAPilot):
            opening[entry.position] = round(max(0, opening[entry.position] + entry.change), DECIMALS)
            continue
        for name in {entry.position, entry.source if isinstance(entry, Join) else None}:
            own[name].append(entry)
    positions, notices = [], []
    for position in baseline.snapshot.positions:
        pilots = opening[position.id]
        carried = {name: getattr(books, name).get(position.id) for name in CARRIED}
        on_notice = [each for each in books.furlough_notices if each.position == position.id]
        if baseline.has_rolled or on_notice:
            limits = CarryLimits(baseline, position, own[position.id])
            for notice in on_notice:
                if (count := limits.admit(notice, pilots)) < notice.count:
                    warnings.append(
                        f"Only {count} of the {notice.count} who have notice of furlough for {notice.month} "
                        f"are left in {position.id}"
                    )
                notices.append(_revised(notice, count=count))
            pilots = limits.enough_for_leavers(pilots)
            for obligation in OBLIGATIONS:
                owed, room = carried[obligation.balance] or 0.0, limits.room_for(obligation, pilots)
                if owed > room + 0.01:
                    warnings.append(
                        f"{position.id} is owed {owed:.1f} pilot-months of {obligation.noun}, of which only "
                        f"{room:.1f} can be taken this season; the rest stays owed"
                    )
                carried[obligation.balance] = min(owed, room)
        carried["pilots"] = pilots
        if seats := demand.seats.get(position.id):
            carried["seats_per_flight_by_month"] = position.seats_per_flight_by_month | seats
        needed = demand.by_position[position.id] or None
        positions.append(_revised(position, demand=needed, block_hours=None, **carried))
    return positions, notices


def _history(reports: dict[str, LatestReport], baseline: Baseline, entries: list[Listing]) -> list[Departure]:
    """The last year's leavers, where the policy takes attrition from them."""
    if not baseline.snapshot.policy.attrition_from_history:
        return []
    since = add_months(baseline.start, -12)
    still_to_count = {entry.pilot for entry in entries if isinstance(entry, Departure) and entry.pilot}
    return [
        entry
        for report in reports.values()
        for entry in report.entries
        if isinstance(entry, Departure) and since <= entry.month < baseline.start
        if entry.position in baseline.books.pilots and entry.pilot not in still_to_count
    ]


def _roster(
    entries: list[RosterEntry], gone: set[str | None], baseline: Baseline, waiting: Waiting
) -> list[RosterPilot]:
    roster = []
    for entry in entries:
        pilot = with_hours_flown(entry, baseline)
        if entry.removed_in or pilot.pilot in gone or not waiting.knows("roster record", pilot.position):
            continue
        if waiting.knows("bid list", *pilot.bids):
            roster.append(pilot)
        else:
            roster.append(_revised(pilot, bids=[bid for bid in pilot.bids if bid in baseline.books.pilots]))
    return roster
