"""What a page shows of acting on a plan: its buttons, the pins, the entries, and a what-if's outcome."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from pilotplan.domain.events import event_type
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.wording import counted, money, month_name, number, signed, with_currency
from pilotplan.ledger.entries import Entry, author_of
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.commands import steering
from pilotplan.planning.commands.closing import reopenable_month
from pilotplan.planning.commands.news import withdrawal
from pilotplan.planning.entries import batches, what_was_done
from pilotplan.studies.results import WhatIf
from pilotplan.web.blocks import Block, Button, Cell, Line, Notes, Section, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.sections.changes import change_table
from pilotplan.web.sections.comparison import MEASURES
from pilotplan.web.sections.whatif import cost_by_kind, outcome_sentence, shortage_change

MOST_ENTRIES = 200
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
    blocks: list[Block] = []
    if lines := list(_pin_lines(scenario, plan, ledger.facts)):
        blocks.append(_table("Pins and approvals", ["Pinned", "Month", "By"], lines, can_act))
    if done := shown_batches(ledger):
        lines = [_entry_line(batch, ledger.facts) for batch in done]
        blocks.append(_table("Entries", ["What", "Who"], lines, can_act))
    if blocks:
        yield Section("Entries", "Who did what", blocks)


def shown_batches(ledger: Ledger, most: int = MOST_ENTRIES) -> list[list[Entry]]:
    """The newest first."""
    return list(islice(batches(ledger.entries()), most))


def _table(title: str, columns: list[str], lines: list[Line], can_act: bool) -> Table:
    """Each line ends in a cell for its button."""
    if can_act:
        columns = [*columns, ""]
    else:
        lines = [Line(line.cells[:-1]) for line in lines]
    return Table(title, columns, [], lines, first=5, half=True, stacks=True)


def _pin_lines(scenario: Scenario, plan: Plan, facts: Facts) -> Iterator[Line]:
    unmet = {each.pin for each in plan.pins.unmet} if plan.pins else set()
    grouped: dict[str, list[Pin]] = {}
    for pin in sorted(scenario.pins, key=lambda pin: pin.month):
        key = () if steering.is_approved(pin, facts) else steering.key_of(pin, scenario)
        grouped.setdefault(steering.release_code(pin.month, key), []).append(pin)
    for code, pins in grouped.items():
        pin, stamp = pins[0], steering.pin_stamp(pins[0], facts)
        if steering.is_approved(pin, facts):
            what = f"Approved, with {counted(sum(each.amount for each in pins), 'pilot')} starting"
        else:
            name = steering.decision_name(steering.key_of(pin, scenario))
            what = f"{name}: {number(steering.shown_amount(pin, scenario))}"
        broken = [] if unmet.isdisjoint(pins) else ["The plan cannot keep this: see Steering"]
        cells: list[str | Cell] = [
            Cell(what, "bad" if broken else "plain", more=broken),
            month_name(pin.month),
            author_of(stamp[1]) if stamp else "The scenario",
        ]
        release = Button("Release", "release", {"pin": code}, f"Release: {what} in {month_name(pin.month)}")
        yield Line([*cells, Cell("", button=release)])


def _entry_line(batch: Sequence[Entry], facts: Facts) -> Line:
    entry, what, button = batch[-1], what_was_done(batch), None
    if len(batch) == 1 and withdrawal(entry, facts):
        button = Button("Withdraw", "withdraw", {"entry": str(entry.revision)}, f"Withdraw: {what}")
    elif entry.cause.type == event_type("month-closed") and entry.cause.summary[:7] == reopenable_month(
        facts
    ):
        button = Button("Reopen", "reopen", description=f"Reopen: {what}")
    return Line([Cell(what), Cell(entry.actor, more=[entry.when]), Cell("", button=button)])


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
