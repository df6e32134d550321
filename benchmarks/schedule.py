"""How fast an SSIM file becomes a forecast, beside a bare loop that only slices each line's fields.

Each reading runs in a process of its own, so that its peak memory is known. The legs are made up, and hardly
any two are alike. Times are CPU seconds without the imports, the best of some rounds. Prints Markdown.
"""

import logging
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from importlib import import_module
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import click

from tests.support.schedules import TYPES, random_legs, section, ssim_lines

FLEETS = list(product(TYPES, ("LGW", "MAN", "EDI")))
AIRLINE = {
    "airline": "made-up",
    "start": "2027-01",
    "months": 12,
    "positions": [
        {"id": f"{fleet}-{base}", "fleet": fleet, "base": base, "seat": "captain", "pilots": 1}
        | {"hours_per_pilot": 70, "costs": {"month": 1, "shortage": 2}}
        for fleet, base in FLEETS
    ],
    "fleets": [
        {"fleet": fleet, "base": base, "aircraft": 1, "hours_per_aircraft": 300, "types": [fleet]}
        for fleet, base in FLEETS
    ],
    "policy": {
        "training_starts": 0,
        "leave": {"months_per_year": 0, "summer": [7], "summer_share": 0, "monthly_floor": 0},
        "complements": [{"over_hours": 8, "captains": 1, "first_officers": 2}],
    },
}
Measured = tuple[float, float]
"""CPU seconds, and the peak memory in MiB."""


def write_schedule(path: Path, legs: int) -> None:
    records = section(random_legs(1, legs), mode="L", last=date(2027, 12, 31))
    with path.open("w") as file:
        file.writelines(f"{line}\n" for line in ssim_lines(records))


def bare_loop(path: Path) -> Measured:
    started = time.process_time()
    with path.open(encoding="latin-1") as file:
        for line in file:
            if line[0] == "3":
                _whose = line[2:5], line[13], line[72:75], line[131:134], line[148]
                _days = line[14:21], line[21:28], line[28:35], line[35], line[192:194]
                _ends = line[36:39], line[43:47], line[47:52], line[54:57], line[57:61], line[65:70]
    return _since(started)


def forecast(path: Path) -> Measured:
    from pilotplan.domain.parsing import parse_scenario
    from pilotplan.files.events import load_events

    for name in ("forecast", "ssim"):
        import_module(f"pilotplan.files.schedules.{name}")
    logging.disable(logging.WARNING)
    airline = parse_scenario(AIRLINE)
    started = time.process_time()
    [event] = load_events(path, scenario=airline)
    assert len(event.data.to_data()["entries"]) == 12 * len(FLEETS)
    return _since(started)


def _since(started: float) -> Measured:
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def alone(read: Callable[[Path], Measured], path: Path) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(read, path).result()


@click.command(help=__doc__)
@click.option("--legs", default=1_000_000, show_default=True, help="Leg records in the larger file.")
@click.option("--rounds", default=3, show_default=True)
def main(legs: int, rounds: int) -> None:
    click.echo("| Legs | File, MiB | Bare loop, s | pilotplan, s | Ratio | Peak memory, MiB |")
    click.echo("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "made-up.ssim")
        for count in (legs // 10, legs):
            write_schedule(path, count)
            bare, ours = zip(
                *((alone(bare_loop, path), alone(forecast, path)) for _ in range(rounds)), strict=True
            )
            baseline, seconds, memory = min(bare)[0], min(ours)[0], max(each[1] for each in ours)
            click.echo(
                f"| {count:,} | {path.stat().st_size / 2**20:.0f} | {baseline:.2f} | {seconds:.2f} "
                f"| {seconds / baseline:.1f} | {memory:.0f} |"
            )


if __name__ == "__main__":
    main()
