"""Made-up airlines that start from aircraft."""

from pilotplan.domain.parsing import parse_scenario
from tests.support.builders import month, position, scenario_data


def seat(id, pilots, **fields):
    """A position with no demand of its own. One pilot flies 80 hours."""
    own = position(id, pilots, hours_per_pilot=80)
    del own["demand"]
    return own | fields


def delivery(id="MSN 1", offset=3, count=1, **fields):
    return {"id": id, "fleet": "A", "month": month(offset), "count": count, **fields}


def fleet_data(captain=None, first_officer=None, **fields):
    """Two aircraft need ten crews, and a third comes in the fourth month."""
    seats = seat("A-CA", 15) | (captain or {}), seat("A-FO", 10, hire_months=1) | (first_officer or {})
    data = scenario_data(position()) | {"months": 6, "positions": list(seats)}
    data["fleets"] = [{"fleet": "A", "aircraft": 2, "hours_per_aircraft": 400}]
    return data | {"aircraft_changes": [delivery()]} | fields


def fleet_airline(**fields):
    return parse_scenario(fleet_data(**fields))
