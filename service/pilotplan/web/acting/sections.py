"""What a page shows of acting on a plan: its buttons, the pins, the entries, and a what-if's outcome."""

from collections.abc import Callable, Iterator, Sequence

from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.books import read_baseline
from pilotplan.domain.state.facts import Facts, Stamp
from pilotplan.domain.wording import counted, money, month_name, number, percent, signed, with_currency
from pilotplan.ledger.entries import Entry, author_of
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.commands import steering
from pilotplan.planning.commands.closing import reopenable
from pilotplan.planning.commands.undoing import can_undo, is_undone
from pilotplan.planning.entries import latest_batches, what_was_done
from pilotplan.studies.results import WhatIf
from pilotplan.web.blocks import Block, Button, Cell, Line, Notes, Section, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.sections.changes import change_table
from pilotplan.web.sections.comparison import MEASURES
from pilotplan.web.sections.whatif import cost_by_kind, outcome_sentence, shortage_change

LOAD = Button("Load a file", "load")
EXAMPLE = Button("Open the example", "example")


def plan_buttons(plan: Plan) -> list[Button]:
    return [
        Button("What if", "what-if"),
        Button("Change a decision", "pin"),
        Button("Approve a month", "approve"),
        Button("Leaver", "leaver", description="Enter a leaver"),
        Button("Absence", "absence", description="Enter an absence"),
        Button("Late class", "class", description="Enter a late class"),
        Button(f"Close {month_name(plan.start)}", "close"),
        LOAD,
    ]


def entries_section(scenario: Scenario, plan: Plan, ledger: Ledger, can_act: bool) -> Iterator[Section]:
    if ledger.start is None:
        return
    blocks: list[Block] = []
    if lines := list(_pin_lines(scenario, plan, ledger.recent())):
        blocks.append(_table("Pins and approvals", ["Pinned", "Month", "By"], lines, can_act))
    if done := latest_batches(ledger):
        latest = reopenable(ledger.facts)
        lines = [_entry_line(batch, ledger.facts, latest.stamp if latest else None) for batch in done]
        blocks.append(_table("Entries", ["What", "Who"], lines, can_act))
    if blocks:
        yield Section("Entries", "Who did what", blocks)


def _table(title: str, columns: list[str], lines: list[Line], can_act: bool) -> Table:
    """Each line ends in a cell for its button."""
    if can_act:
        columns = [*columns, ""]
    else:
        lines = [Line(line.cells[:-1]) for line in lines]
    return Table(title, columns, [], lines, first=5, half=True, stacks=True)


def _pin_lines(scenario: Scenario, plan: Plan, facts: Facts) -> Iterator[Line]:
    unmet = {each.pin for each in plan.pins.unmet} if plan.pins else set()
    for code, hold in steering.holds(facts, read_baseline(facts), scenario).items():
        troubles = [] if unmet.isdisjoint(hold.pins) else ["The plan cannot keep this: see Steering"]
        if hold.key:
            what = (
                f"{steering.decision_name(hold.key)}: {number(steering.shown_amount(hold.pins[0], scenario))}"
            )
        else:
            what = f"Approved, with {counted(sum(each.amount for each in hold.pins), 'pilot')} starting"
            if changed := steering.departures_from_approval(hold, scenario, plan):
                what, troubles = "No longer as approved", changed
        month = month_name(hold.month)
        release = Button("Release", "release", {"pin": code}, f"Release: {what} in {month}")
        by = author_of(hold.stamp[1]) if hold.stamp else "The scenario"
        yield Line(
            [Cell(what, "bad" if troubles else "plain", more=troubles), month, by, Cell("", button=release)]
        )


def _entry_line(batch: Sequence[Entry], facts: Facts, latest_close: Stamp | None) -> Line:
    entry, what, button = batch[-1], what_was_done(batch), None
    more = [batch[0].note] if batch[0].note else []
    if is_undone(batch, facts):
        more.append("This was undone")
    elif can_undo(batch, facts):
        button = Button("Undo", "undo", {"entry": str(entry.revision)}, f"Undo: {what}")
    elif latest_close and latest_close[1:] == [entry.cause.source, entry.cause.id]:
        button = Button("Reopen", "reopen", description=f"Reopen: {what}")
    return Line([Cell(what, more=more), Cell(entry.actor, more=[entry.when]), Cell("", button=button)])


def false_saving(result: WhatIf) -> list[Block]:
    """A pin only narrows the choice, so a plan that is cheaper with it has given something else up."""
    base = result.base_plan
    if result.cost_change >= 0:
        return []
    causes = [f"It is proven only to within {percent(base.proven_gap, 2)} of the best."]
    if base.look_ahead_months:
        causes.append(
            f"It also provides for {counted(base.look_ahead_months, 'month')} past those costed here."
        )
    causes.append("It keeps earlier decisions, and any reserve, unless a change pays well.")
    return [Notes("This may be no saving, because of what the plan in force weighs", causes, "warn")]


def comparison_blocks(result: WhatIf, assumptions: Sequence[str], facts: Facts) -> list[Block]:
    """A what-if beside the plan in force, short enough to be read inside a form."""
    currency = facts[SNAPSHOT]["data"]["policy"].get("currency")
    base, changed = result.base, result.changed
    lines = [_compared(with_currency("Cost", currency), base.cost, changed.cost, money)]
    lines += [
        _compared(name, getattr(base.totals, field), getattr(changed.totals, field), number)
        for field, name in {**MEASURES, "surplus": "Pilot-months spare"}.items()
    ]
    columns = ["In force", "With this"]
    blocks: list[Block] = [Notes(outcome_sentence(result, currency), assumptions)]
    if warnings := [each for each in result.warnings if each not in result.base_plan.warnings]:
        blocks.append(Notes("Needs attention", warnings, "warn"))
    people = [each for each in result.changes if each.moves_people]
    blocks.append(Table("Beside the plan in force", [""], [*columns, "Change"], lines))
    blocks.append(change_table("Knock-on", people, columns, "No hire or transition changes."))
    grid = shortage_change(PlanFigures(None, result.base_plan), PlanFigures(None, result.changed_plan))
    if grid.lines:
        blocks.append(grid)
    return [*blocks, *cost_by_kind(result, columns)]


def _compared(name: str, before: float, after: float, text: Callable[[float], str]) -> Line:
    return Line([name, text(before), text(after), Cell(signed(text(after - before)), "strong")])
