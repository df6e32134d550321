import json
from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import parse_event
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from tests.support.builders import event, month, position, route, scenario_data
from tests.support.needs import reference_case

TWO = (position(), position("A-CA"))


def refusal(parse, data, **options):
    with pytest.raises(InputError) as caught:
        parse(data, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            scenario_data(position(atrition=0.1)),
            "[0].atrition: unknown field; did you mean 'attrition'?",
        ),
        (scenario_data(leave={"flor": 0}), "policy.leave.flor: unknown field; did you mean 'monthly_floor'?"),
        (scenario_data(position(pilots=-1)), "positions[0].pilots: must be 0 or more, got -1"),
        (scenario_data(position(pilots=True)), "expected a number, got true"),
        (scenario_data(position(pilots=10**400)), "positions[0].pilots: must be"),
        (scenario_data(position(demand=[1, float("nan")])), "demand.2027-02: must be a finite number"),
        (scenario_data(months=4), "positions[0].demand: 'A-FO' has no figure for 2027-04"),
        (scenario_data(months=121), "months: must be 120 or less"),
        (scenario_data(start="2027-1"), "start: must be a month as YYYY-MM, got '2027-1'"),
        (scenario_data(airline="a\nb"), "airline: must not hold control characters"),
        (scenario_data(position(costs={"shortage": None})), "costs.shortage: missing"),
        (scenario_data(position(block_hours={})), "give demand or block_hours, not both"),
        (scenario_data(position(), position()), "positions[1].id: has the same id as positions[0]"),
        (
            scenario_data(*TWO, transitions=[route("A-FO", "A-CPT")]),
            "to: unknown position 'A-CPT'; did you mean 'A-CA'?",
        ),
        (scenario_data(*TWO, transitions=[route("A-FO", "A-CA")] * 2), "transitions[0].id: missing"),
        (scenario_data(*TWO, transitions=[route("A-FO", "A-CA", months=-1)]), "months: must be 0 or more"),
        (scenario_data(position(overtime_share=0.1)), "costs.overtime: missing: overtime_share needs it"),
        (
            scenario_data(absences=[{"position": "A-FO", "month": month(1), "until": month(1), "count": 1}]),
            "absences[0].until: is the first month back",
        ),
        (
            scenario_data(absences=[{"position": "A-F0", "month": month(1), "count": 1}]),
            "absences[0].position: unknown position",
        ),
        (scenario_data(position(hire_uses={"sim": 1})), "hire_uses: unknown resource 'sim'"),
        (
            scenario_data(pins=[{"month": month(0), "position": "A-FO"}]),
            "pins[0]: a pin has a position and one of hires",
        ),
        (scenario_data(format_version=2), "format_version: must be 1, got 2"),
        ([], "must be a mapping of fields, got a list"),
    ],
)
def test_a_fault_is_named_with_its_place(data, message):
    assert message in refusal(parse_scenario, data)


def test_faults_of_fields_and_of_references_come_together():
    message = refusal(
        parse_scenario, scenario_data(joins=[{"position": "A-F0", "month": month(0), "count": 1.5}])
    )
    assert "joins[0].count: must be a whole number" in message
    assert "joins[0].position: unknown position 'A-F0'" in message


@pytest.mark.parametrize("name", ["aimms", "published", "sfo", "small"])
def test_a_scenario_keeps_exactly_what_was_written(name):
    data = json.loads(reference_case(name).read_text())
    assert parse_scenario(data).to_data() == data


def structured(**changes):
    return {**event("resignation", pilot="p", position="A-FO", month=month(1)).to_data(), **changes}


def test_events_may_carry_unknown_fields_at_any_depth():
    data = scenario_data(position(colour="red"), note="new")
    parsed = parse_event(structured(type="pilotplan.snapshot.v1", data=data, traceparent="x"))
    assert parsed.data.to_data() == parse_scenario(scenario_data()).to_data()


@pytest.mark.parametrize("time", ["2026-01-01T03:00:00+03:00", "2026-01-01t00:00:00.000000001z"])
def test_times_are_compared_in_utc(time):
    assert parse_event(structured(time=time)).time == datetime(2026, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"type": "pilotplan.resignation.v2"}, "did you mean 'pilotplan.resignation.v1'?"),
        ({"time": "2026-01-01T00:00:00"}, "has no time zone"),
        ({"time": "0001-01-01T00:00:00+14:00"}, "the year 1 is not between"),
        ({"time": "2099-01-01T00:00:00Z"}, "is in the future"),
        ({"specversion": "0.3"}, "specversion: must be '1.0'"),
        ({"data": {"airline": "a", "pilot": "p", "position": "x"}}, "data: give month or last_day"),
        ({"data": {"airline": "a", "pilot": "p", "position": "x", "last_day": 0}}, "must be a day"),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(changes, message):
    assert message in refusal(parse_event, structured(**changes), not_after=datetime(2027, 1, 1, tzinfo=UTC))


def test_checking_gives_up_on_a_flood_of_faults():
    with pytest.raises(ValidationError) as caught:
        Scenario.model_validate(scenario_data(roster=[{}] * 200_000))
    assert caught.value.error_count() < 2_000
    flood = scenario_data({**position(), "demand": dict.fromkeys(map(str, range(900_000)), "x")}, months=1)
    assert refusal(parse_scenario, flood) == "positions[0].demand: has more than the limit of 600 entries"


def test_faults_far_down_a_long_list_keep_their_index_and_unknown_fields_their_treatment():
    joins = [{"position": "A-FO", "month": month(0), "count": 1, "note": "x"} for _ in range(500)]
    assert len(parse_scenario(scenario_data(joins=joins), extra="ignore").joins) == 500
    joins[70]["count"] = joins[470]["count"] = -1
    lines = refusal(parse_scenario, scenario_data(joins=joins), extra="ignore").splitlines()
    assert [line.split(":")[0] for line in lines] == ["joins[70].count", "joins[470].count"]
