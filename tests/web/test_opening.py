"""What a page opens on, and what it says was read."""

import re

import pytest
from openpyxl import load_workbook

from pilotplan.domain.plan.reasons import first_month_decisions
from pilotplan.domain.plan.versions import plan_changes
from pilotplan.files.notices import Notice
from pilotplan.files.reading import FileReading
from pilotplan.files.scenarios import save_scenario
from pilotplan.optimizer.solving import solve
from pilotplan.web.report import plan_page
from pilotplan.web.sections.now.since import since_last_month
from tests.support.builders import month, position, route, scenario, scenario_data
from tests.support.command import pilotplan, saved
from tests.support.fixed_plans import fixed_plan
from tests.web.airlines import two_fleets


def card(page, title):
    blocks = (block for section in page.sections for block in section.blocks)
    table = next(block for block in blocks if getattr(block, "title", "") == title)
    return [[plain(getattr(cell, "text", cell)) for cell in line.cells] for line in table.lines]


def plain(text):
    return text.replace("\xa0", " ")


def text_of(path):
    page = re.sub("<(script|style).*?</\\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(re.sub("<[^>]*>", " ", page).split())


def reasons(airline):
    return [
        f"{each.headline} now, {each.subject}: {each.reason}" + (f"; {each.timing}" if each.timing else "")
        for each in first_month_decisions(airline, solve(airline))
    ]


def test_a_promotion_is_put_down_to_retirements_and_the_hires_behind_it_to_the_promotion():
    airline = scenario(
        position("A-FO", 16, [10] * 4 + [12] * 4, hire_months=4),
        position("A-CA", 10, [10] * 8),
        transitions=[route("A-FO", "A-CA", months=3)],
        departures=[{"position": "A-CA", "month": month(3), "count": 6, "reason": "retirement"}],
    )
    assert reasons(airline) == [
        "Hire 2 now, A-FO: A-FO would be 2 short in May, as 6 first officers move on and the flying grows; "
        "ready in May",
        "Promote 6 now, A-FO → A-CA: A-CA would be 6 short in April, as 6 captains retire; ready in April",
    ]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"pilots": 7}, "Hire 3 now, A-FO: A-FO would be 3 short in February; ready in February"),
        (
            {"demand": [10, 11, 11]},
            "Hire 1 now, A-FO: A-FO would be 1 short in February, as the flying grows; ready in February",
        ),
    ],
)
def test_the_reason_for_a_hire(fields, reason):
    assert reasons(scenario(position(hire_months=1, **fields))) == [reason]


def test_a_decision_that_only_a_pin_asks_for_says_so():
    airline = scenario(position(hire_months=1), pins=[{"month": month(0), "position": "A-FO", "hires": 2}])
    assert reasons(airline) == ["Hire 2 now, A-FO: a planner pinned it; ready in February"]


def test_a_large_surplus_is_as_plain_as_a_shortage_and_priced_in_the_named_currency():
    airline = scenario(position("A-FO", 30), position("A-CA", 11), policy={"currency": "EUR"})
    page = plan_page(airline, solve(airline))
    assert card(page, "Where pilots will be spare") == [
        ["A-FO", "Jan\N{EN DASH}Mar 2027", "20", "60", "6,000"]
    ]
    assert "The most is 20 spare, in A-FO in Jan 2027" in plain(page.sections[0].lead)
    figures = {each.label: (each.value, each.tone) for each in page.sections[0].blocks[0].figures}
    assert (figures["Pilot-months spare"], figures["Cost (EUR)"][0]) == (("63", "warn"), "12,300")


@pytest.mark.parametrize(
    ("leave", "days"), [({}, ["45", "0", "15"]), ({"days_per_month": 22}, ["33", "0", "11"])]
)
def test_leave_is_given_by_position_in_days(leave, days):
    airline = scenario(leave=leave)
    page = plan_page(airline, fixed_plan(airline, leave={"A-FO": [1.5, 0, 0.5]}))
    assert card(page, "Days of leave to grant") == [["A-FO", *days]]
    assert f"grant {days[0]} days of leave" in page.sections[0].lead


def test_the_changes_since_last_month_are_netted_over_this_months_versions():
    def version(number, start, *hires):
        airline = scenario(position(demand=[10] * 4), months=3)
        plan = fixed_plan(airline, hires={"A-FO": hires})
        rows = plan.rows[start : start + 3]
        return plan.model_copy(update={"version": number, "start": month(start), "rows": rows})

    plans = [version(1, 0, 1, 2, 3, 0), version(2, 1, 0, 5, 3, 9), version(3, 1, 0, 2, 4, 9)]
    newest_first = [plan_changes(*pair) for pair in zip([None, *plans], plans, strict=False)][::-1]
    since = since_last_month(newest_first, plans[-1])
    assert [(each.month, each.before, each.after) for each in since.changes] == [(month(2), 3, 4)]
    assert plain(since.sentence) == "Since last month's plan, 1 decision changed, the first in Mar 2027."
    assert plan_page(None, plans[-1], since=since).sections[0].lead.startswith("Since last month")
    assert since_last_month(newest_first[:1], plans[-1]).when == "version 2"
    assert since_last_month(newest_first[2:], plans[0]) is None
    reopened = version(4, 0, 1, 2, 5, 0)
    since = since_last_month([plan_changes(plans[-1], reopened), *newest_first], reopened)
    assert [(each.month, each.before, each.after) for each in since.changes] == [(month(2), 4, 5)]


def test_a_report_opens_on_the_changes_from_a_previous_plan(tmp_path):
    before = saved(tmp_path / "plan.json", solve(scenario(position(hire_months=1))).to_data())
    file = saved(tmp_path / "air.json", scenario_data(position(demand=[10, 14, 14], hire_months=1)))
    assert pilotplan("report", file, "--previous", before, "-o", tmp_path / "page.html").exit_code == 0
    text = text_of(tmp_path / "page.html")
    assert "What to do now Since the earlier plan, 1 decision changed" in text
    assert "Jan 2027 Hires A-FO 0 4 +4" in text


def test_the_starters_own_guide_sheet_is_listed_and_is_no_cause_for_attention():
    airline = scenario()
    file = FileReading("air.xlsx", airline, [Notice("skipped", "air.xlsx, sheet Guide", "is not read", True)])
    page = plan_page(airline, fixed_plan(airline), file=file)
    assert card(page, "Skipped or guessed") == [["Skipped", "air.xlsx, sheet Guide", "Is not read"]]
    assert "Needs attention" not in [getattr(block, "title", "") for block in page.sections[0].blocks]


def test_a_report_says_what_was_read_and_what_was_skipped(tmp_path):
    leavers = [{"position": "A-CA", "month": month(2), "count": 1, "pilot": "p-771", "reason": "retirement"}]
    save_scenario(two_fleets(departures=leavers), file := tmp_path / "air.xlsx")
    book = load_workbook(file)
    book.create_sheet("Canteen").append(["soup", 3])
    book.save(file)
    assert pilotplan("report", file, "--no-explain", "-o", tmp_path / "page.html").exit_code == 0
    opening, _, read = text_of(tmp_path / "page.html").partition("What was read air.xlsx")
    assert "see What was read" in opening
    assert read.startswith(" gives 25 pilots in 3 positions at the start of Jan 2027")
    assert re.search(r"Skipped .*Canteen", read)
    assert "A-CA 10 10 100 1,000 1 0.0%" in read
    assert "Mar 2027 A-CA 1" in read
    assert "p-771" not in read
