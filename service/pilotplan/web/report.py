"""The page that shows one plan."""

from collections.abc import Iterator, Sequence

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Awards
from pilotplan.domain.plan.risk import RiskReport
from pilotplan.domain.plan.versions import PlanChanges
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted, month_span
from pilotplan.files.reading import FileReading
from pilotplan.web.blocks import Page, Section
from pilotplan.web.figures import PlanFigures
from pilotplan.web.rendering import render_file
from pilotplan.web.sections.awards import award_section
from pilotplan.web.sections.changes import version_section
from pilotplan.web.sections.cost import cost_section
from pilotplan.web.sections.detail import detail_section
from pilotplan.web.sections.flying import flying_sections
from pilotplan.web.sections.leave import leave_section
from pilotplan.web.sections.now.opening import opening_section
from pilotplan.web.sections.now.since import ChangesSince, since_plan
from pilotplan.web.sections.reading import reading_section
from pilotplan.web.sections.reasons import explanation_section, steering_sections
from pilotplan.web.sections.risk import risk_section
from pilotplan.web.sections.supply import map_section, supply_section
from pilotplan.web.sections.training import flexing_sections, hire_section, training_section


def render_report(
    scenario: Scenario,
    plan: Plan,
    *,
    risk: RiskReport | None = None,
    awards: Awards | None = None,
    file: FileReading | None = None,
    earlier: Plan | None = None,
) -> str:
    """One HTML file that needs nothing else. Explanations are shown if the plan has them."""
    since = since_plan(earlier, plan) if earlier else None
    return render_file(plan_page(scenario, plan, risk=risk, awards=awards, file=file, since=since))


def plan_page(
    scenario: Scenario | None,
    plan: Plan,
    *,
    risk: RiskReport | None = None,
    awards: Awards | None = None,
    versions: Sequence[PlanChanges] = (),
    file: FileReading | None = None,
    since: ChangesSince | None = None,
    warnings: Sequence[str] = (),
    can_act: bool = False,
) -> Page:
    figures = PlanFigures(scenario, plan)
    facts = [
        month_span(plan.start, figures.months[-1]),
        counted(len(figures.positions), "position"),
        f"Version {plan.version}",
    ]
    opening = opening_section(figures, awards, since, [*warnings, *(file.warnings if file else ())], can_act)
    sections = [opening, *_sections(figures, risk, awards)]
    if figures.scenario:
        sections.append(reading_section(figures.scenario, file))
    if versions:
        sections.append(version_section(versions, plan.explanation.attribution if plan.explanation else None))
    sections.append(detail_section(figures))
    return Page("Pilot workforce plan", plan.airline, facts, sections, figures.positions, figures.currency)


def _sections(figures: PlanFigures, risk: RiskReport | None, awards: Awards | None) -> Iterator[Section]:
    yield from (supply_section(figures), map_section(figures))
    yield from flying_sections(figures)
    yield from (hire_section(figures), training_section(figures))
    yield from flexing_sections(figures)
    yield from (section(figures) for section in (leave_section, cost_section))
    if figures.plan.explanation:
        yield explanation_section(figures.plan.explanation)
    yield from steering_sections(figures.plan)
    if risk:
        yield risk_section(risk)
    if awards:
        yield award_section(awards)
