"""Plans' totals side by side, as what-ifs, studies and back-tests all show them."""

from collections.abc import Sequence

from pilotplan.domain.wording import column_figure
from pilotplan.studies.results import Summary, Totals
from pilotplan.web.blocks import Chart, Colour, Line, Series, Table

Named = tuple[str, Summary]

MEASURES = {
    "average_pilots": "Average pilots",
    "hires": "Hires",
    "transitions": "Transitions",
    "shortage": "Pilot-months short",
}
# The plan that the others are compared with comes first, and is grey.
COLOURS: Sequence[Colour] = ("grey", "blue", "teal", "amber", "violet")


def colour(index: int) -> Colour:
    return COLOURS[index % len(COLOURS)]


def measures(totals: Totals) -> list[str]:
    return [column_figure(getattr(totals, field)) or "0" for field in MEASURES]


def position_chart(title: str, field: str, plans: Sequence[Named]) -> Chart:
    series = [
        Series(
            name, {id: [getattr(own, field)] for id, own in summary.by_position.items()}, "bar", colour(index)
        )
        for index, (name, summary) in enumerate(plans)
    ]
    return Chart(title, [], series, layout="positions", half=True)


def position_table(title: str, first: Named, second: Named) -> Table:
    def line(name: str, before: Totals | None, after: Totals | None, positions: Sequence[str] = ()) -> Line:
        sides = [measures(totals) if totals else [""] * len(MEASURES) for totals in (before, after)]
        return Line([name, *(text for pair in zip(*sides, strict=True) for text in pair)], positions)

    one, other = first[1].by_position, second[1].by_position
    columns = [f"{measure}, {name.lower()}" for measure in MEASURES.values() for name, _ in (first, second)]
    lines = [line(id, one.get(id), other.get(id), [id]) for id in {**one, **other}]
    total = line("Whole airline", first[1].totals, second[1].totals)
    return Table(title, ["Position"], columns, lines, total, first=16)
