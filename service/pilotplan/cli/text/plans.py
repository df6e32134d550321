"""Which of the page's sections a terminal shows for a plan."""

from rich.console import Console

from pilotplan.cli.text.blocks import print_sections
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.web.blocks import Section
from pilotplan.web.figures import PlanFigures
from pilotplan.web.sections.cost import cost_section
from pilotplan.web.sections.now.opening import opening_section
from pilotplan.web.sections.now.since import since_plan
from pilotplan.web.sections.reasons import explanation_section, steering_sections
from pilotplan.web.sections.supply import totals_by_position


def print_plan(
    out: Console, plan: Plan, scenario: Scenario | None = None, earlier: Plan | None = None
) -> None:
    """With its scenario, the first month's decisions get their reasons."""
    figures, since = PlanFigures(scenario, plan), since_plan(earlier, plan) if earlier else None
    sections = [
        opening_section(figures, awards=None, since=since, warnings=(), can_act=False),
        Section("Totals", "Over the whole horizon", [totals_by_position(figures)]),
        cost_section(figures),
        *steering_sections(plan),
    ]
    print_sections(out, sections, headline(plan))


def print_explanation(out: Console, plan: Plan) -> None:
    if plan.explanation:
        print_sections(out, [explanation_section(plan.explanation)])


def headline(plan: Plan) -> str:
    return f"{plan.airline}: plan {plan.version}, {plan.start} to {plan.horizon[-1]}, {plan.status}"
