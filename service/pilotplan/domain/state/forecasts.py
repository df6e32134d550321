"""Each position's demand: the snapshot's, overridden by the forecasts received since."""

from collections import defaultdict
from typing import Any, NamedTuple

from pilotplan.domain.errors import quoted
from pilotplan.domain.events.fact_keys import FORECAST
from pilotplan.domain.limits import MAX_MONTHS, MAX_PILOTS
from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.plan.far_end import STAND_IN
from pilotplan.domain.rules.look_ahead import wanted_look_ahead
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.demand import demand_for
from pilotplan.domain.scenario.demand_sources import unequal_hours
from pilotplan.domain.scenario.fleets import fleet_name
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, Stamp, of_kind
from pilotplan.domain.state.waiting import Waiting

Demand = dict[str, dict[str, float]]


class CurrentDemand(NamedTuple):
    by_position: Demand
    """Pilots needed for the flying, from the first open month to the end of the look-ahead at least.

    A position whose fleet has aircraft has only the months that win over the fleet plan.
    """
    seats: Demand
    """By position, the months in which a forecast gives its `seats_per_flight`."""
    warnings: list[str]
    first_assumed: str | None
    """The first month with no forecast, if that lies in the look-ahead."""


def current_demand(facts: Facts, baseline: Baseline, waiting: Waiting) -> CurrentDemand:
    snapshot = baseline.snapshot
    in_view = month_range(baseline.start, snapshot.months + wanted_look_ahead(resolve(snapshot)))
    end = add_months(baseline.start, 2 * MAX_MONTHS)
    demand: Demand = {}
    filled: dict[str, list[str]] = {}
    assumed: set[str] = set()
    with_aircraft = {position.id for fleet in snapshot.fleets for position in snapshot.positions_of(fleet)}
    known_demand, seats = _known_demand(facts, baseline, waiting)
    for position, known in known_demand.items():
        if position in with_aircraft:
            demand[position] = {
                month: known[month] for month in sorted(known) if baseline.start <= month < end
            }
            continue
        months = sorted({*in_view, *(month for month in known if baseline.start <= month < end)})
        demand[position] = demand_for(known, months)
        assumed.update(month for month in in_view if month not in known)
        if missing := [month for month in in_view[: snapshot.months] if month not in known]:
            filled[position] = missing
    if filled:
        return CurrentDemand(demand, seats, [_filled_warning(filled)], None)
    return CurrentDemand(demand, seats, [], min(assumed, default=None))


def _known_demand(facts: Facts, baseline: Baseline, waiting: Waiting) -> tuple[Demand, Demand]:
    """The pilots needed, and the seats that forecasts give."""
    seats: Demand = {}
    known = {position.id: position.known_flying() for position in baseline.snapshot.positions}
    stamps: dict[tuple[str, str], Stamp] = {}
    fleets: defaultdict[str, list[Position]] = defaultdict(list)
    for position in baseline.snapshot.positions:
        fleets[position.fleet].append(position)
    # In key order a position's own entry follows its fleet's, so it wins within one event.
    for _, fact in of_kind(facts, FORECAST):
        entry, month = fact["data"], fact["data"]["month"]
        # A forecast for a closed month is not reported as waiting, since no plan will need it.
        report = waiting if month >= baseline.start else Waiting(known)
        for name, (pilots, own_seats) in _pilots_needed(entry, fleets, report).items():
            if month not in known[name] or fact["stamp"] >= stamps.get((name, month), baseline.stamp):
                known[name][month], stamps[name, month] = pilots, fact["stamp"]
                if own_seats and baseline.start <= month < add_months(baseline.start, 2 * MAX_MONTHS):
                    seats.setdefault(name, {})[month] = own_seats
                elif "fleet" in entry:
                    seats.get(name, {}).pop(month, None)
    return known, seats


def _pilots_needed(
    entry: dict[str, Any], fleets: dict[str, list[Position]], waiting: Waiting
) -> dict[str, tuple[float, float | None]]:
    """By position: the pilots, and the seats if the entry gives them."""
    if "position" in entry:
        is_known = waiting.knows("forecast", entry["position"])
        return {entry["position"]: (entry["pilots"], None)} if is_known else {}
    fleet, base = entry["fleet"], entry["base"]
    seats = [position for position in fleets.get(fleet, []) if position.base == base]
    if not seats and base is None:
        seats = fleets.get(fleet, [])
    if not seats:
        waiting.add("forecast", f"unknown fleet {quoted(fleet)}" + (f" at {quoted(base)}" if base else ""))
        return {}
    if len({position.base for position in seats}) > 1:
        waiting.add("forecast", f"the fleet {quoted(fleet)} has several bases, and no base is given")
        return {}
    needed = {}
    month = entry["month"]
    for position in seats:
        own_seats = entry.get("seats", {}).get(position.seat)
        per_flight = own_seats or position.seats_per_flight_in(month)
        if (hours := position.hours_per_pilot_in(month)) is None:
            waiting.add("forecast", f"{quoted(position.id)} has no hours_per_pilot for block hours")
        elif (pilots := entry["block_hours"] * per_flight / hours) > MAX_PILOTS:
            waiting.add("forecast", f"{quoted(position.id)} would need more than {MAX_PILOTS:,} pilots")
        else:
            needed[position.id] = (pilots, own_seats)
    if "seats" not in entry and (unequal := unequal_hours(seats)):
        waiting.assume(
            f"A forecast gives both seats of {fleet_name(fleet, base)} the same block hours, though "
            f"{unequal}. If the difference is a third pilot, give the aircraft's hours and seats_per_flight"
        )
    return needed


def _filled_warning(filled: dict[str, list[str]]) -> str:
    months = sorted({month for missing in filled.values() for month in missing})
    when = ", ".join(months) if len(months) <= 3 else f"{len(months)} months, {months[0]} to {months[-1]}"
    where = ", ".join(filled) if len(filled) <= 3 else f"{len(filled)} positions"
    return f"No forecast for {when} ({where}): {STAND_IN}"
