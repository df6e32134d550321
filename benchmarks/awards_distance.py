"""How far the search for vacancies is from the best plan that keeps seniority, on tiny made-up airlines."""

import click

from pilotplan import solve
from tests.seniority.enumerating import best_cost, tiny_airline

ROUNDING = 1e-9


@click.command(help=__doc__)
@click.option("--airlines", default=100, show_default=True)
def main(airlines: int) -> None:
    print("| Smallest classes | At the best cost | Mean distance | Worst distance |")
    for classes in (False, True):
        cases = (tiny_airline(seed, classes) for seed in range(airlines))
        distances = [solve(each, gap=0).cost / best_cost(each) - 1 for each in cases]
        best = sum(abs(each) < ROUNDING for each in distances)
        cells = ["some" if classes else "none", f"{best} of {airlines}"]
        cells += [f"{each:.2%}" for each in (sum(distances) / airlines, max(distances))]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
