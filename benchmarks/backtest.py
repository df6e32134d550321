"""The back-test on made-up airlines, and on any histories given: the optimiser beside the manual rule.

python -m benchmarks.backtest [--airlines 10] [--horizon MONTHS] [EVENTS.jsonl ...]
"""

from pathlib import Path
from statistics import fmean

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.domain.options import SolveOptions
from pilotplan.files.events import load_events
from pilotplan.studies.backtest import run_backtest
from pilotplan.studies.generator.history import generate_history
from pilotplan.studies.generator.network import SIZES
from pilotplan.studies.results import Backtest, Run, change

COLUMNS = (
    "History",
    "Planner",
    "Cost (millions)",
    "Against manual",
    "Pilot-months",
    "Against manual",
    "Shortage",
    "In training at the end",
)


@click.command()
@click.argument("files", type=PATH, nargs=-1)
@click.option("--airlines", default=10, show_default=True, help="Made-up airlines, seeded from 1 up.")
@click.option("--size", type=click.Choice(list(SIZES)), default="paper", show_default=True)
@click.option("--months", default=24, show_default=True, help="The length of each made-up history.")
@click.option("--horizon", type=int, help="Plan fewer months at a time than the snapshots do.")
def main(files: tuple[Path, ...], airlines: int, size: str, months: int, horizon: int | None) -> None:
    options = SolveOptions(threads=1)
    _line(*COLUMNS)
    _line(*["---"] * len(COLUMNS))
    for path in files:
        _print(run_backtest(load_events(path), options, horizon=horizon))
    made_up = []
    for seed in range(1, airlines + 1):
        made_up.append(run_backtest(generate_history(size, seed, months), options, horizon=horizon))
        _print(made_up[-1])
    for runs in zip(*(result.runs for result in made_up), strict=True):
        _print_mean(f"mean of {airlines}", runs, tuple(result.runs[0] for result in made_up))


def _print(result: Backtest) -> None:
    for run in result.runs:
        _print_mean(result.airline, (run,), (result.runs[0],))


def _print_mean(name: str, runs: tuple[Run, ...], manual: tuple[Run, ...]) -> None:
    pairs = [(run.summary, base.summary) for run, base in zip(runs, manual, strict=True)]
    _line(
        name,
        runs[0].title,
        f"{fmean(own.cost for own, _ in pairs) / 1e6:,.1f}",
        f"{fmean(change(own.cost, base.cost) for own, base in pairs):+.2%}",
        f"{fmean(own.totals.pilot_months for own, _ in pairs):,.0f}",
        f"{fmean(change(own.totals.pilot_months, base.totals.pilot_months) for own, base in pairs):+.2%}",
        f"{fmean(own.totals.shortage for own, _ in pairs):,.1f}",
        f"{fmean(run.closing_trainees for run in runs):,.0f}",
    )


def _line(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
