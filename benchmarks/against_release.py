"""The time and the cost of default solves, beside those of another checkout such as the latest release.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. The two checkouts take turns, each in a warm
process of its own, so that a change in the machine's speed falls on both.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean, median

import click

from benchmarks.solve_cases import load_case
from pilotplan.domain.scenario import Scenario

HERE = Path(__file__).resolve().parents[1]
# A quick case is repeated until each checkout has spent this long on it.
LEAST_SECONDS = 3
# It uses the public API alone, which every release has.
_SERVER = """
import json, sys, time, pilotplan
print(json.dumps(pilotplan.__file__), flush=True)
for line in sys.stdin:
    scenario = pilotplan.load_scenario(json.loads(line))
    began = time.perf_counter()
    cost = pilotplan.solve(scenario).cost
    print(json.dumps([time.perf_counter() - began, cost]), flush=True)
"""
Solve = Callable[[Scenario], list[float]]


@contextmanager
def solver_in(checkout: Path) -> Iterator[Solve]:
    """Gives a function that returns one solve's seconds and cost."""
    source = str(checkout.resolve() / "service")
    command, env = [sys.executable, "-c", _SERVER], {**os.environ, "PYTHONPATH": source}
    with subprocess.Popen(
        command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        requests, answers = child.stdin, child.stdout
        assert requests is not None and answers is not None
        if not json.loads(answers.readline()).startswith(source):
            raise click.UsageError(f"{checkout} is not a checkout of pilotplan")

        def solve(scenario: Scenario) -> list[float]:
            print(json.dumps(scenario.to_data()), file=requests, flush=True)
            return list(json.loads(answers.readline()))

        solve(load_case("paper:1:plain")[1])
        yield solve


@click.command(help=__doc__)
@click.argument("checkout", type=click.Path(exists=True, path_type=Path))
@click.argument("cases", nargs=-1, required=True, metavar="CASE...")
@click.option(
    "--repeats", default=3, show_default=True, help="The fewest solves of each case in each checkout."
)
def main(checkout: Path, cases: tuple[str, ...], repeats: int) -> None:
    ratios = []
    with solver_in(checkout) as theirs, solver_in(HERE) as ours:
        for name, scenario in map(load_case, cases):
            pairs: list[tuple[list[float], list[float]]] = []
            while len(pairs) < repeats or sum(other[0] for other, _ in pairs) < LEAST_SECONDS:
                pairs.append((theirs(scenario), ours(scenario)))
            before, now = (median(run[0] for run in runs) for runs in zip(*pairs, strict=True))
            ratios.append(now / before)
            cost_change = max((own[1] / other[1] - 1 for other, own in pairs), key=abs)
            times = f"{before:7.3f} s there, {now:7.3f} s here"
            click.echo(f"{name:14} {times}: x{ratios[-1]:.3f}; cost {cost_change:+.6%}")
    click.echo(f"geometric mean of the ratios: x{geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
