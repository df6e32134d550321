"""Laying a ready-made plan over a scenario."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pilotplan.domain.errors import MOST_SHOWN, InputError, Problem, quoted
from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import ROW_DECISIONS
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.derived import NewSeat
from pilotplan.domain.scenario.resolved import ResolvedScenario, resolve


def as_planned(scenario: Scenario, plan: Plan) -> ResolvedScenario:
    """The scenario as the rules read it under this plan, whose awards take retirements along."""
    scenario = resolve(scenario)
    if not plan.seniority:
        return scenario
    # An older plan may name pilots who have since moved or gone.
    seated, known = {(each.pilot, each.position) for each in scenario.roster}, scenario.position_indices()
    seats = {
        each.pilot: NewSeat(each.target, each.month, each.qualifies or each.month)
        for each in plan.seniority.awards
        if (each.pilot, each.source) in seated and each.target in known and each.month >= scenario.start
    }
    return scenario.with_new_seats(seats)


def check_plan_matches(scenario: Scenario, plan: Plan) -> None:
    """Refuse a plan for other months, positions or courses. One made for an older forecast is accepted."""
    if problems := mismatches(scenario, plan):
        raise InputError(Problem(problem.path, problem.cause, "the plan") for problem in problems)


def mismatches(scenario: Scenario, plan: Plan) -> list[Problem]:
    return list(_headings(scenario, plan)) or list(islice(_entries(scenario, plan), MOST_SHOWN))


def _headings(scenario: Scenario, plan: Plan) -> Iterator[Problem]:
    for field in ("airline", "start", "months"):
        given, wanted = getattr(plan, field), getattr(scenario, field)
        if given != wanted:
            yield Problem((field,), f"is {quoted(given)}, but the scenario's is {quoted(wanted)}")


def _entries(scenario: Scenario, plan: Plan) -> Iterator[Problem]:
    positions, months = scenario.positions_by_id(), scenario.horizon
    rows = Counter((row.position, row.month) for row in plan.rows)
    for position in positions:
        if month := next((month for month in months if rows[position, month] != 1), None):
            yield Problem(("rows",), f"needs exactly one row for {quoted(position)} in {month}")
    for index, row in enumerate(plan.rows):
        amounts = (row.pilots, *(getattr(row, decision.name) for decision in ROW_DECISIONS))
        if row.position not in positions or row.month not in months:
            yield Problem(
                ("rows", index), f"the scenario has no {quoted(row.position)} in {quoted(row.month)}"
            )
        elif row.hires and positions[row.position].hire_months is None:
            yield Problem(("rows", index, "hires"), f"{quoted(row.position)} takes no hires")
        elif not all(-1 < amount <= MAX_PILOTS * len(months) for amount in amounts):
            yield Problem(("rows", index), "a number of pilots is negative or too large")
    routes = {route.key for route in scenario.transitions}
    for index, move in enumerate(plan.transitions):
        if move.key not in routes or move.month not in months:
            course = f"from {quoted(move.source)} to {quoted(move.target)} in {quoted(move.month)}"
            yield Problem(("transitions", index), f"the scenario has no course {course}")
        elif not 0 <= move.count <= MAX_PILOTS:
            yield Problem(("transitions", index, "count"), f"must be between 0 and {MAX_PILOTS}")
