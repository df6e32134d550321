"""The bridge beside a real airline: Frontier's aircraft and block hours, and the pilots that it had.

    python -m benchmarks.bridge FOLDER

FOLDER holds us-block-hours.csv and pilots-per-aircraft.csv, which are not distributed.
"""

import csv
from pathlib import Path
from statistics import mean

import click

from pilotplan.domain.months import month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan.bridge import bridges
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.solving import solve

# Assumed, and the same in every year: none of these is public.
POSITION = {"hours_per_pilot": 80, "standby_share": 0.1, "absence_share": 0.05}
LEAVE = {"months_per_year": 1, "summer": [4, 5, 6, 7, 8, 9], "summer_share": 0.5, "monthly_floor": 0}
YEARS = range(2011, 2020)


class Frontier:
    def __init__(self, folder: Path) -> None:
        years = [row for row in _rows(folder / "pilots-per-aircraft.csv") if row["carrier"] == "F9"]
        self.pilots = {int(row["year"]): int(row["pilots"]) for row in years}
        self.aircraft = {int(row["year"]): int(row["operating_aircraft"]) for row in years}
        self.hours = {
            (int(row["year"]), int(row["quarter"])): float(row["block_hours"])
            for row in _rows(folder / "us-block-hours.csv")
            if row["airline"] == "Frontier"
        }

    def aircraft_by_month(self, year: int) -> list[int]:
        """Only the counts at each year's end are known, so the change is spread evenly."""
        before, after = self.aircraft[year - 1], self.aircraft[year]
        return [round(before + (after - before) * month / 12) for month in range(1, 13)]

    def utilisation(self, year: int) -> list[float]:
        counts = self.aircraft_by_month(year)
        return [self.hours[year, month // 3 + 1] / 3 / count for month, count in enumerate(counts)]

    def scenario(self, year: int, utilisation_of: int) -> Scenario:
        counts = [self.aircraft[year - 1], *self.aircraft_by_month(year)]
        changes = [
            {"id": month, "fleet": "A320", "month": month, "count": counts[index + 1] - counts[index]}
            for index, month in enumerate(month_range(f"{year}-01", 12))
        ]
        own = {"fleet": "A320", "pilots": self.pilots[year] / 2, "costs": {"month": 1, "shortage": 5}}
        fleet = {
            "fleet": "A320",
            "aircraft": counts[0],
            "hours_per_aircraft": self.utilisation(utilisation_of),
        }
        return parse_scenario(
            {
                "airline": "frontier",
                "start": f"{year}-01",
                "months": 12,
                "positions": [
                    {"id": seat, "seat": seat, **own, **POSITION} for seat in ("captain", "first_officer")
                ],
                "fleets": [fleet],
                "aircraft_changes": changes,
                "policy": {"training_starts": 0, "leave": LEAVE},
            }
        )


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def hours_and_pilots(scenario: Scenario) -> tuple[float, float]:
    """The year's block hours, and the head count of its average month with nobody short or spare."""
    steps = list(bridges(resolve(scenario), solve(scenario)))
    on_the_line = 2 * mean(each.steps["Line pilots"] + each.steps["Standby"] for each in steps)
    away = sum(each.steps["Absence"] + each.steps["Leave"] for each in steps) / sum(
        each.head_count for each in steps
    )
    return sum(each.block_hours or 0 for each in steps) / 2, on_the_line / (1 - away)


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    frontier = Frontier(folder)
    print(
        "| Year | Aircraft | Real pilots | Bridge, real hours | Miss | "
        "Bridge, last year's utilisation | Miss in hours |"
    )
    print("|---|---|---|---|---|---|---|")
    for year in YEARS:
        hours, pilots = hours_and_pilots(frontier.scenario(year, year))
        foreseen_hours, foreseen = hours_and_pilots(frontier.scenario(year, year - 1))
        real = frontier.pilots[year]
        print(
            f"| {year} | {frontier.aircraft[year]} | {real:,} | {pilots:,.0f} | {pilots / real - 1:+.0%} | "
            f"{foreseen:,.0f} | {foreseen_hours / hours - 1:+.0%} |"
        )


if __name__ == "__main__":
    main()
