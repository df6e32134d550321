"""An explanation as a planner reads it on a terminal."""

from rich.console import Console

from pilotplan.cli.text.terminal import heading, money, number, table
from pilotplan.domain.plan.explanation import Explanation, Shortage

_MOST_SHORTAGES = 8
_MOST_CAUSES = 3


def print_explanation(out: Console, explanation: Explanation) -> None:
    if explanation.shortages:
        heading(out, "Why pilots are short")
    for shortage in explanation.shortages[:_MOST_SHORTAGES]:
        _print_shortage(out, shortage)
    if rest := explanation.shortages[_MOST_SHORTAGES:]:
        total = number(sum(shortage.pilot_months for shortage in rest))
        out.print(f"  and {len(rest)} more, {total} pilot-months in all (see --explain --json)", style="dim")
    if explanation.worth:
        heading(out, "What one more would save")
        lines = [(worth.title, money(worth.saving), worth.pilot_months) for worth in explanation.worth]
        out.print(table(["Added", "Saving,\nafter pay", "Shortage\nrelieved"], lines))
    for note in explanation.notes:
        out.print(f"  {note}", style="dim" if explanation.complete else "yellow")


def _print_shortage(out: Console, shortage: Shortage) -> None:
    out.print(f"  {shortage.summary}")
    for cause in shortage.causes[:_MOST_CAUSES]:
        relieved = f"{number(cause.pilot_months)} pilot-months ({money(cause.shortage_cost)})"
        out.print(f"    {cause.relief}: {relieved} relieved", style="dim")
