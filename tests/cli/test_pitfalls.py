"""Small airlines on which a planner would reject the obvious optimum. They are in cases/pitfalls."""

import json

import pytest

from tests.support.command import pilotplan, saved
from tests.support.needs import CASES


def run(command, name, *flags):
    return json.loads(pilotplan(command, CASES / "pitfalls" / name, *flags or ["--json"]).stdout)


def total(plan, field, position=None):
    return sum(row[field] for row in plan["rows"] if position in (None, row["position"]))


def causes(name):
    (shortage,) = run("solve", name, "--json", "--explain")["explanation"]["shortages"]
    return [(cause["kind"], cause["pilot_months"]) for cause in shortage["causes"]]


def test_first_officers_are_not_promoted_to_fly_with_nobody():
    plan = run("solve", "captains-without-first-officers.json")
    assert (plan["transitions"], plan["cost"], plan["shortage_by"]) == ([], 21_120_000, "crew")
    assert [each["crews"] for each in plan["lost_flying"]] == [10] * 12


def test_a_lasting_need_is_hired_for_although_training_takes_most_of_the_horizon():
    plan = run("replay", "never-hires.jsonl")
    assert (plan["rows"][0]["pilots"], total(plan, "hires"), total(plan, "shortage")) == (60, 0, 0)


def test_a_retired_fleet_stays_retired():
    plan = run("replay", "retired-fleet-returns.jsonl")
    assert (total(plan, "demand", "OLD-FO"), total(plan, "hires"), total(plan, "shortage", "NEW-FO")) == (
        0,
        0,
        0,
    )
    ahead = run("solve", "retired-fleet-lookahead.json")
    assert (sum(move["count"] for move in ahead["transitions"]), total(ahead, "hires")) == (20, 0)


def test_pilots_who_join_and_later_leave_have_a_plan():
    assert run("solve", "false-infeasible.json")["cost"] == 560_000


def test_a_cadet_is_not_made_a_captain_on_the_day_of_qualifying():
    assert run("solve", "cadet-to-captain.json")["transitions"] == []


def test_positions_with_no_flying_do_not_count_towards_a_service_level(tmp_path):
    data = json.loads((CASES / "pitfalls" / "service-level-diluted.json").read_text())
    alone = tmp_path / "alone.json"
    alone.write_text(json.dumps({**data, "positions": data["positions"][:1]}))
    for name in ("service-level-diluted.json", alone):
        assert total(run("solve", name), "hires") == 8
        assert run("risk", name)["influenceable_cover"] == pytest.approx(0.91, abs=0.02)


def test_captains_whom_the_plan_moves_out_are_not_said_to_lack_a_route_in():
    assert causes("explanation-no-route-in.json") == [("moved_out", 120)]


def test_being_late_is_blamed_only_for_what_the_hiring_cap_would_have_allowed():
    assert causes("explanation-too-late.json")[0][0] == "hiring_cap"
    assert dict(causes("explanation-too-late.json"))["too_late_to_hire"] == 78


def with_events(tmp_path, name, change):
    """`change` gets the file's events, and may alter them or add to them."""
    events = [json.loads(line) for line in (CASES / "pitfalls" / name).read_text().splitlines()]
    change(events)
    return json.loads(pilotplan("replay", saved(tmp_path / name, *events), "--json").stdout)


def pilots(plan, position="A-FO"):
    return [row["pilots"] for row in plan["rows"] if row["position"] == position]


@pytest.mark.parametrize(
    ("name", "head_count"),
    [("rehire.jsonl", 49), ("corrected-close.jsonl", 50)],
)
def test_the_books_have_the_true_head_count(name, head_count):
    assert run("replay", name, "--scenario")["positions"][0]["pilots"] == head_count


def test_leavers_who_were_expected_are_replaced_once():
    """23 of the 200 have left. Hiring for them twice over would have started 51."""
    books = run("replay", "attrition-twice.jsonl", "--scenario")
    hired = books["positions"][0]["pilots"] - (200 - 23) + sum(each["count"] for each in books["joins"])
    assert hired in (27, 28)


def test_a_corrected_close_needs_no_hire():
    assert total(run("replay", "corrected-close.jsonl"), "hires") == 0


def test_trainees_who_resign_do_not_arrive(tmp_path):
    assert (
        "3 above the books: leavers may have been trainees"
        in run("replay", "trainee-leaves.jsonl")["warnings"][0]
    )

    def name_the_class(events):
        for each in events[2:5]:
            each["data"]["course"] = "A-FO hires 2027-01"

    plan = with_events(tmp_path, "trainee-leaves.jsonl", name_the_class)
    assert (pilots(plan)[6:8], "differences" in plan) == ([50, 57], False)


def test_a_late_class_is_named_and_is_not_hired_again_once_it_is_moved(tmp_path):
    assert (
        "'A-FO hires 2027-01' (10 for 2027-04) was due" in run("replay", "course-slips.jsonl")["warnings"][0]
    )
    late = {
        "airline": "t",
        "course": "A-FO hires 2027-01",
        "position": "A-FO",
        "month": "2027-06",
        "count": 10,
    }
    news = {"type": "pilotplan.course.v1", "id": "late", "time": "2027-05-02T09:00:00Z", "data": late}
    plan = with_events(tmp_path, "course-slips.jsonl", lambda events: events.append(events[0] | news))
    assert (pilots(plan)[:2], total(plan, "hires")) == ([50, 60], 0)


def test_a_class_that_slips_after_an_actual_is_subtracted_once():
    assert pilots(run("replay", "class-slips-after-actuals.jsonl"), "B-FO")[:3] == [20, 20, 26]


def test_trainees_that_a_snapshot_drops_are_named():
    assert (
        "'A-FO hires 2027-01' (10 for 2027-07) is not in it"
        in run("replay", "snapshot-drops-courses.jsonl")["warnings"][0]
    )


def test_the_hires_of_a_close_that_follows_the_next_snapshot_count():
    plan = run("replay", "snapshot-before-close.jsonl")
    assert (pilots(plan)[4:6], total(plan, "hires")) == ([50, 60], 0)
