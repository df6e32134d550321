"""Every type in the table does what it declares. A new type fails here until it has an example."""

from dataclasses import replace

import pytest

from pilotplan.domain.events import EVENT_TYPES, Effect
from pilotplan.domain.state.facts import facts_in
from pilotplan.ledger.ledger import Ledger
from tests.support.builders import START, event, month, position, scenario_data

PILOT = "secret-id"
EXAMPLES = {
    "snapshot": scenario_data(position(pilots=11)),
    "forecast": {"entries": [{"position": "A-FO", "month": month(1), "pilots": 12}]},
    "resignation": {"pilot": PILOT, "position": "A-FO", "month": month(1)},
    "graduation": {"class": "spring", "seat": "first_officer", "month": month(1), "count": 2},
    "month-closed": {"month": START},
    "pin": {"month": month(1), "position": "A-FO", "leave": 1},
    "roster": {"pilots": [{"pilot": PILOT, "position": "A-FO", "seniority": 1, "in_seat_since": "2020-01"}]},
    "course": {"course": "spring", "position": "A-FO", "month": month(1), "count": 2},
    "absence": {"pilot": PILOT, "position": "A-FO", "month": month(1)},
    "aircraft": {"change": "MSN 1", "fleet": "A", "month": month(1), "count": 1},
    "month-reopened": {"month": START},
    "pilot-erased": {"pilot": PILOT},
    "airline-removed": {},
    "approval": {"month": month(1), "decisions": [{"month": month(1), "position": "A-FO", "hires": 1}]},
    "entry-undone": {"events": [{"source": "planner/Asha", "id": "earlier"}]},
}
# What must have happened first, for these to have anything to undo.
BEFORE = {"month-reopened": "month-closed", "pilot-erased": "resignation", "entry-undone": "resignation"}
# These are in users' changelogs.
STORED_KEYS = {
    "snapshot": "snapshot",
    "forecast": "forecast\tposition\tA-FO\t2027-02",
    "resignation": "leaver\tsecret-id",
    "graduation": "class\tspring",
    "month-closed": "close\t2027-01",
    "pin": "pin\tleave\t2027-02\tA-FO",
    "roster": "roster\tsecret-id",
    "course": "course\tspring",
    "absence": "pilot-absence\tsecret-id",
    "aircraft": "aircraft\tMSN 1",
    "month-reopened": "",
    "pilot-erased": "any-erased erased\terased-5a34d450171294c7dbb7",
    "airline-removed": "removed",
    "approval": "approval\t2027-02",
    "entry-undone": "",
}


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_type_changes_the_scenario_once_and_only_a_close_moves_its_start(kind):
    ledger, example = Ledger(), event(kind, at=1, **EXAMPLES[kind])
    fleets = [{"fleet": "A", "aircraft": 2, "hours_per_aircraft": 400}]
    snapshot = scenario_data(position(hours_per_pilot=80), fleets=fleets)
    ledger.apply(event("snapshot", **snapshot))
    if earlier := BEFORE.get(kind):
        ledger.apply(
            replace(event(earlier, at=0.5, **EXAMPLES[earlier]), source="planner/Asha", id="earlier")
        )
    before = ledger.view().scenario
    ledger.apply(example)
    after = ledger.view().scenario

    assert after != before
    assert (after is not None and after.start != START) == (example.effect is Effect.CLOSES_MONTH)
    assert ledger.apply(example) is None


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_type_keeps_its_stored_key_and_its_summary_names_no_pilot(kind):
    example = event(kind, **EXAMPLES[kind])
    assert " ".join(facts_in(example)) == STORED_KEYS[kind]
    assert example.summary
    assert PILOT not in example.summary
