"""What has changed in the plan since last month."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.changes import Change
from pilotplan.domain.plan.versions import PlanChanges, plan_changes
from pilotplan.domain.wording import counted, month_name
from pilotplan.web.blocks import Table
from pilotplan.web.sections.changes import change_table

FIRST_LINES = 3


@dataclass(frozen=True)
class ChangesSince:
    when: str
    """Such as "last month's plan"."""
    changes: Sequence[Change]
    """Of those that move people, in the months that both plans cover."""

    @property
    def sentence(self) -> str:
        if not self.changes:
            return f"Since {self.when}, no hire or course has changed."
        first = month_name(self.changes[0].month)
        return f"Since {self.when}, {counted(len(self.changes), 'decision')} changed, the first in {first}."

    def tables(self) -> Iterator[Table]:
        if self.changes:
            table = change_table(f"Changed since {self.when}", self.changes, ["Was", "Now"], "")
            yield replace(table, first=FIRST_LINES)


def since_plan(earlier: Plan, plan: Plan) -> ChangesSince:
    when = f"the plan of {month_name(earlier.start)}" if earlier.start != plan.start else "the earlier plan"
    changes = plan_changes(earlier, plan).changes
    return ChangesSince(when, [c for c in changes if c.moves_people and c.month <= earlier.horizon[-1]])


def since_last_month(versions: Sequence[PlanChanges], plan: Plan) -> ChangesSince | None:
    """Adds up this month's versions, which come newest first. Where some are missing, it says from when."""
    steps: list[PlanChanges] = []
    wanted: int | None = plan.version
    when, first_month, last_month = None, plan.start, plan.horizon[-1]
    for each in versions:
        if each.version != wanted:
            break
        if each.start != plan.start:
            when = "last month's plan" if each.start < plan.start else "the month was reopened"
            # Only the months that both plans have can be compared.
            first_month = max(first_month, each.start)
            last_month = min(last_month, add_months(each.start, plan.months - 1))
            break
        if each.previous_version is None:
            when = "the first plan"
            break
        steps.append(each)
        wanted = each.previous_version
    if not steps:
        return None
    net: dict[tuple[str | None, ...], Change] = {}
    for change in (change for step in reversed(steps) for change in step.changes if change.moves_people):
        key = (change.month, change.decision, change.position, change.source, change.target, change.id)
        net[key] = net[key].model_copy(update={"after": change.after}) if key in net else change
    changes = [c for c in net.values() if c.before != c.after and first_month <= c.month <= last_month]
    return ChangesSince(when or f"version {wanted}", sorted(changes, key=lambda change: change.month))
