"""What to publish after a solve: the next plan, what it changed, and its headline figures."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import Literal

from pydantic import Field

from pilotplan.domain.base import Output, is_unused
from pilotplan.domain.errors import Breach, NoPlanError
from pilotplan.domain.events import Event
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award
from pilotplan.domain.plan.changes import Cause, Change
from pilotplan.domain.rules.decisions import GRADUATES, HIRES, ROW_DECISIONS, TRANSITIONS

MOST_CAUSES = 100
_ROUNDING = 1e-3
_LAST_DECIMALS = 2e-5
# These say how the search went and not what to do, so a change in them alone makes no new version.
_NOT_DECISIVE = {"version", "status", "bound", "gap", "search_gap", "change_price", "explanation"}
# A plan of an earlier release lacks these, which is no reason for a new version.
_ADDED_LATER = ("qualifies", "hires_qualify")


class AwardChange(Output):
    """A pilot's place on a course that is new, withdrawn or altered."""

    pilot: str
    """The pilot's id."""
    before: Award | None = None
    """The award in the plan before. Absent if it is new."""
    after: Award | None = None
    """The award in the new plan. Absent if it is withdrawn."""


class PlanChanges(Output):
    """How one version of a plan differs from the one before it. Months that have closed are left out."""

    airline: str
    """The airline's name."""
    version: int
    """The version of the new plan."""
    previous_version: int | None
    """Null for an airline's first plan."""
    start: str
    """The new plan's first month."""
    cost: float
    """The new plan's cost."""
    previous_cost: float | None = None
    """The cost of the plan before, over its own horizon."""
    events: list[Cause]
    """The events since the plan before, at most the latest 100."""
    event_count: int
    """How many events there were, those not listed included."""
    changes: list[Change]
    """The decisions whose amounts differ, in order of month."""
    awards: list[AwardChange] = Field(default_factory=list, exclude_if=is_unused)
    """With a roster: the pilots whose course or its dates differ, in seniority order."""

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
    """The airline's name."""
    status: Literal["optimal", "feasible", "infeasible", "failed"]
    """After `infeasible` or `failed` the last good plan stays in force."""
    version: int | None = None
    """The plan in force."""
    start: str | None = None
    """The first month of the horizon."""
    solve_seconds: float
    """How long the solve took."""
    cost: float | None = None
    """The plan's `cost`."""
    bound: float | None = None
    """The plan's `bound`."""
    gap: float | None = None
    """The plan's `gap`."""
    search_gap: float | None = None
    """The plan's `search_gap`."""
    pilots: float | None = None
    """Qualified pilots in the first month."""
    hires: int | None = None
    """Hires who start training, over the horizon."""
    transitions: int | None = None
    """Pilots who start a transition, over the horizon."""
    shortage: float | None = None
    """Pilot-months not covered, over the horizon."""
    first_shortage_month: str | None = None
    """Absent if no month is short."""
    lost_crew_months: float | None = None
    """Flying that cannot be done, over the horizon."""
    lost_block_hours: float | None = None
    """The same in block hours, for the fleets whose hours are known."""
    overtime: float | None = None
    """Pilot-months, over the horizon."""
    furloughs: int | None = None
    """Pilots who get notice of furlough, over the horizon."""
    recalls: int | None = None
    """Pilots who are recalled, over the horizon."""
    cause: str | None = None
    """For `infeasible` and `failed`: why there is no new plan."""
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
        keys = [key for key in {**old, **new} if key not in _ADDED_LATER or old.get(key)]
        return all(_is_same(old.get(key, 0), new.get(key, 0)) for key in keys)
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
        awards=_award_changes(previous, plan),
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
                    row = rows[1] if after else rows[0]
                    yield Change(
                        decision=decision,
                        month=month,
                        position=position,
                        before=before,
                        after=after,
                        qualifies=row.hires_qualify if row and decision == HIRES.name else None,
                    )


def _transition_changes(previous: Plan | None, plan: Plan) -> Iterator[Change]:
    old = {(move.key, move.month): move for move in previous.transitions} if previous else {}
    new = {(move.key, move.month): move for move in plan.transitions}
    for route, month in {**new, **old}:
        moves = old.get((route, month)), new.get((route, month))
        before, after = (move.count if move else 0 for move in moves)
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
                qualifies=(new if after else old)[route, month].qualifies,
            )


def _award_changes(previous: Plan | None, plan: Plan) -> list[AwardChange]:
    """A pilot's seniority number moves as others leave, so only the course and its dates are compared."""

    def by_course(each: Plan | None) -> dict[tuple[str | None, ...], Award]:
        awards = each.seniority.awards if each and each.seniority else []
        return {
            (award.pilot, award.source, award.target, award.id, award.month, award.qualifies): award
            for award in awards
            if award.month >= plan.start
        }

    old, new = by_course(previous), by_course(plan)
    withdrawn: dict[str, list[Award]] = {}
    for course, award in old.items():
        if course not in new:
            withdrawn.setdefault(award.pilot, []).append(award)
    changes = []
    for course, award in new.items():
        if course not in old:
            before = withdrawn[award.pilot].pop(0) if withdrawn.get(award.pilot) else None
            changes.append((award.seniority, AwardChange(pilot=award.pilot, before=before, after=award)))
    for pilot, awards in withdrawn.items():
        changes += [(award.seniority, AwardChange(pilot=pilot, before=award)) for award in awards]
    return [change for _, change in sorted(changes, key=lambda each: each[0])]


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
