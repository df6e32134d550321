"""Inputs that follow from other inputs: retirements, the ends of absences, and attrition from history."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Absence, Departure, Position, Scenario

HISTORY_MONTHS = 12
# In a group of this many pilots, its own rate of leavers counts as much as the wider group's rate.
SMOOTHING_PILOTS = 100


def roster_retirements(scenario: Scenario) -> list[Departure]:
    """Retirements still to come. A pilot who is already in `departures` leaves as listed there."""
    if not scenario.roster:
        return []
    listed = {departure.pilot for departure in scenario.departures}
    return [
        Departure(position=pilot.position, month=month, count=1, pilot=pilot.pilot, reason="retirement")
        for pilot in scenario.roster
        if (month := pilot.retirement_month) and month >= scenario.start and pilot.pilot not in listed
        if not pilot.furloughed_since
    ]


class NewSeat(NamedTuple):
    """Where a course takes a named pilot."""

    position: str
    started: str
    qualified: str


def leaving_from(seats: Mapping[str, NewSeat], departure: Departure) -> Departure:
    seat = seats.get(departure.pilot or "")
    if seat is None or departure.month <= seat.started:
        return departure
    return departure.model_copy(update={"position": seat.position})


def absent_from(seats: Mapping[str, NewSeat], absence: Absence) -> Iterator[Absence]:
    """The parts before and after the course. During it the pilot is in no head count."""
    if (seat := seats.get(absence.pilot or "")) is None:
        yield absence
        return
    if absence.month < seat.started:
        yield absence.model_copy(update={"until": min(seat.started, absence.until or seat.started)})
    if absence.covers(month := max(absence.month, seat.qualified)):
        yield absence.model_copy(update={"position": seat.position, "month": month})


def ended_by_leaving(absences: list[Absence], departures: Iterable[Departure]) -> list[Absence]:
    """A pilot who has left is no longer absent, and would otherwise be missed twice."""
    gone = {each.pilot: each.month for each in departures if each.pilot} if absences else {}
    return [
        absence.model_copy(update={"until": month})
        if (month := gone.get(absence.pilot or "")) and absence.covers(month)
        else absence
        for absence in absences
        if absence.pilot not in gone or absence.month < gone[absence.pilot]
    ]


def attrition_from_history(scenario: Scenario) -> dict[str, float]:
    """Yearly rates by position, each drawn towards its seat's rate, and that towards the airline's.

    With no resignation on record the stated rates stay: missing history is likelier than a year of none.
    """
    resigned = _recent_resignations(scenario)
    pilots = sum(position.pilots for position in scenario.positions)
    if not resigned.total() or not pilots:
        return {position.id: position.attrition for position in scenario.positions}

    def smoothed(group: Sequence[Position], wider_rate: float) -> float:
        leavers = sum(resigned[position.id] for position in group) + SMOOTHING_PILOTS * wider_rate
        return min(1.0, leavers / (sum(position.pilots for position in group) + SMOOTHING_PILOTS))

    seat_rates = {
        seat: smoothed([each for each in scenario.positions if each.seat == seat], resigned.total() / pilots)
        for seat in ("captain", "first_officer")
    }
    return {position.id: smoothed([position], seat_rates[position.seat]) for position in scenario.positions}


def _recent_resignations(scenario: Scenario) -> Counter[str]:
    """Leavers by position. Retirements are dated, so they say nothing of who else will go."""
    first_month = add_months(scenario.start, -HISTORY_MONTHS)
    retired = {(pilot.pilot, pilot.retirement_month) for pilot in scenario.roster}
    resigned: Counter[str] = Counter()
    for departure in scenario.departures:
        is_retirement = departure.reason == "retirement" or (departure.pilot, departure.month) in retired
        if first_month <= departure.month < scenario.start and not is_retirement:
            resigned[departure.position] += departure.count
    return resigned
