"""Each test writes out a sound plan, spoils one thing, and expects the audit to name just that."""

import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pilotplan.domain.plan import CostByKind, Move, PinReport, Placement, Plan, Row, UnmetPin
from pilotplan.optimizer.audit.checks import audit
from tests.support.builders import month, position, route, scenario

FREE = {"month": 0, "shortage": 0}
ZEROS = dict.fromkeys(("leave", "right_seat", "hires", "graduates", "shortage", "surplus"), 0)


def free(id="A-FO", pilots=10, demand=(10, 10, 10), **fields):
    """A position that costs nothing, so that only the rule under test can be broken."""
    return position(id, pilots, demand, costs=FREE, **fields)


def written(case, columns=None, cost=0, **fields):
    """A plan in which nothing happens but for `columns`: {position: {field: figure by month}}."""
    rows = []
    for each in case.positions:
        for index, (name, demand) in enumerate(each.known_demand().items()):
            given = {field: values[index] for field, values in (columns or {}).get(each.id, {}).items()}
            figures = {**ZEROS, "pilots": each.pilots, "demand": demand, **given}
            rows.append(Row.model_construct(position=each.id, month=name, **figures))
    head = {"airline": case.airline, "start": case.start, "months": case.months, "status": "optimal"}
    return Plan.model_construct(**{**head, "cost": cost, "bound": cost, "gap": 0, "rows": rows, **fields})


def found(case, columns=None, **fields):
    return [(b.rule, b.position, b.month, b.amount) for b in audit(case, written(case, columns, **fields))]


def only(case, **columns):
    return found(case, {"A-FO": columns})


def move(count, at=0, source="A-FO", target="A-CA", **fields):
    return Move.model_construct(source=source, target=target, month=month(at), count=count, **fields)


def upgrades(course=None, **fields):
    """Two first officers start a one-month course in the first month."""
    case = scenario(
        free(demand=(8, 8, 8)),
        free("A-CA", demand=(10, 12, 12)),
        transitions=[route("A-FO", "A-CA", cost=0, **(course or {}))],
        **fields,
    )
    return found(case, {"A-FO": {"pilots": [8] * 3}, "A-CA": {"pilots": [10, 12, 12]}}, transitions=[move(2)])


def test_balance_counts_every_movement():
    case = scenario(
        free(demand=(9, 12, 17), hire_months=2),
        joins=[{"position": "A-FO", "month": month(offset), "count": 3} for offset in (-1, 1, 5)],
        departures=[{"position": "A-FO", "month": month(offset), "count": 1} for offset in (-1, 0, 5)],
        graduates=[{"seat": "first_officer", "month": month(2), "count": 4, "position": "A-FO"}],
    )
    assert only(case, pilots=[9, 12, 17], hires=[1, 0, 0]) == []
    assert only(case, pilots=[9, 12, 17]) == [("balance", "A-FO", month(2), 1)]


@pytest.mark.parametrize("model", ["operational", "published"])
def test_a_transition_in_the_first_month_leaves_its_source(model):
    case = scenario(
        free(), free("A-CA", demand=(10, 12, 12)), transitions=[route("A-FO", "A-CA", cost=0)], model=model
    )
    breaches = found(case, {"A-CA": {"pilots": [10, 12, 12]}}, transitions=[move(2)])
    assert breaches == [("balance", "A-FO", month(0), 2)]


def test_attrition_spares_the_notice_months_and_dated_leavers():
    case = scenario(
        free(pilots=110, demand=(110, 109, 98.01), attrition=0.12),
        departures=[{"position": "A-FO", "month": month(2), "count": 10}],
        policy={"notice_months": 1},
    )
    pilots = [110, 109, 98.01]
    assert only(case, pilots=pilots) == []
    assert only(case, pilots=pilots, attrition=[0, 1, 0.99]) == []
    assert only(case, pilots=pilots, attrition=[0, 1.1, 0.99]) == [("attrition", "A-FO", month(1), 0.1)]


def test_attrition_is_expected_under_the_operational_rules_only():
    staff = free(pilots=100, demand=[100], attrition=0.12)
    assert only(scenario(staff)) == [("balance", "A-FO", month(0), 1)]
    assert only(scenario(staff, model="published")) == []


def test_cover_and_surplus():
    case = scenario(free(demand=(12, 10, 9)))
    assert only(case, shortage=[2, 0, 0], surplus=[0, 0, 1]) == []
    assert only(case, shortage=[1.5, 0, 0], surplus=[0, 0, 1]) == [("cover", "A-FO", month(0), 0.5)]
    assert only(case, shortage=[2, 0, 0]) == [("surplus", "A-FO", month(2), 1)]


def test_cover_counts_the_training_load_of_courses_and_joins():
    assert upgrades({"line_load": 0.25}) == [("cover", "A-CA", month(0), 0.5)]
    joining = scenario(
        free(demand=[10]), joins=[{"position": "A-FO", "month": month(4), "count": 2, "line_load": 1}]
    )
    assert only(joining) == [("cover", "A-FO", month(0), 2)]
    assert only(joining, shortage=[2], training_load=[3]) == [("cover", "A-FO", month(0), 1)]
    hiring = scenario(free(demand=(11, 12), hire_months=1, hire_line_load=-0.5))
    assert only(hiring, pilots=[10, 12], hires=[2, 0]) == []


def test_the_published_rules_allow_no_shortage():
    assert only(scenario(free(demand=[11]), model="published"), shortage=[1]) == [
        ("cover", "A-FO", month(0), 1)
    ]


def test_the_right_seat_covers_only_its_own_fleet_and_base():
    def lending(base, **fields):
        case = scenario(free(demand=[12], base="X"), free("A-CA", demand=[8], base=base, **fields))
        return found(case, {"A-CA": {"right_seat": [2]}})

    assert lending("X") == []
    assert lending("Y") == [("cover", "A-FO", month(0), 2), ("right_seat_cap", "A-CA", month(0), 2)]
    assert lending("X", max_right_seat=1.5) == [("right_seat_cap", "A-CA", month(0), 0.5)]


def test_bodies():
    assert only(scenario(free(demand=[0])), leave=[11], shortage=[1]) == [("bodies", "A-FO", month(0), 1)]


@pytest.mark.parametrize(("model", "missing"), [("operational", 2), ("published", 1)])
def test_leave_floor(model, missing):
    joins = [{"position": "A-FO", "month": month(0), "count": 10}]
    case = scenario(free(demand=[20]), joins=joins, leave={"monthly_floor": 0.1}, model=model)
    assert only(case, pilots=[20]) == [("leave_floor", "A-FO", month(0), missing)]


def test_each_run_of_a_season_takes_its_own_leave():
    # A pilot earns 0.1 in February and 0.1 in each other month; the debt falls on the first run alone.
    leave = {"months_per_year": 1.2, "summer": [2], "summer_share": 1 / 12}
    case = scenario(free(demand=(0, 0, 0), leave_owed=2), leave=leave)
    assert only(case, leave=[3, 1, 1], surplus=[7, 9, 9]) == []
    assert only(case, leave=[2, 1, 2], surplus=[8, 9, 8]) == [("leave_by_season", "A-FO", month(0), 1)]
    assert only(case, leave=[4, 1, 0], surplus=[6, 9, 10]) == [("leave_by_season", "A-FO", month(2), 1)]


def test_the_published_rules_pool_a_season():
    leave = {"months_per_year": 1, "summer": [2], "summer_share": 0.4}
    case = scenario(free(demand=(0, 0, 0), leave_owed=2), leave=leave, model="published")
    assert only(case, leave=[6, 4, 0], surplus=[4, 6, 10]) == []
    assert only(case, leave=[6, 3, 1], surplus=[4, 7, 9]) == [("leave_by_season", "A-FO", month(1), 1)]


def test_graduates_are_all_placed_where_they_are_taken():
    def placing(count, **fields):
        graduates = [{"seat": "first_officer", "month": month(0), "count": 2}]
        case = scenario(free(demand=[10 + count], **fields), free("B-FO", demand=[10]), graduates=graduates)
        return only(case, pilots=[10 + count], graduates=[count])

    assert placing(2) == []
    assert placing(1) == placing(3) == [("graduates", None, month(0), 1)]
    assert placing(2, takes_graduates=False) == [("graduates", "A-FO", month(0), 2)]


def test_an_academy_limits_where_its_graduates_go():
    def placing(allowed, placed):
        case = scenario(
            free(demand=[12]),
            free("B-FO", demand=[10]),
            academies=[{"id": "north", "positions": [allowed]}],
            graduates=[{"seat": "first_officer", "month": month(0), "count": 2, "academy": "north"}],
        )
        placements = [Placement(academy="north", position=placed, month=month(0), count=2)]
        return found(case, {"A-FO": {"pilots": [12], "graduates": [2]}}, placements=placements)

    assert placing("A-FO", "A-FO") == []
    assert placing("B-FO", "A-FO") == [("graduates", "A-FO", month(0), 2)]
    assert placing("B-FO", "B-FO") == [("graduates", "B-FO", month(0), 2)]


@pytest.mark.parametrize(("model", "expected"), [("operational", [None]), ("published", [])])
def test_training_capacity_is_shared_unless_published(model, expected):
    swap = [route("A-FO", "A-CA", cost=0), route("A-CA", "A-FO", cost=0)]
    seats = (free(demand=(8, 10)), free("A-CA", demand=(8, 10)))
    case = scenario(*seats, transitions=swap, policy={"training_starts": 3}, model=model)
    columns = {id: {"pilots": [8, 10]} for id in ("A-FO", "A-CA")}
    breaches = found(case, columns, transitions=[move(2), move(2, source="A-CA", target="A-FO")])
    assert breaches == [("training_capacity", where, month(0), 1) for where in expected]


def test_training_capacity_of_one_source_when_published():
    assert upgrades(policy={"training_starts": 1}, model="published") == [
        ("training_capacity", "A-FO", month(0), 1)
    ]


@pytest.mark.parametrize(
    ("fields", "rule", "amount"),
    [
        ({"max_hires": 1}, "max_hires", 2),
        ({"min_hire_class": 4}, "class_size", 1),
        ({"hire_months": None}, "course", 3),
    ],
)
def test_limits_on_hires(fields, rule, amount):
    def hiring(**fields):
        return only(scenario(free(demand=[13], **{"hire_months": 0, **fields})), pilots=[13], hires=[3])

    assert hiring() == []
    assert hiring(**fields) == [(rule, "A-FO", month(0), amount)]


def test_a_course_ends_within_the_horizon_or_its_look_ahead():
    def late_hire(look_ahead):
        return only(scenario(free(hire_months=2), policy={"look_ahead_months": look_ahead}), hires=[0, 1, 0])

    assert late_hire(0) == [("course", "A-FO", month(1), 1)]
    assert late_hire(1) == []


def test_smallest_class_of_a_transition():
    assert upgrades({"min_class": 2}) == []
    assert upgrades({"min_class": 5}) == [("class_size", "A-CA", month(0), 3)]


def test_a_resource_is_shared_with_courses_already_running():
    def training(running, **capacity):
        joins = [{"position": "A-FO", "month": month(9), "count": running, "uses": {"sim": 1}}]
        return upgrades(
            {"uses": {"sim": 2}}, resources=[{"id": "sim", "capacity": 5, **capacity}], joins=joins
        )

    assert training(1, capacity_by_month={month(1): 0}) == []
    assert training(2) == [("resource", None, month(0), 1)]
    assert training(9) == [("resource", None, month(0), 4)]
    assert training(0, capacity_by_month={month(0): 1}) == [("resource", None, month(0), 3)]


def test_unpaid_leave():
    case = scenario(free(demand=[7], unpaid_leave_share=0.2))
    assert only(case, unpaid_leave=[2], surplus=[1]) == []
    assert only(case, unpaid_leave=[3]) == [("unpaid_leave", "A-FO", month(0), 1)]


def test_eligibility():
    def roster(*hours):
        entry = {"position": "A-FO", "in_seat_since": "2020-01", "bids": ["A-CA"]}
        pilots = [{**entry, "pilot": f"p{n}", "seniority": n, "hours": h} for n, h in enumerate(hours)]
        return upgrades(roster=pilots, policy={"awards": {"command_hours": 4000}})

    assert roster(5000, 5000, 0) == []
    assert set(roster(5000, 0, 0)) == {("eligibility", "A-FO", month(0), 1)}


@pytest.mark.parametrize(
    ("pin", "where"),
    [
        ({"position": "A-FO", "hires": 1}, "A-FO"),
        ({"position": "A-FO", "leave": 1}, "A-FO"),
        ({"from": "A-FO", "to": "A-CA", "count": 3}, "A-CA"),
    ],
)
def test_a_pin_holds(pin, where):
    assert upgrades(pins=[{"month": month(0), **pin}]) == [("pin", where, month(0), 1)]
    assert upgrades(pins=[{"month": month(-1), **pin}, {"month": month(3), **pin}]) == []


def test_a_pin_reported_as_unmet_need_not_hold():
    case = scenario(free(), pins=[{"month": month(0), "position": "A-FO", "hires": 1}])
    report = PinReport(honoured=0, cost=0, unmet=[UnmetPin(pin=case.pins[0], planned=0, conflicts=[])])
    assert found(case, pins=report) == []


def test_negative_and_fractional_decisions():
    case = scenario(free(demand=[9], hire_months=0))
    assert only(case, pilots=[9], hires=[-1]) == [("non_negative", "A-FO", month(0), 1)]
    assert only(case, pilots=[10.25], hires=[0.25], surplus=[1.25]) == [
        ("whole_number", "A-FO", month(0), 0.25)
    ]
    half_leave = {"leave": [0.5], "surplus": [0.5]}
    assert only(case, **half_leave) == []
    assert only(scenario(free(demand=[9]), model="published"), **half_leave) == [
        ("whole_number", "A-FO", month(0), 0.5)
    ]


@pytest.mark.parametrize(("model", "hires", "transitions"), [("operational", 80, 110), ("published", 50, 10)])
def test_cost_and_its_parts(model, hires, transitions):
    costs = {"hire": 50, "trainee_month": 30, "leave": 7, "unpaid_leave": 20}
    case = scenario(
        position(demand=(9, 9), costs=costs, hire_months=1, unpaid_leave_share=0.5),
        position("A-CA", demand=(10, 10), costs={"month": 200, "right_seat": 3}),
        transitions=[route("A-FO", "A-CA")],
        model=model,
    )
    columns = {
        "A-FO": {"pilots": [9, 10], "hires": [1, 0], "leave": [0, 1], "unpaid_leave": [0, 1]},
        "A-CA": {"pilots": [10, 11], "right_seat": [0, 1]},
    }
    parts = {"pay": 1900 - 80 + 4200, "leave": 7, "right_seat": 3, "shortage": 0}
    parts |= {"hires": hires, "transitions": transitions}

    def priced(cost, **wrong):
        return found(
            case, columns, cost=cost, transitions=[move(1)], cost_by_kind=CostByKind(**parts | wrong)
        )

    assert priced(sum(parts.values())) == []
    assert (
        priced(sum(parts.values()) - 1) == priced(sum(parts.values()), leave=8) == [("cost", None, None, 1)]
    )


def test_gap_and_bound():
    case, short = scenario(position(demand=[11])), {"A-FO": {"shortage": [1]}}
    assert found(case, short, cost=2000, bound=1800, gap=0.1) == []
    assert found(case, short, cost=2000, bound=1800) == [("gap", None, None, 0.1)]
    assert found(case, short, cost=2000, bound=2001) == [("gap", None, None, 1)]


def test_figures_rounded_to_four_decimals_pass():
    case = scenario(
        position(pilots=997, demand=[2000 / 3] * 24, attrition=0.07, costs={"month": 15_000, "leave": 99}),
        leave={"months_per_year": 1},
    )
    pilots = [997 * (1 - 0.07 / 12) ** (index + 1) for index in range(24)]
    exact = {
        "pilots": pilots,
        "demand": [2000 / 3] * 24,
        "leave": [count / 12 for count in pilots],
        "surplus": [count * 11 / 12 - 2000 / 3 for count in pilots],
    }
    rounded = {field: [round(value, 4) for value in values] for field, values in exact.items()}
    assert found(case, {"A-FO": rounded}, cost=sum(pilots) * (15_000 + 99 / 12)) == []


@pytest.mark.parametrize(
    "spoil",
    [
        lambda plan: {"rows": plan.rows[1:]},
        lambda plan: {"rows": [*plan.rows, plan.rows[0]]},
        lambda plan: {"rows": [*plan.rows, plan.rows[0].model_copy(update={"position": "Z"})]},
        lambda plan: {"rows": [plan.rows[0].model_copy(update={"demand": 9, "surplus": 1}), *plan.rows[1:]]},
        lambda plan: {"transitions": [move(1, target="Z")]},
        lambda plan: {"placements": [Placement(academy="x", position="A-FO", month="soon", count=1)]},
        lambda plan: {"airline": "other"},
        lambda plan: {"start": month(1)},
        lambda plan: {"cost": math.nan},
    ],
)
def test_shape(spoil):
    case = scenario(free())
    plan = written(case)
    assert [each.rule for each in audit(case, plan.model_copy(update=spoil(plan)))] == ["shape"]


@given(
    st.sampled_from(["pilots", "demand", *ZEROS, "attrition", "training_load", "unpaid_leave"]),
    st.one_of(st.floats(), st.integers(), st.just(10**400), st.none(), st.text(max_size=2)),
)
def test_any_changed_figure_is_caught_without_a_crash(field, value):
    case = scenario(free(demand=[10]))
    sound = getattr(written(case).rows[0], field)
    is_close = isinstance(value, int | float) and sound - 0.001 < value < sound + 0.001
    assert only(case, **{field: [value]}) or is_close


def test_the_audit_stands_apart_from_the_solver():
    code = "import sys, pilotplan.optimizer.audit.checks; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"mip", "highspy", "numpy"} & set(loaded)
    assert all(
        name.startswith("pilotplan.optimizer.audit") for name in loaded if "pilotplan.optimizer." in name
    )
