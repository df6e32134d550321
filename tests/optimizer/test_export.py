"""The exported model, read and solved by solvers that know nothing of pilotplan."""

import json
import re

import highspy
import mip
import pytest

from pilotplan import InputError, NoPlanError, SolveError, audit, from_mip, load_scenario, solve, to_mip
from tests.optimizer.odd_airlines import odd_airline
from tests.support.builders import month, position, route, scenario, scenario_data
from tests.support.command import pilotplan, saved
from tests.support.needs import known_costs, priced_by_seat, reference_case

AMPLE = 500
GROWING = scenario(position(demand=(10, 10, 14, 14), hire_months=1, costs={"hire": 50}))


def exported(tmp_path, data, suffix=".mps"):
    path = tmp_path / f"model{suffix}"
    result = pilotplan("export", saved(tmp_path / "airline.json", data), path)
    assert result.exit_code == 0, result.stderr
    return path


def highs_optimum(path, gap=0.0):
    """None if there is no solution."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
        highs.setOptionValue(name, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def solved(model):
    model.verbose, model.max_mip_gap = 0, 0
    model.optimize()
    return model


def with_class_sizes(data):
    for each in data["positions"]:
        each["min_hire_class"] = 4
    for each in data["transitions"]:
        each["min_class"] = 3
    return data


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("name", ["small", "published", "dip"])
def test_highs_reaches_the_plans_cost(tmp_path, name, suffix):
    data = json.loads(reference_case(name).read_text()) if name == "dip" else priced_by_seat(name)
    plan = solve(load_scenario(data), gap=0, time_limit=AMPLE)
    assert highs_optimum(exported(tmp_path, data, suffix)) == pytest.approx(plan.cost, abs=0.1)
    assert plan.cost == pytest.approx(known_costs(name)["best"], abs=0.1)


@pytest.mark.slow
def test_highs_reaches_the_plans_cost_with_class_sizes(tmp_path):
    data = with_class_sizes(json.loads(reference_case("small").read_text()))
    plan = solve(load_scenario(data), gap=0, time_limit=AMPLE)
    assert highs_optimum(exported(tmp_path, data)) == pytest.approx(plan.cost, rel=1e-8)
    assert plan.cost > known_costs("small")["best"] + 1000


@pytest.mark.parametrize("seed", range(400, 440))
def test_on_odd_airlines_both_formats_and_python_mip_have_the_plans_optimum(tmp_path, seed):
    airline = odd_airline(seed).without_look_ahead()
    try:
        plan = solve(airline)
    except NoPlanError:
        plan = None
    optima = [highs_optimum(exported(tmp_path, airline.to_data(), suffix)) for suffix in (".mps", ".lp")]
    if plan is None or (plan.pins and plan.pins.unmet):
        assert optima == [None, None]
        return
    plan, own = solve(airline, gap=0, time_limit=AMPLE), from_mip(airline, solved(to_mip(airline)))
    assert [*optima, own.cost] == pytest.approx([plan.cost] * 3, rel=1e-6, abs=0.01)
    assert own.bound <= plan.cost * (1 + 1e-6) + 0.01


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_cbc_reads_both_formats_with_their_names(tmp_path, suffix):
    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.preprocess = 0, 0
    model.read(str(exported(tmp_path, GROWING.to_data(), suffix)))
    plan = from_mip(GROWING, solved(model))
    assert (plan.cost, [row.hires for row in plan.rows]) == (solve(GROWING).cost, [0, 4, 0, 0])


def test_an_added_constraint_holds_in_an_audited_plan_whose_bound_is_the_scenarios():
    model = to_mip(GROWING)
    model += model.var_by_name("hires(A_FO,2027_02)") <= 1
    model += model.var_by_name("leave(A_FO,2027_02)") >= 2.5
    plan = from_mip(GROWING, solved(model))
    assert [row.hires for row in plan.rows] == [3, 1, 0, 0]
    assert plan.rows[1].leave >= 2.5
    assert (plan.cost, audit(GROWING, plan)) == (model.objective_value, [])
    assert (plan.bound, plan.status) == (solve(GROWING).cost, "feasible")


def test_a_solution_that_breaks_a_rule_is_no_plan():
    airline = scenario(position(demand=(10, 14, 14), hire_months=1, max_hires=2))
    model = to_mip(airline)
    model.var_by_name("hires(A_FO,2027_01)").ub = 9
    with pytest.raises(SolveError, match="max_hires, A-FO, 2027-01"):
        from_mip(airline, solved(model))


def test_a_start_on_a_course_that_does_not_exist_is_named():
    model = to_mip(GROWING)
    late = model.var_by_name("hires(A_FO,2027_04)")
    late.ub = late.lb = 1
    with pytest.raises(SolveError, match=re.escape("hires(A_FO,2027_04) is not 0")):
        from_mip(GROWING, solved(model))


def test_a_model_with_no_whole_solution_says_why():
    airline = scenario(position(demand=(10, 11.5, 11.5), hire_months=1))
    model = to_mip(airline)
    with pytest.raises(SolveError, match="its status is LOADED"):
        from_mip(airline, model)
    model.verbose = 0
    model.optimize(relax=True)
    with pytest.raises(SolveError, match=re.escape("hires(A_FO,2027_01) is 1.5")):
        from_mip(airline, model)
    with pytest.raises(InputError, match="not made from this scenario"):
        from_mip(GROWING, model)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_awkward_ids_get_distinct_names_and_cannot_forge_a_line(tmp_path, suffix):
    ids = [
        "A-FO",
        "A_FO",
        "A FO",
        "İzmir ç",
        "東京",
        "大阪",
        "x" * 100,
        "x" * 99 + "y",
        "End \\ <= 5: 'MARKER'",
    ]
    positions = [
        position(demand=(10, 11 + n, 11), hire_months=1) | {"id": id, "fleet": f"F{n}"}
        for n, id in enumerate(ids)
    ]
    routes = [route(ids[6], ids[7], id=ids[6], min_class=2), route(ids[6], ids[7], id="e1")]
    data = scenario_data(*positions, transitions=routes, airline="Ünal Air * 1")
    path = exported(tmp_path, data, suffix)
    text = path.read_text(encoding="ascii")
    assert "hires(Izmir_c,2027_01)" in text
    assert max(map(len, text.split())) <= 100
    assert highs_optimum(path) == pytest.approx(solve(load_scenario(data), gap=0).cost)
    assert "'A_FO' is written A_FO_2" in pilotplan("export", tmp_path / "airline.json", path).stderr


def test_what_the_model_leaves_out_is_said_in_a_warning_and_in_the_plan():
    pins = [{"month": month(9), "position": "A-FO", "hires": 3}]
    policy = {"look_ahead_months": 3, "service_level": 0.9}
    airline = scenario(
        position(demand=(10, 11, 11, 20, 20, 20), hire_months=1), months=3, policy=policy, pins=pins
    )
    with pytest.warns(UserWarning, match="leaves out") as caught:
        plan = from_mip(airline, solved(to_mip(airline)))
    assert [str(each.message) for each in caught] == plan.warnings
    assert ["look-ahead" in plan.warnings[0], "service level" in plan.warnings[1]] == [True, True]
    assert (plan.months, plan.cost) == (3, 3300)


def test_a_pin_that_cannot_hold_is_named(tmp_path):
    data = scenario_data(pins=[{"month": month(0), "position": "A-FO", "hires": 3}])
    result = pilotplan("export", saved(tmp_path / "airline.json", data), tmp_path / "model.mps")
    assert "no solution, since the pin of hires of 3 for A-FO" in result.stderr
    assert highs_optimum(tmp_path / "model.mps") is None


def test_a_bad_name_or_scenario_is_bad_input_and_overwrites_nothing(tmp_path):
    airline, kept = saved(tmp_path / "airline.json", scenario_data(months=0)), tmp_path / "model.lp"
    kept.write_text("earlier")
    wrong_name = pilotplan("export", airline, airline)
    assert (wrong_name.exit_code, ".mps or .lp" in wrong_name.stderr) == (2, True)
    assert (pilotplan("export", airline, kept).exit_code, kept.read_text()) == (2, "earlier")
