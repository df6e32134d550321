"""Warnings on a plan's far end, where the months in view run out or have no forecast."""

from collections.abc import Iterator

from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.classes import classes_in
from pilotplan.domain.rules.look_ahead import hiring_chains, months_to_pay
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import ResolvedScenario

STAND_IN = (
    "demand keeps the level of the latest known month, with last year's seasonal shape where there is one"
)
# A smaller shortage would not be worth a hire however long the view.
_HALF_A_PILOT = 0.5


def short_view_warnings(scenario: ResolvedScenario, plan: Plan) -> Iterator[str]:
    """For positions that end the horizon short, although hiring for them would pay in the longer run."""
    view, last = plan.months + plan.look_ahead_months, plan.horizon[-1]
    short = {row.position for row in plan.rows if row.month == last and row.shortage >= _HALF_A_PILOT}
    if not short:
        return
    needed = {
        position.id: months
        for index, chain in hiring_chains(scenario).items()
        if (position := scenario.positions[index]).id in short
        if (months := months_to_pay(scenario, position, chain)) and months > view
    }
    if needed:
        remedy = (
            "Give demand for more months, or set" if scenario.policy.look_ahead_months is None else "Raise"
        )
        yield (
            f"Only {view} months are in view, too few for a hire to pay: {_listed(list(needed))} would need "
            f"{max(needed.values())}, and is left short. {remedy} policy.look_ahead_months"
        )


def assumed_demand_warnings(scenario: Scenario, plan: Plan, first_assumed: str | None) -> Iterator[str]:
    """The look-ahead's months with no forecast matter once a course is started for them."""
    if first_assumed is None:
        return
    classes = classes_in(scenario, plan.rows, plan.transitions)
    if pilots := sum(n for course, month, n in classes if add_months(month, course.months) >= first_assumed):
        yield (
            f"No forecast for the look-ahead from {first_assumed}, where courses of {pilots} pilots end: "
            f"{STAND_IN}"
        )


def _listed(positions: list[str]) -> str:
    return positions[0] if len(positions) == 1 else f"{positions[0]} (with {len(positions) - 1} more)"
