"""A new version of a plan, or a solve that gave none, on a terminal."""

from rich.console import Console

from pilotplan.cli.text.plans import print_changes
from pilotplan.cli.text.terminal import money, number
from pilotplan.domain.errors import printable
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import PlanChanges, PlanMetrics

_MOST_CAUSES = 3
_MOST_CHANGES = 12


def print_update(out: Console, previous: Plan, plan: Plan, changes: PlanChanges) -> None:
    out.print(f"{plan.airline}: plan {plan.version}, {plan.start} to {plan.horizon[-1]}", style="bold")
    if causes := [cause.summary for cause in changes.events[-_MOST_CAUSES:]]:
        others = changes.event_count - len(causes)
        out.print(f"  After: {'; '.join(causes)}" + (f"; and {others:,} more" if others > 0 else ""))
    # Once a month has closed, the two plans cover different months, and their totals do not compare.
    same_months = previous.horizon == plan.horizon
    cost = f" ({money(plan.cost - previous.cost, signed=True)})" if same_months else ""
    before = f" (was {number(_shortage(previous))})" if same_months else ""
    out.print(
        f"  Cost {money(plan.cost)}{cost}, search gap {plan.proven_gap:.3%}. "
        f"Pilot-months short: {number(_shortage(plan))}{before}"
    )
    print_changes(out, changes, most=_MOST_CHANGES)
    known = set(previous.warnings)
    for warning in [warning for warning in plan.warnings if warning not in known][:_MOST_CHANGES]:
        out.print(f"  {printable(warning)}", style="yellow")


def print_failure(out: Console, metrics: PlanMetrics) -> None:
    in_force = f"plan {metrics.version} stays in force" if metrics.version else "there is no plan yet"
    out.print(f"{metrics.airline}: no new plan, so {in_force}", style="bold red")
    for line in (metrics.cause or "").splitlines():
        out.print(f"  {printable(line)}")


def _shortage(plan: Plan) -> float:
    return sum(row.shortage for row in plan.rows)
