"""Every type in the table does what it declares. A new type fails here until it has an example."""

import pytest

from pilotplan.domain.events import EVENT_TYPES, Effect
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.facts import facts_in
from pilotplan.domain.state.rolling import current_view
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
}
# What must have happened first, for these to have anything to undo.
BEFORE = {"month-reopened": "month-closed", "pilot-erased": "resignation"}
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
}


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_type_changes_the_scenario_once_and_only_a_close_moves_its_start(kind):
    facts, example = {}, event(kind, at=1, **EXAMPLES[kind])
    fleets = [{"fleet": "A", "aircraft": 2, "hours_per_aircraft": 400}]
    snapshot = scenario_data(position(hours_per_pilot=80), fleets=fleets)
    apply_event(facts, event("snapshot", **snapshot), lambda: None).store_in(facts)
    if earlier := BEFORE.get(kind):
        apply_event(facts, event(earlier, at=0.5, **EXAMPLES[earlier]), lambda: None).store_in(facts)
    before = current_view(facts).scenario
    apply_event(facts, example, lambda: None).store_in(facts)
    after = current_view(facts).scenario

    assert after != before
    assert (after is not None and after.start != START) == (example.effect is Effect.CLOSES_MONTH)
    assert apply_event(facts, example, lambda: None).outcome == "unchanged"


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_type_keeps_its_stored_key_and_its_summary_names_no_pilot(kind):
    example = event(kind, **EXAMPLES[kind])
    assert " ".join(facts_in(example)) == STORED_KEYS[kind]
    assert example.summary
    assert PILOT not in example.summary
