"""A sound plan for each rule of a working airline passes the audit, and one that breaks it is caught."""

from pilotplan.domain.plan import LostFlying, Plan
from pilotplan.optimizer.audit.checks import audit
from pilotplan.optimizer.solving import solve
from tests.optimizer.test_audit import FREE, found, free, move, only
from tests.optimizer.test_rules import entry
from tests.support.builders import month, position, route, scenario

CURRENT = {"search_gap": 0, "shortage_by": "crew"}


def test_crews_are_priced_as_the_plan_says():
    case = scenario(position("A-CA", demand=[10]), position(pilots=8, demand=[10]))
    short = {"A-FO": {"shortage": [2]}}
    assert found(case, short, cost=1800 + 4000, **CURRENT) == found(case, short, cost=1800 + 2000) == []
    assert found(case, short, cost=1800 + 2000, **CURRENT) == [("cost", None, None, 2000)]


def test_a_rising_price():
    case = scenario(position(pilots=17, demand=[20]), policy={"shortage_rise": 0.5})
    assert found(case, {"A-FO": {"shortage": [3]}}, cost=1700 + 1000 + 1500 + 2000) == []
    assert found(case, {"A-FO": {"shortage": [3]}}, cost=1700 + 3000) == [("cost", None, None, 1500)]


def test_lost_flying_follows_the_shorter_seat():
    case = scenario(free("A-CA", pilots=9, demand=[10]), free(pilots=8, demand=[10]))

    def breaches(share):
        lost = [LostFlying(fleet="A", month=month(0), share=share, crews=10 * share)]
        return found(case, {"A-CA": {"shortage": [1]}, "A-FO": {"shortage": [2]}}, lost_flying=lost)

    assert (breaches(0.2), breaches(0.1)) == ([], [("crews", "A-CA", month(0), 0.1)])


def test_demand_includes_standby():
    case = scenario(free(demand=[8], standby_share=0.25))
    assert only(case, demand=[10]) == []
    assert only(case, demand=[8], surplus=[2]) == [("shape", "A-FO", month(0), 2)]


def test_the_absent_cover_nothing():
    case = scenario(free(absence_share=0.1), absences=[entry(1, 2, until=month(2))])
    assert only(case, shortage=[1, 3, 1]) == []
    assert only(case, shortage=[1, 1, 1]) == [("cover", "A-FO", month(1), 2)]
    assert only(case, shortage=[1, 3, 1], absent=[1, 3, 2]) == [("absence", "A-FO", month(2), 1)]


def test_overtime_has_a_cap_for_the_month_and_for_the_year():
    def breaches(overtime, **limits):
        busy = position(demand=[10 + each for each in overtime], costs={**FREE, "overtime": 0}, **limits)
        return only(scenario(busy), overtime=overtime)

    assert breaches([2, 1, 0], overtime_share=0.2, overtime_year_share=0.1) == []
    assert breaches([3, 0, 0], overtime_share=0.2) == [("overtime_cap", "A-FO", month(0), 1)]
    assert breaches([2, 2, 0], overtime_share=0.2, overtime_year_share=0.1) == [
        ("overtime_year", "A-FO", month(0), 1)
    ]
    in_debt = breaches([2, 1, 0], overtime_share=0.2, overtime_year_share=0.1, overtime_balance=-0.5)
    assert in_debt == [("overtime_year", "A-FO", month(0), 0.5)]


def test_only_those_who_pass_arrive():
    hiring = scenario(free(demand=(10, 14), hire_months=1, hire_pass_rate=0.8))
    assert only(hiring, hires=[5, 0], pilots=[10, 14]) == []
    assert only(hiring, hires=[4, 0], pilots=[10, 14]) == [("balance", "A-FO", month(1), 0.8)]

    seats = free(demand=(6, 6)), free("A-CA", demand=(10, 13))
    case = scenario(*seats, transitions=[route("A-FO", "A-CA", cost=0, pass_rate=0.75)])
    columns = {"A-FO": {"pilots": [6, 7], "surplus": [0, 1]}, "A-CA": {"pilots": [10, 13]}}
    assert found(case, columns, transitions=[move(4)]) == []
    columns["A-FO"] = {"pilots": [6, 6]}
    assert found(case, columns, transitions=[move(4)]) == [("balance", "A-FO", month(1), 1)]


def furloughs(changes=None, **fields):
    terms = {"max_furloughs": 2, "furlough_months": 1, "recall_months": 1, "hire_months": 0, **fields}
    columns = {"furloughs": [2, 0, 0, 0], "furloughed": [0, 2, 0, 0], "recalls": [0, 0, 2, 0]}
    columns |= {"pilots": [10, 8, 8, 10], **(changes or {})}
    return only(scenario(free(demand=columns["pilots"], **terms)), **columns)


def test_furloughs_and_recalls():
    assert furloughs() == []
    assert furloughs(max_furloughs=1) == [("max_furloughs", "A-FO", month(0), 1)]
    assert ("course", "A-FO", month(2), 2) in furloughs(recall_months=None)
    assert furloughs({"furloughs": [2, 0, 0, 1]}) == [("course", "A-FO", month(3), 1)]
    assert furloughs({"furloughed": [0, 1, 0, 0]}) == [("furloughed", "A-FO", month(1), 1)]
    assert ("furloughed", "A-FO", month(2), 1) in furloughs(
        {"recalls": [0, 0, 3, 0], "pilots": [10, 8, 8, 11]}
    )
    assert furloughs({"hires": [0, 0, 1, 0], "pilots": [10, 8, 9, 11]}) == []
    assert furloughs({"hires": [0, 1, 0, 0], "pilots": [10, 9, 9, 11]}) == [
        ("recall_first", "A-FO", month(1), 1)
    ]


def test_a_move_with_no_course_arrives_at_once_and_is_not_a_training_start():
    def breaches(months, arrived):
        seats = free(demand=(8, 8)), free("A-CA", demand=arrived)
        case = scenario(*seats, transitions=[route("A-FO", "A-CA", months, 0)], policy={"training_starts": 0})
        return found(case, {"A-FO": {"pilots": [8, 8]}, "A-CA": {"pilots": arrived}}, transitions=[move(2)])

    assert breaches(0, [12, 12]) == []
    assert breaches(0, [10, 12])[0] == ("balance", "A-CA", month(0), 2)
    assert breaches(1, [10, 12]) == [("training_capacity", None, month(0), 2)]


def test_time_in_seat():
    def breaches(lock, **plan):
        seats = free(pilots=0, demand=(2, 0, 0)), free("A-CA", demand=(10, 10, 12))
        lists = {"transitions": [route("A-FO", "A-CA", cost=0)], "joins": [entry(0, 2)]}
        case = scenario(*seats, policy={"awards": {"seat_lock_months": lock}}, **lists)
        columns = {"A-FO": {"pilots": [2, 0, 0]}, "A-CA": {"pilots": [10, 10, 12]}}
        return found(case, columns, transitions=[move(2, at=1)], **plan)

    assert breaches(1, **CURRENT) == []
    assert breaches(2, **CURRENT) == [("time_in_seat", "A-FO", month(1), 2)]
    assert breaches(2) == [], "a plan from before the rule still passes"


def test_an_older_plan_keeps_the_attrition_that_it_was_made_with():
    case = scenario(
        free(pilots=1, demand=(0, 0, 0), attrition=0.6), joins=[entry(0, 5)], departures=[entry(2, 4)]
    )
    older, current = [6, 5.75, 1.5125], [6, 5.9, 1.805]
    assert only(case, pilots=older, surplus=older) == []
    assert found(case, {"A-FO": {"pilots": current, "surplus": current}}, **CURRENT) == []
    assert found(case, {"A-FO": {"pilots": older, "surplus": older}}, **CURRENT)[0][0] == "balance"


def test_a_saved_plan_that_does_not_say_how_it_priced_shortage_priced_it_by_seat():
    crew = position("A-CA", demand=[10]), position(pilots=8, demand=[10])
    data = solve(scenario(*crew, policy={"shortage_by": "seat"})).to_data()
    older = Plan.model_validate(
        {k: v for k, v in data.items() if k not in ("shortage_by", "search_gap", "lost_flying")}
    )
    assert (older.shortage_by, audit(scenario(*crew), older)) == ("seat", [])
