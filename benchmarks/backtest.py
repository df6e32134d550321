"""The back-test: the optimiser with the recommended settings, beside the manual rule.

A HISTORY is a file of events, a CSV file of block hours by airline and quarter, or SIZE:SEED for two made-up
years. Two histories run at a time, a core each.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click

from benchmarks.histories import airline_history, monthly_hours, with_levers
from pilotplan.domain.events import Event
from pilotplan.domain.options import SolveOptions
from pilotplan.files.events import load_events
from pilotplan.studies.backtest import run_backtest
from pilotplan.studies.generator.history import generate_history
from pilotplan.studies.results import change

MADE_UP = tuple(f"paper:{seed}" for seed in range(1, 3))
COLUMNS = ("History", "Months", "Planner", "Cost", "With what it left", "Crew-months lost", "Manual rule's")


def histories(source: str, levers: bool) -> Iterator[list[Event]]:
    size, _, seed = source.rpartition(":")
    if size and seed.isdigit():
        yield generate_history(size, int(seed))
        return
    if source.endswith(".csv"):
        found = [airline_history(name, hours) for name, hours in monthly_hours(Path(source)).items()]
    else:
        found = [load_events(Path(source))]
    yield from map(with_levers, found) if levers else found


def scored(events: list[Event], splits: tuple[str, ...], look_aheads: tuple[int, ...]) -> list[list[str]]:
    result = run_backtest(events, SolveOptions(threads=1), look_aheads=look_aheads, splits=splits)
    manual, lines = result.runs[0], []
    for run in result.runs[1:]:
        pairs = list(zip(run.periods, manual.periods, strict=True))
        for chosen in [[pair] for pair in pairs] + [pairs] * (len(pairs) > 1):
            own, base = (
                [
                    sum(getattr(pair[side], name) for pair in chosen)
                    for name in ("cost", "full_cost", "lost_crews")
                ]
                for side in (0, 1)
            )
            months = f"{chosen[0][0].first_month} to {chosen[-1][0].last_month}"
            costs = [f"{change(own[each], base[each]):+.2%}" for each in (0, 1)]
            lines.append([result.airline, months, run.title, *costs, f"{own[2]:,.0f}", f"{base[2]:,.0f}"])
    return lines


@click.command(help=__doc__)
@click.argument("sources", nargs=-1, metavar="[HISTORY]...")
@click.option(
    "--levers", is_flag=True, help="Give both planners overtime and furloughs in the files' histories."
)
@click.option(
    "--split", "splits", multiple=True, metavar="YYYY-MM", help="Begins a period that is scored apart."
)
@click.option(
    "--look-ahead", "look_aheads", multiple=True, type=int, help="Also run with this, and no reserve."
)
def main(
    sources: tuple[str, ...], levers: bool, splits: tuple[str, ...], look_aheads: tuple[int, ...]
) -> None:
    _line(*COLUMNS)
    _line(*["---"] * len(COLUMNS))
    every = [events for source in sources or MADE_UP for events in histories(source, levers)]
    with ProcessPoolExecutor(2) as pool:
        for lines in pool.map(partial(scored, splits=splits, look_aheads=look_aheads), every):
            for cells in lines:
                _line(*cells)


def _line(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
