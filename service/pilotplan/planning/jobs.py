"""What runs in a solver process: everything whose cost grows with the airline."""

import hashlib
import time
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pydantic_core import to_json

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.changes import Attribution, Cause
from pilotplan.domain.plan.versions import PlanMetrics, next_plan, plan_changes, plan_metrics
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.forgetting import erased_aliases, with_aliases
from pilotplan.domain.state.rolling import View, current_view
from pilotplan.ledger import stored
from pilotplan.planning.airline import SolveRequest, Unplanned

# The solvers are imported where they are used, since the server itself imports this module.


@dataclass(frozen=True)
class Described:
    view: View
    scenario: Scenario
    document: bytes
    """The scenario as JSON."""
    digest: str
    erased: frozenset[str]
    """The aliases of the erased pilots."""


@dataclass(frozen=True)
class Solved:
    metrics: PlanMetrics
    publication: bytes | None
    """None if the plan in force is still the answer."""


def warm_up(options: SolveOptions) -> None:
    from pilotplan.optimizer.processes import pool

    pool.warm_up(options.engine, options.threads)
    import_module("pilotplan.optimizer.solving")


def describe(facts: Facts) -> Described:
    view = current_view(facts)
    assert view.scenario is not None
    document = to_json(view.scenario.to_data())
    digest = hashlib.sha256(
        document + to_json([view.warnings, view.first_assumed, view.differences, *view.approvals])
    ).hexdigest()
    return Described(view, view.scenario, document, digest, erased_aliases(facts))


def replan(
    described: Described,
    options: SolveOptions,
    *,
    in_force: bytes | None,
    revision: int,
    causes: list[dict[str, Any]],
    event_count: int,
    last_version: int,
) -> Solved:
    from pilotplan.optimizer.solving import solve

    previous = _plan_in(in_force) if in_force else None
    started = time.monotonic()
    solved = solve(described.scenario, options, previous=described.view.to_stay_near(previous))
    seconds = time.monotonic() - started
    plan = next_plan(previous, described.view.noted_on(solved), last_version)
    if plan is None:
        assert previous is not None
        return Solved(plan_metrics(solved.model_copy(update={"version": previous.version}), seconds), None)
    metrics = plan_metrics(plan, seconds)
    if previous and described.erased:
        # Otherwise the changes would name an erased pilot, beside their alias.
        previous = Plan.model_validate(with_aliases(previous.to_data(), described.erased, plan.airline))
    changes = plan_changes(previous, plan, [Cause.model_validate(cause) for cause in causes], event_count)
    publication = stored.Publication(
        format=stored.FORMAT,
        revision=revision,
        digest=described.digest,
        time=time.time(),
        plan=plan.to_data(),
        changes=changes.to_data(),
        metrics=metrics.to_data(),
        erasures=len(described.erased),
    )
    return Solved(metrics, to_json(publication))


def explain_plan(
    scenario: Scenario, publication: bytes, request: SolveRequest | None, options: SolveOptions
) -> bytes:
    """`request` is what the plan was solved from, if that is still known."""
    from pilotplan.optimizer.explanation.explain import explain

    plan = _plan_in(publication)
    attribution = _attribution(plan, request, options) if request else None
    return to_json(explain(scenario, plan, options).model_copy(update={"attribution": attribution}).to_data())


def award_plan(scenario: Scenario, publication: bytes) -> bytes:
    from pilotplan.studies.awards.message import award

    return to_json(award(scenario, _plan_in(publication)).to_data())


def _attribution(plan: Plan, request: SolveRequest, options: SolveOptions) -> Attribution | None:
    from pilotplan.optimizer.explanation.attribution import Suspect, attribute

    def without(event: Unplanned) -> Scenario | None:
        if event.values is None or request.event_count == 1:
            return None
        # What a later event wrote stays.
        facts = request.facts
        earlier = {key: before for key, (before, after) in event.values.items() if facts.value(key) == after}
        return current_view(facts.with_values(earlier)).scenario

    if request.publication is None:
        return None
    suspects = [Suspect(Cause.model_validate(event.cause), without(event)) for event in request.unplanned]
    before, scenario = _plan_in(request.publication), describe(request.facts).scenario
    is_all = len(suspects) == request.event_count
    return attribute(before, plan, scenario, suspects, options, is_all=is_all, seconds=options.seconds / 2)


def _plan_in(publication: bytes) -> Plan:
    return Plan.model_validate(stored.read(publication)["plan"])
