"""What to publish after a solve: the next plan, what it changed, and its headline figures."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import Literal

from pilotplan.domain.base import Output
from pilotplan.domain.errors import Breach, NoPlanError
from pilotplan.domain.events import Event
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.changes import Cause, Change
from pilotplan.domain.rules.decisions import GRADUATES, ROW_DECISIONS, TRANSITIONS

MOST_CAUSES = 100
_ROUNDING = 1e-3
_LAST_DECIMALS = 2e-5
# These say how the search went and not what to do, so a change in them alone makes no new version.
_NOT_DECISIVE = {"version", "status", "bound", "gap", "search_gap", "change_price", "explanation"}


class PlanChanges(Output):
    """How one version of a plan differs from the one before it. Months that have closed are left out."""

    airline: str
    version: int
    previous_version: int | None
    """Null for an airline's first plan."""
    start: str
    cost: float
    previous_cost: float | None = None
    events: list[Cause]
    """The events since the plan before, at most the latest 100."""
    event_count: int
    changes: list[Change]

    def to_data(self) -> dict[str, object]:
        return {**super().to_data(), "previous_version": self.previous_version}

    @property
    def pilots_changed(self) -> int:
        """Hires, transition starts, furloughs and recalls added, plus those taken away."""
        courses = [each for each in self.changes if each.moves_people and each.decision != GRADUATES.name]
        return round(sum(abs(change.after - change.before) for change in courses))


class PlanMetrics(Output):
    """The headline figures of one solve, or why it failed."""

    airline: str
    status: Literal["optimal", "feasible", "infeasible", "failed"]
    """After `infeasible` or `failed` the last good plan stays in force."""
    version: int | None = None
    """The plan in force."""
    start: str | None = None
    solve_seconds: float
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    search_gap: float | None = None
    pilots: float | None = None
    """Qualified pilots in the first month."""
    hires: int | None = None
    transitions: int | None = None
    shortage: float | None = None
    """Pilot-months not covered, over the horizon."""
    first_shortage_month: str | None = None
    lost_crew_months: float | None = None
    """Flying that cannot be done, over the horizon."""
    lost_block_hours: float | None = None
    """The same in block hours, for the fleets whose hours are known."""
    overtime: float | None = None
    """Pilot-months, over the horizon."""
    furloughs: int | None = None
    recalls: int | None = None
    cause: str | None = None
    breaches: list[Breach] | None = None
    """For `infeasible`: the rules that no plan can keep."""


def next_plan(previous: Plan | None, solved: Plan, last_version: int = 0) -> Plan | None:
    """`solved` as the next version, or None if it says nothing that `previous` does not.

    `last_version` is that of a plan which was withdrawn, so that its number is not used again.
    """
    plan = solved.model_copy(update={"version": (previous.version if previous else last_version) + 1})
    decisive = [name for name in Plan.model_fields if name not in _NOT_DECISIVE]
    if previous and _is_same(*(each.model_dump(include=set(decisive)) for each in (previous, plan))):
        return None
    return plan


def _is_same(old: object, new: object) -> bool:
    """But for the last decimals, which a second solve of the same scenario may round the other way."""
    if old == new:
        return True
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_is_same(old.get(key, 0), new.get(key, 0)) for key in {**old, **new})
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return isclose(old, new, rel_tol=1e-7, abs_tol=_LAST_DECIMALS)
    return False


def cause_of(event: Event) -> Cause:
    return Cause(type=event.type, id=event.id, source=event.source, time=event.time, summary=event.summary)


def plan_changes(
    previous: Plan | None, plan: Plan, causes: Sequence[Cause] = (), event_count: int | None = None
) -> PlanChanges:
    changes = [*_row_changes(previous, plan), *_transition_changes(previous, plan)]
    return PlanChanges(
        airline=plan.airline,
        version=plan.version,
        previous_version=previous.version if previous else None,
        start=plan.start,
        cost=plan.cost,
        previous_cost=previous.cost if previous else None,
        events=list(causes[-MOST_CAUSES:]),
        event_count=len(causes) if event_count is None else event_count,
        changes=sorted(changes, key=lambda change: change.month),
    )


def _row_changes(previous: Plan | None, plan: Plan) -> Iterator[Change]:
    old, new = previous.rows_by_key() if previous else {}, plan.rows_by_key()
    decisions = [decision.name for decision in ROW_DECISIONS]
    for position, month in {**new, **old}:
        rows = old.get((position, month)), new.get((position, month))
        if month >= plan.start:
            for decision in decisions:
                before, after = (getattr(row, decision) if row else 0 for row in rows)
                if abs(after - before) > _ROUNDING:
                    yield Change(
                        decision=decision, month=month, position=position, before=before, after=after
                    )


def _transition_changes(previous: Plan | None, plan: Plan) -> Iterator[Change]:
    old = {(move.key, move.month): move.count for move in previous.transitions} if previous else {}
    new = {(move.key, move.month): move.count for move in plan.transitions}
    for route, month in {**new, **old}:
        before, after = old.get((route, month), 0), new.get((route, month), 0)
        if month >= plan.start and before != after:
            source, target, id = route
            yield Change(
                decision=TRANSITIONS.name,
                month=month,
                source=source,
                target=target,
                id=id,
                before=before,
                after=after,
            )


def plan_metrics(plan: Plan, solve_seconds: float) -> PlanMetrics:
    return PlanMetrics(
        **plan.model_dump(
            include={"airline", "status", "version", "start", "cost", "bound", "gap", "search_gap"}
        ),
        solve_seconds=round(solve_seconds, 3),
        pilots=round(sum(row.pilots for row in plan.rows if row.month == plan.start), 4),
        hires=sum(row.hires for row in plan.rows),
        transitions=sum(move.count for move in plan.transitions),
        shortage=round(sum(row.shortage for row in plan.rows), 4),
        first_shortage_month=min((row.month for row in plan.rows if row.shortage > _ROUNDING), default=None),
        lost_crew_months=round(sum(each.crews for each in plan.lost_flying), 4),
        lost_block_hours=round(sum(each.block_hours or 0 for each in plan.lost_flying), 4),
        overtime=round(sum(row.overtime for row in plan.rows), 4),
        furloughs=sum(row.furloughs for row in plan.rows),
        recalls=sum(row.recalls for row in plan.rows),
    )


def failure_metrics(
    airline: str, error: Exception, in_force: int | None, solve_seconds: float
) -> PlanMetrics:
    breaches = error.breaches[:MOST_CAUSES] if isinstance(error, NoPlanError) else None
    return PlanMetrics(
        airline=airline,
        status="failed" if breaches is None else "infeasible",
        version=in_force,
        solve_seconds=round(solve_seconds, 3),
        cause=str(error) or type(error).__name__,
        breaches=breaches,
    )
