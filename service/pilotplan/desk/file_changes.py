"""Whether a save of the followed file changes anything that the closed months were booked from.

Most saves change only what lies ahead, and then the books stand. A field that is not named here counts as
booked, which costs time and never gives a wrong figure.
"""

from typing import Any

from pilotplan.domain.events.fact_keys import CLASS, LEAVER, ROSTER, fact_key
from pilotplan.domain.scenario import Scenario
from pilotplan.ledger.ledger import Ledger

_AHEAD = {"months", "fleets", "aircraft_changes", "pins", "resources", "absences", "departures", "graduates"}
_AHEAD_IN_A_POSITION = {
    "demand",
    "block_hours",
    "hours_per_pilot",
    "hours_per_pilot_by_month",
    "seats_per_flight",
    "seats_per_flight_by_month",
    "standby_share",
    "absence_share",
    "absence_share_by_month",
    "max_hires",
    "min_hire_class",
}
_AHEAD_IN_A_TRANSITION = {"cost", "min_class"}
_AHEAD_IN_THE_POLICY = {"training_starts", "notice_months", "look_ahead_months", "shortage_by", "currency"}


def books_stand(before: Scenario, after: Scenario, ledger: Ledger) -> bool:
    return _booked_part(before, ledger) == _booked_part(after, ledger)


def _booked_part(scenario: Scenario, ledger: Ledger) -> dict[str, Any]:
    data = scenario.to_data()
    part = _without(data, _AHEAD)
    # Whether a price is given can decide whether a decision exists. Its amount is never booked.
    part["positions"] = [
        _without(each, _AHEAD_IN_A_POSITION) | {"costs": sorted(each["costs"])} for each in data["positions"]
    ]
    part["transitions"] = [_without(each, _AHEAD_IN_A_TRANSITION) for each in data.get("transitions", [])]
    part["policy"] = _without(data["policy"], _AHEAD_IN_THE_POLICY)
    start = ledger.start or scenario.start
    retired = {each.pilot for each in scenario.roster if (each.retirement_month or start) < start}
    rows = [*data.get("joins", []), *data.get("departures", []), *data.get("graduates", [])]
    part["rows"] = []
    for number, row in enumerate(rows):
        pilot, name = row.get("pilot"), row.get("class")
        if row["month"] < start or pilot in retired or _has_retired(ledger, pilot, start):
            # The books know a row by its pilot or class, or else by its place.
            key = fact_key(LEAVER, pilot) if pilot else fact_key(CLASS, name) if name else number
            part["rows"].append((key, row))
    return part


def _has_retired(ledger: Ledger, pilot: str | None, start: str) -> bool:
    """By a roster event. A row that names the pilot, even for later, takes that retirement's place."""
    record = ledger.facts.get(fact_key(ROSTER, pilot or ""))
    return record is not None and (record["data"].get("retirement_month") or start) < start


def _without(data: dict[str, Any], names: set[str]) -> dict[str, Any]:
    return {name: value for name, value in data.items() if name not in names}
