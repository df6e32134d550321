"""The paper's experiments on any scenario: more or less demand, slower or quicker training, a manual rule."""

from collections.abc import Callable, Sequence

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.solving import solve
from pilotplan.studies.manual.rule import manual_plan
from pilotplan.studies.results import ManualComparison, Study, Summary, Trial
from pilotplan.studies.whatif_overrides import with_demand_scaled, with_fields_set

DEMAND_FACTORS = (0.8, 0.9, 1.0, 1.1, 1.2)
HIRE_MONTHS = (3, 6, 9, 12)


def run_study(
    scenario: Scenario,
    options: SolveOptions | None = None,
    *,
    demand_factors: Sequence[float] = DEMAND_FACTORS,
    scale_pilots: bool = False,
    hire_months: Sequence[int] = HIRE_MONTHS,
    manual: bool = True,
    progress: Callable[[str], None] = lambda message: None,
) -> Study:
    """Every trial is solved afresh. An empty list of values leaves its experiment out."""
    notes = []
    if hire_months and all(position.hire_months is None for position in scenario.positions):
        notes.append("No position hires directly, so the length of hire training was not varied")
        hire_months = ()
    # Built first, so that a bad value is refused before any time goes into solving.
    by_demand = {factor: _scaled(scenario, factor, scale_pilots) for factor in sorted(demand_factors)}
    by_months = {months: _trained_in(scenario, months) for months in sorted(hire_months)}
    solver = _Solver(options, progress)
    demand = [solver.trial(factor, each, f"Demand x {factor:g}") for factor, each in by_demand.items()]
    training = [
        solver.trial(months, each, f"Hires train {months} months") for months, each in by_months.items()
    ]
    comparison = None
    if manual:
        plan = solver.outcome(scenario, "The scenario as it is")
        if isinstance(plan, NoPlanError):
            notes.append(f"The scenario has no plan to compare with the manual rule: {plan.breaches[0]}")
        else:
            comparison = _beside_manual_rule(scenario, plan)
    return Study(
        airline=scenario.airline,
        start=scenario.start,
        months=scenario.months,
        demand=demand,
        scales_pilots=scale_pilots,
        hire_months=training,
        manual=comparison,
        notes=notes,
    )


def _scaled(scenario: Scenario, factor: float, scale_pilots: bool) -> Scenario:
    scaled = with_demand_scaled(scenario, factor)
    if not scale_pilots or factor == 1:
        return scaled
    pilots = [(f"positions.{each.id}.pilots", round(each.pilots * factor)) for each in scenario.positions]
    return with_fields_set(scaled, pilots)


def _trained_in(scenario: Scenario, months: int) -> Scenario:
    hiring = [position.id for position in scenario.positions if position.hire_months is not None]
    return with_fields_set(scenario, [(f"positions.{name}.hire_months", months) for name in hiring])


def _beside_manual_rule(scenario: Scenario, plan: Plan) -> ManualComparison:
    optimiser = Summary.of_plan(plan)
    try:
        return ManualComparison(optimiser=optimiser, manual=Summary.of_plan(manual_plan(scenario)))
    except NoPlanError as error:
        return ManualComparison(optimiser=optimiser, breaches=error.breaches)


class _Solver:
    """Solves each scenario once: the unchanged one turns up in every experiment."""

    def __init__(self, options: SolveOptions | None, progress: Callable[[str], None]) -> None:
        self._options = options
        self._progress = progress
        self._solved: list[tuple[Scenario, Plan | NoPlanError]] = []

    def outcome(self, scenario: Scenario, title: str) -> Plan | NoPlanError:
        for earlier, outcome in self._solved:
            if earlier == scenario:
                return outcome
        self._progress(title)
        try:
            outcome = solve(scenario, self._options)
        except NoPlanError as error:
            outcome = error
        self._solved.append((scenario, outcome))
        return outcome

    def trial(self, value: float, scenario: Scenario, title: str) -> Trial:
        outcome = self.outcome(scenario, title)
        if isinstance(outcome, NoPlanError):
            return Trial(value=value, breaches=outcome.breaches)
        return Trial(
            value=value, summary=Summary.of_plan(outcome), gap=outcome.gap, search_gap=outcome.search_gap
        )
