"""A plan's awards as they are published: the names, the places with none, and a reason for every bid."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pilotplan.domain.errors import SolveError
from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Awards, Seniority, UnfilledReason, UnfilledSlots
from pilotplan.domain.plan.matching import check_plan_matches
from pilotplan.domain.plan.seniority_notes import award_warnings, roster_warnings
from pilotplan.domain.scenario import RouteKey, Scenario
from pilotplan.domain.scenario.eligibility import Eligibility
from pilotplan.domain.scenario.plausibility import people_warnings
from pilotplan.domain.scenario.resolved import ResolvedScenario, resolve
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.optimizer.audit.seniority import award_breaches
from pilotplan.optimizer.seniority.bidding import fill_fixed_plan
from pilotplan.optimizer.seniority.candidates import Candidates
from pilotplan.optimizer.seniority.naming import named
from pilotplan.projection.assembly import starts_in
from pilotplan.projection.inputs import Inputs
from pilotplan.studies.awards.reasons import Reasons

NOT_FOR_THIS_ROSTER = (
    "This plan was not made for this roster, so each of its courses is filled from its own position. "
    "Solve with the roster for a plan that keeps seniority"
)
_WHY_UNFILLED: dict[UnfilledReason, str] = {
    "no_bids": "nobody in the position bid for it",
    "bidders_ineligible": "no bidder may start this course in this month",
    "bidders_awarded": "every eligible bidder has an award",
}


def award(scenario: Scenario, plan: Plan) -> Awards:
    """The plan's own names, if they hold for this roster. Raises SolveError if the audit finds a fault."""
    check_plan_matches(scenario, plan)
    awards = _audited(resolve(scenario), plan)
    return awards.model_copy(update={"warnings": [*people_warnings(scenario), *awards.warnings]})


def _audited(scenario: ResolvedScenario, plan: Plan) -> Awards:
    own = plan.seniority
    if own and not any(award_breaches(scenario, plan, awards := _posted(scenario, plan, own))):
        return awards.model_copy(update={"seniority_cost": own.cost})
    # The plan may have looked ahead, so any of its courses may end past the horizon.
    longest = max((route.months for route in scenario.transitions), default=0)
    policy = scenario.policy.model_copy(update={"look_ahead_months": max(longest, plan.look_ahead_months)})
    inputs = Inputs(scenario.model_copy(update={"pins": [], "policy": policy}))
    bidding = fill_fixed_plan(Candidates(inputs), starts_in(inputs, plan), own)
    awards = _posted(scenario, plan, named(bidding, bidding.places))
    if breach := next(award_breaches(scenario, plan, awards), None):
        raise SolveError(f"The awards did not pass their audit: {breach}")
    if not plan.transitions:
        return awards
    return awards.model_copy(update={"warnings": [*awards.warnings, NOT_FOR_THIS_ROSTER]})


def _posted(scenario: ResolvedScenario, plan: Plan, names: Seniority) -> Awards:
    eligibility = Eligibility(scenario)
    unfilled = sorted(_unfilled(scenario, eligibility, plan, names), key=lambda slots: slots.month)
    reasons = Reasons(scenario, eligibility, names, unfilled)
    return Awards(
        airline=scenario.airline,
        plan_version=plan.version,
        start=scenario.start,
        awards=names.awards,
        passed_over=reasons.passed_over,
        unfilled=unfilled,
        later_slots=sum(move.count for move in plan.transitions if move.month > eligibility.window[-1]),
        warnings=[*roster_warnings(scenario), *award_warnings(names)],
        outcomes=reasons.outcomes,
        furloughs=names.furloughs,
        recalls=names.recalls,
        bypasses=names.bypasses,
        left_open=names.left_open,
    )


def _unfilled(
    scenario: ResolvedScenario, eligibility: Eligibility, plan: Plan, names: Seniority
) -> Iterator[UnfilledSlots]:
    places = Counter[tuple[RouteKey, str]]()
    for move in plan.transitions:
        if move.month <= eligibility.window[-1]:
            places[move.key, move.month] += move.count
    places.subtract(((each.source, each.target, each.id), each.month) for each in names.awards)
    routes, awarded = {each.key: each for each in scenario.transitions}, {each.pilot for each in names.awards}
    seated: dict[str, list[RosterPilot]] = defaultdict(list)
    for pilot in scenario.roster:
        seated[pilot.position].append(pilot)
    for (key, month), count in (+places).items():
        source, target, id = key
        course, start = eligibility.course(routes[key]), months_between(plan.start, month)
        eligible = [each for each in seated[source] if eligibility.may_start(each, course, start)]
        reason: UnfilledReason = "no_bids"
        if any(target in each.bids for each in seated[source]):
            reason = (
                "bidders_awarded" if any(target in each.bids for each in eligible) else "bidders_ineligible"
            )
        yield UnfilledSlots(
            source=source,
            target=target,
            id=id,
            month=month,
            count=count,
            reason=reason,
            eligible_without_bid=sum(
                each.pilot not in awarded and target not in each.bids for each in eligible
            ),
            message=_WHY_UNFILLED[reason],
        )
