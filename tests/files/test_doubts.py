"""Hints, grouped errors, and warnings about what is valid but probably not meant."""

import pytest

from pilotplan.domain.errors import InputError, suggestion
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario.example import starter_scenario
from pilotplan.domain.scenario.plausibility import input_warnings
from pilotplan.files.scenarios import load_scenario
from tests.files.samples import folder, load
from tests.support.builders import position, route, scenario, scenario_data
from tests.support.needs import ROOT

POSITIONS = ["A320-FO", "A320-CA", "A330-FO", "A330-CA", "B737-FO-LHR"]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *((name, "A320-CA") for name in ("A320-CPT", "a320 captain", "CA A320", "320-CA", "A302-CA")),
        ("A320-F0", "A320-FO"),
        *((name, None) for name in ("A350-CA", "A320", "A320-SO", "B737-FO-LGW", "Cabin crew", "")),
    ],
)
def test_a_hint_is_given_only_where_it_is_likely_right(name, meant):
    expected = f"; did you mean {meant!r}?" if meant else f"; expected one of {', '.join(POSITIONS)}"
    assert suggestion(name, POSITIONS) == expected


def test_errors_are_grouped_by_cause_and_every_problem_is_kept(tmp_path):
    rows = "".join(f"A-FO,2027-01,{count}.5\nB787-FO,2027-01,1\n" for count in range(12))
    with pytest.raises(InputError) as error:
        load(folder(tmp_path, joins=f"position,month,count\n{rows}A-FO,2027-01,-1"))
    fractions, negative, unknown = str(error.value).replace(f"{tmp_path}/s/", "").split("\n")
    assert len(error.value.problems) == 25
    assert fractions.startswith(
        "joins.csv, cell C2: joins[0].count: must be a whole number, got 0.5 [likewise"
    )
    assert "in 11 more places: cell C4 (1.5), cell C6 (2.5), " in fractions
    assert fractions.endswith(" and 3 more]")
    assert negative.endswith("must be 0 or more, got -1")
    assert "unknown position 'B787-FO'; expected one of A-FO, A-CA [likewise in 11 more places" in unknown


def test_one_cause_in_a_long_list_hides_no_other(tmp_path):
    joins = "position,month,count\n" + "A-FO,soon,1\n" * 600
    with pytest.raises(InputError) as error:
        load(folder(tmp_path, joins=joins, pins="month,position,hires\n2027-01,A-FO,few"))
    many, one = error.value.grouped()
    assert ("in 599 more places" in many, one.endswith("got 'few'")) == (True, True)


def test_problems_with_no_place_are_told_by_their_paths():
    with pytest.raises(InputError, match=r"got -1 .likewise in 2 more places: positions.1..pilots .-2., pos"):
        parse_scenario(scenario_data(*(position(f"F{n}-FO", pilots=-n) for n in (1, 2, 3))))


def in_hours(*hours, **fields):
    made = position(demand=hours, **{"hours_per_pilot": 70, **fields})
    return scenario(months=len(hours), positions=[made | {"block_hours": made["demand"], "demand": None}])


def leaver(pilot, month="2027-02"):
    return {"position": "A-FO", "month": month, "count": 1, "pilot": pilot}


DOUBTS = {
    "A-FO needs 700 in 2027-01 and has 10): it looks like block hours": lambda: scenario(
        position(demand=(700, 710))
    ),
    "needs 700 in 2027-03": lambda: scenario(position(demand=(10, 10, 700))),
    "needs 100 in 2027-02): it is many times": lambda: scenario(position(demand=(10, 100, 10))),
    "it looks like pilots": lambda: in_hours(9, 10),
    "more than a pilot may fly": lambda: in_hours(7000, hours_per_pilot=700),
    "attrition (A-FO has 1)": lambda: scenario(position(attrition=1)),
    "share that fails": lambda: scenario(position(hire_pass_rate=0.1)),
    "looks like days": lambda: scenario(position(leave_owed=120)),
    "one may be yearly": lambda: scenario(position(costs={"month": 7}), position("A-CA")),
    "these pilots free": lambda: scenario(position(costs={"month": 0}), position("A-CA")),
    "a shortage beats a pilot": lambda: scenario(position(costs={"month": 1200})),
    "A-FO to A-CA takes 16": lambda: scenario(
        position(), position("A-CA"), transitions=[route("A-FO", "A-CA", 16)]
    ),
    "months_per_year (6)": lambda: scenario(leave={"months_per_year": 6}),
    "departures (2001-01)": lambda: scenario(departures=[leaver("P", "2001-01")]),
    "'010417' and '10417'": lambda: scenario(departures=[leaver("10417"), leaver("010417")]),
    "'10417' and '10417.0'": lambda: scenario(departures=[leaver("10417"), leaver("10417.0")]),
    "'P007' and 'p7'": lambda: scenario(departures=[leaver("P007")], absences=[leaver("p7")]),
}


@pytest.mark.parametrize("said", DOUBTS)
def test_an_implausible_figure_gets_one_warning(said):
    [warning] = input_warnings(DOUBTS[said]())
    assert said in warning


def test_plausible_airlines_get_none():
    cases = [
        each for each in (ROOT / "cases").glob("*.json") if not each.stem.startswith(("expected", "mega"))
    ]
    assert len(cases) > 5
    new_fleet = scenario(position(pilots=200, demand=(190,) * 3), position("B-FO", 0, (0, 0, 120)))
    ids = scenario(departures=[leaver("1007"), leaver("107"), leaver("17"), leaver("170")])
    for airline in (*map(load_scenario, cases), starter_scenario("2027-01"), new_fleet, ids):
        assert input_warnings(airline) == []


def test_the_starters_rows_left_in_a_real_airline_are_named():
    data = starter_scenario("2027-01").to_data()
    for each in data["positions"][:3]:
        each["pilots"] *= 3
    data["fleets"][0] |= {"aircraft": 42, "hours_per_aircraft": 310}
    data["aircraft_changes"] = data["aircraft_changes"][2:]
    data |= {"transitions": [], "joins": [], "departures": data["departures"][:1], "start": "2027-03"}
    rows = "the position A330-CA, the utilisation of A330, the delivery MSN 2044, the departure of P0417"
    [warning] = input_warnings(parse_scenario(data | {"airline": "Heron Air"}))
    assert warning.endswith(f": {rows}, the class Cadets 12, the resource SIM")
    assert input_warnings(parse_scenario(data)) == [f"{warning}, the name example-air"]
    data |= {"positions": data["positions"][:3], "departures": [], "graduates": [], "aircraft_changes": []}
    data["fleets"][1] |= {"aircraft": 12, "hours_per_aircraft": 420}
    assert input_warnings(parse_scenario(data)) == []


def test_the_demand_left_from_an_earlier_starter_is_named():
    earlier = position("A330-CA", 30, demand=(20.7, 20.6, 21.4, 22.4, 23.2, 24.0))
    assert input_warnings(scenario(earlier))[0].endswith(": the demand of A330-CA")
