"""What was read: the figures that the plan starts from, and all that the reader skipped or guessed."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pilotplan.domain.scenario import Departure, Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.domain.wording import counted, month_name, number, percent, sentence_case, whole, with_currency
from pilotplan.files.notices import Notice
from pilotplan.files.reading import FileReading
from pilotplan.web.blocks import Block, Cell, Line, Section, Table

_KINDS = {"skipped": "Skipped", "guessed": "Guessed", "doubtful": "Check"}
_REASONS = {"retirement": "Retire", "resignation": "Resign", "other": "Other or not given"}


def reading_section(scenario: Scenario, file: FileReading | None = None) -> Section:
    """Without its file, it shows the scenario as the service's books have it."""
    scenario = resolve(file.scenario if file else scenario)
    blocks: list[Block] = [notice_table(file.notices)] if file else []
    blocks += [_positions(scenario), *_leavers(scenario)]
    pilots = sum(position.pilots for position in scenario.positions)
    counts = [
        counted(len(scenario.transitions), "course") + " between them",
        counted(sum(each.count for each in scenario.joins), "pilot") + " in training",
        counted(sum(each.count for each in scenario.graduates), "graduate"),
    ]
    lead = (
        f"{file.name if file else 'With every event so far, the scenario'} gives {counted(pilots, 'pilot')} "
        f"in {counted(len(scenario.positions), 'position')} at the start of {month_name(scenario.start)}, "
        f"with {', '.join(counts[:2])} and {counts[2]}."
    )
    return Section("What was read", "What was read", blocks, lead)


def notice_table(notices: Sequence[Notice]) -> Table:
    lines = [
        Line(
            [
                Cell(_KINDS.get(each.kind, each.kind), "plain" if each.routine else "warn"),
                Cell(each.place),
                Cell(sentence_case(each.text)),
            ]
        )
        for each in notices
    ]
    empty = "Nothing: no sheet, column or row was skipped or guessed."
    return Table("Skipped or guessed", ["", "Where", "What"], [], lines, empty=empty, stacks=True)


def _departures_in_view(scenario: Scenario) -> list[Departure]:
    """Nearly every pilot on a roster has a retirement, most of them decades away."""
    last = scenario.horizon[-1]
    return [each for each in scenario.departures if each.month <= last or each.reason != "retirement"]


def _positions(scenario: Scenario) -> Table:
    leavers: Counter[str] = Counter()
    for each in _departures_in_view(scenario):
        if each.month >= scenario.start:
            leavers[each.position] += each.count
    needed = {each.id: each.demand_in([scenario.start])[0] for each in scenario.positions}
    lines = [
        Line(
            [
                each.id,
                number(each.pilots),
                number(needed[each.id]),
                whole(each.costs.month),
                "" if each.costs.shortage is None else whole(each.costs.shortage),
                whole(leavers[each.id]),
                percent(each.attrition),
            ],
            [each.id],
        )
        for each in scenario.positions
    ]
    pilots = sum(each.pilots for each in scenario.positions)
    total = [
        "Whole airline",
        number(pilots),
        number(sum(needed.values())),
        "",
        "",
        whole(leavers.total()),
        "",
    ]
    columns = [
        "Pilots",
        f"Needed in {month_name(scenario.start)}",
        *(with_currency(name, scenario.policy.currency) for name in ("Pay a month", "A pilot-month short")),
        "Known leavers",
        "Other leavers a year",
    ]
    return Table("Opening head counts and pay", ["Position"], columns, lines, Line(total), first=16)


def _leavers(scenario: Scenario) -> Iterator[Table]:
    """By number alone, since a page that anybody with the read token sees names no leaver."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for each in _departures_in_view(scenario):
        counts.setdefault((each.month, each.position), Counter())[each.reason or "other"] += each.count
    lines = [
        Line(
            [
                Cell(month_name(month), more=["Already gone"] if month < scenario.start else []),
                position,
                *(whole(own[reason]) if own[reason] else "" for reason in _REASONS),
            ],
            [position],
        )
        for (month, position), own in sorted(counts.items())
    ]
    if lines:
        yield Table(
            "Known leavers", ["First month gone", "Position"], list(_REASONS.values()), lines, first=6
        )
