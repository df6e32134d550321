"""The pages of what-ifs, studies and back-tests. A scenario, if given, lets them be filtered."""

from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import month_span
from pilotplan.studies.results import Backtest, Study, WhatIf
from pilotplan.web.blocks import Page
from pilotplan.web.figures import position_labels
from pilotplan.web.rendering import render_file
from pilotplan.web.sections.backtest import backtest_sections
from pilotplan.web.sections.study import study_sections
from pilotplan.web.sections.whatif import whatif_sections


def render_whatif(result: WhatIf, scenario: Scenario | None = None) -> str:
    positions = position_labels({**result.base.by_position, **result.changed.by_position}, scenario)
    facts = _horizon(result.base_plan.start, result.base_plan.months)
    return render_file(
        Page("What-if", result.airline, facts, list(whatif_sections(result)), positions, _currency(scenario))
    )


def render_study(result: Study, scenario: Scenario | None = None) -> str:
    positions = position_labels(result.manual.optimiser.by_position if result.manual else (), scenario)
    facts = _horizon(result.start, result.months)
    return render_file(
        Page("Study", result.airline, facts, list(study_sections(result)), positions, _currency(scenario))
    )


def render_backtest(result: Backtest, scenario: Scenario | None = None) -> str:
    positions = position_labels(result.runs[0].summary.by_position, scenario)
    facts = _horizon(result.start, result.months)
    return render_file(
        Page(
            "Back-test",
            result.airline,
            facts,
            list(backtest_sections(result)),
            positions,
            _currency(scenario),
        )
    )


def _currency(scenario: Scenario | None) -> str | None:
    return scenario.policy.currency if scenario else None


def _horizon(start: str, months: int) -> list[str]:
    return [month_span(start, add_months(start, months - 1))]
