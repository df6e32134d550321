"""What `whatif`, `study` and `backtest` share: tables of summaries."""

from collections.abc import Iterable, Sequence

from rich.console import Console

from pilotplan.cli.text.terminal import money, table
from pilotplan.studies.results import Summary, change

MOST_LINES = 25
SUMMARY_COLUMNS = ("Cost", "Pilot-\nmonths", "Hires", "Transi-\ntions", "Shortage", "Surplus")


def summary_figures(summary: Summary) -> list[object]:
    """The cells under SUMMARY_COLUMNS."""
    totals = summary.totals
    counts = (totals.pilot_months, totals.hires, totals.transitions)
    return [money(summary.cost), *(f"{count:,.0f}" for count in counts), totals.shortage, totals.surplus]


def percent_change(value: float, base: float) -> str:
    return f"{change(value, base):+.2%}" if base else "-"


def print_positions(out: Console, names: Sequence[str], first: Summary, second: Summary) -> None:
    """Two summaries position by position; of many positions, those whose head counts differ most."""
    pairs = [(name, a, b) for name, a in first.by_position.items() if (b := second.by_position.get(name))]
    if len(pairs) > MOST_LINES:
        pairs.sort(key=lambda pair: -abs(pair[1].pilot_months - pair[2].pilot_months))
    lines = [
        [
            name,
            a.average_pilots,
            b.average_pilots,
            percent_change(b.pilot_months, a.pilot_months),
            a.shortage,
            b.shortage,
        ]
        for name, a, b in pairs[:MOST_LINES]
    ]
    pilots, shortage = ([f"{what}\n{name}" for name in names] for what in ("Average pilots", "Shortage"))
    out.print(table(["Position", *pilots, "Change", *shortage], lines))
    if len(pairs) > MOST_LINES:
        out.print(f"  and {len(pairs) - MOST_LINES} more positions (see --json)", style="dim")


def print_notes(out: Console, notes: Iterable[str]) -> None:
    for note in notes:
        out.print(f"  {note}", style="yellow")
