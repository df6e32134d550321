"""A new version of a plan, or a solve that gave none, on a terminal."""

from rich.console import Console

from pilotplan.cli.text.blocks import as_text, indented
from pilotplan.cli.text.plans import headline
from pilotplan.domain.errors import printable
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import PlanChanges, PlanMetrics
from pilotplan.domain.wording import number, signed, whole
from pilotplan.web.sections.changes import changes_in

_MOST_CAUSES = 3
_MOST_CHANGES = 12


def print_update(out: Console, previous: Plan, plan: Plan, changes: PlanChanges) -> None:
    out.print(as_text(headline(plan), "bold"))
    if causes := [cause.summary for cause in changes.events[-_MOST_CAUSES:]]:
        others = changes.event_count - len(causes)
        out.print(indented(f"After: {'; '.join(causes)}" + (f"; and {others:,} more" if others > 0 else "")))
    cost, shortage = whole(plan.cost), number(_shortage(plan))
    # Once a month has closed, the two plans cover different months, and their totals do not compare.
    if previous.horizon == plan.horizon:
        cost += f" ({signed(whole(plan.cost - previous.cost))})"
        shortage += f" (was {number(_shortage(previous))})"
    out.print(indented(f"Cost {cost}, search gap {plan.proven_gap:.3%}. Pilot-months short: {shortage}"))
    changed = changes_in(changes, most=_MOST_CHANGES)
    for line in (changed.text, *changed.more):
        out.print(indented(line))
    known = set(previous.warnings)
    for warning in [warning for warning in plan.warnings if warning not in known][:_MOST_CHANGES]:
        out.print(indented(warning, "yellow"))


def print_failure(out: Console, metrics: PlanMetrics) -> None:
    in_force = f"plan {metrics.version} stays in force" if metrics.version else "there is no plan yet"
    out.print(f"{metrics.airline}: no new plan, so {in_force}", style="bold red")
    for line in (metrics.cause or "").splitlines():
        out.print(f"  {printable(line)}")


def _shortage(plan: Plan) -> float:
    return sum(row.shortage for row in plan.rows)
