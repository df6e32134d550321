"""What a report opens on: what to do now, and where the airline will be short."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.plan.actions import VISIBLE, total_of, worded
from pilotplan.domain.plan.awards import Awards
from pilotplan.domain.plan.lost_flying import losses_by_fleet
from pilotplan.domain.rules.decisions import DECISIONS, LEAVE, TRANSITIONS
from pilotplan.web.blocks import Block, Cell, Figure, Figures, Line, Notes, PositionLabel, Section, Table
from pilotplan.web.figures import PlanFigures, monthly_totals
from pilotplan.web.wording import (
    column_figure,
    counted,
    listed,
    money,
    month_abbreviation,
    month_name,
    month_runs,
    number,
    percent,
    route_name,
    tenths,
    whole,
)

MONTHS_AHEAD = 3
FIRST_LINES = 10
FIRST_LINES_WITH_CAUSES = 6
LEAST_ACTION = 0.5
"""Less than this many pilots on a duty, such as the right seat, is left to the later sections."""

Action = tuple[str, str, Sequence[str], list[str]]
"""What to do, to whom, the positions concerned, and how many in each month."""


def opening_section(figures: PlanFigures, awards: Awards | None) -> Section:
    blocks: list[Block] = [_headline_figures(figures), _actions(figures), _shortages(figures)]
    blocks += [*_lost_flying(figures), *_differences(figures.plan)]
    if warnings := list(_warnings(figures.plan, awards)):
        blocks.append(Notes("Needs attention", warnings, "warn"))
    lead = f"{_action_sentence(figures.plan)}\n{_shortage_sentence(figures)}"
    return Section("Now", "What to do now", blocks, lead)


def _headline_figures(figures: PlanFigures) -> Figures:
    plan = figures.plan
    first, last = (sum(rows[index].pilots for rows in figures.rows.values()) for index in (0, -1))
    shortage = figures.total(attrgetter("shortage"))
    graduates = figures.total(attrgetter("graduates"))
    over = f"over {counted(plan.months, 'month')}"
    # Any shortage at all keeps the figure from rounding up to 100%.
    covered = min(figures.covered, 0.9999) if shortage >= VISIBLE else 1
    return Figures(
        [
            Figure("Pilots", whole(first), f"{whole(last)} by {month_name(figures.months[-1])}"),
            Figure(
                "Hires",
                whole(figures.total(attrgetter("hires"))),
                f"and {counted(graduates, 'graduate')}" if graduates else over,
            ),
            Figure("Transitions", whole(figures.transition_count), over),
            Figure("Pilot-months short", number(shortage), over, "bad" if shortage >= VISIBLE else "good"),
            Figure("Need covered", percent(covered, 2), "flying and training"),
            Figure("Cost", money(plan.cost), over),
        ]
    )


def _action_sentence(plan: Plan) -> str:
    parts = [
        worded(decision.summary, total, number)
        for decision in DECISIONS.values()
        if decision.summary and (total := total_of(decision, plan, plan.start)) >= VISIBLE
    ]
    sentence = f"In {month_name(plan.start)}, {listed(parts) or 'nothing needs to start'}."
    starts = [
        *(row.month for row in plan.rows if row.hires or row.recalls),
        *(move.month for move in plan.transitions),
    ]
    if starts and min(starts) > plan.start:
        sentence += f" The first course starts in {month_name(min(starts))}."
    return sentence


def _shortage_sentence(figures: PlanFigures) -> str:
    """Whole pilots cannot match fractional demand, so a shortage under one pilot is told apart."""
    short = [row for row in figures.plan.rows if row.shortage >= VISIBLE]
    if not short:
        return "Every position is covered in every month."
    by_a_pilot = [row for row in short if row.shortage >= 1 - VISIBLE]
    count = len({row.position for row in by_a_pilot})
    others = len({row.position for row in short}) - count
    if not by_a_pilot:
        return f"No position is ever a whole pilot short; {others} will be short by a fraction."
    worst = max(short, key=attrgetter("shortage"))
    fractions = f" (and {others} by a fraction)" if others else ""
    return (
        f"{counted(count, 'position')} will be short by a pilot or more{fractions}, "
        f"first in {month_name(min(row.month for row in by_a_pilot))}. The worst is {worst.position}, "
        f"by {number(worst.shortage)} in {month_name(worst.month)}."
    )


def _actions(figures: PlanFigures) -> Table:
    months = figures.months[:MONTHS_AHEAD]
    actions: list[Action] = []
    for decision in DECISIONS.values():
        if decision is TRANSITIONS:
            actions += _course_actions(figures)
        elif decision is not LEAVE:
            actions += _row_actions(figures, decision.action or decision.title, decision.name)
    actions.sort(key=lambda action: next(index for index, text in enumerate(action[3]) if text))
    lines = [
        Line([verb, subject, Cell(amounts[0], "strong"), *amounts[1:]], positions)
        for verb, subject, positions, amounts in actions
    ]
    leave = monthly_totals(figures.by_position(attrgetter("leave")))[:MONTHS_AHEAD]
    return Table(
        "Decisions",
        ["Action", "Position"],
        [month_abbreviation(month) for month in months],
        lines,
        Line(["Annual leave", "Whole airline", *map(column_figure, leave)]) if any(leave) else None,
        empty=f"Nothing starts in the next {counted(len(months), 'month')}.",
        first=FIRST_LINES,
        note="Pilots, month by month. A course counts in the month that it starts.",
        half=True,
    )


def _row_actions(figures: PlanFigures, verb: str, field: str) -> Iterator[Action]:
    amounts = {id: [getattr(row, field) for row in rows[:MONTHS_AHEAD]] for id, rows in figures.rows.items()}
    for id in sorted(amounts, key=lambda id: amounts[id], reverse=True):
        if max(amounts[id]) >= LEAST_ACTION:
            yield verb, id, [id], [column_figure(amount) for amount in amounts[id]]


def _course_actions(figures: PlanFigures) -> Iterator[Action]:
    starts = {
        key: own[:MONTHS_AHEAD] for key, own in figures.starts_by_route.items() if any(own[:MONTHS_AHEAD])
    }
    labels = {position.id: position for position in figures.positions}
    for key in sorted(starts, key=lambda key: starts[key], reverse=True):
        verb = _course_verb(labels[key[0]], labels[key[1]])
        yield verb, route_name(*key), key[:2], [column_figure(count) for count in starts[key]]


def _course_verb(source: PositionLabel, target: PositionLabel) -> str:
    if (source.seat, target.seat) == ("first_officer", "captain"):
        return "Promote"
    is_same_job = (source.fleet, source.seat) == (target.fleet, target.seat)
    return "Move base" if is_same_job and source.base != target.base else "Retrain"


def _shortages(figures: PlanFigures) -> Table:
    short = [[row for row in rows if row.shortage >= VISIBLE] for rows in figures.rows.values()]
    short.sort(key=lambda rows: -sum(row.shortage for row in rows))
    causes = _main_causes(figures.plan)
    return Table(
        "Where the airline will be short",
        ["Position", "When"],
        ["Pilots at worst", "Pilot-months"],
        [_shortage_line(rows, causes.get(rows[0].position, [])) for rows in short if rows],
        empty="Nowhere: demand and training are covered in every month.",
        first=FIRST_LINES_WITH_CAUSES if causes else FIRST_LINES,
        note="The largest shortage first.",
        half=True,
    )


def _lost_flying(figures: PlanFigures) -> Iterator[Table]:
    lines = [
        Line(
            [
                loss.name,
                month_runs(loss.months),
                Cell(percent(loss.worst_share), "bad"),
                tenths(loss.crews),
                "" if loss.block_hours is None else whole(loss.block_hours),
            ],
            [each.id for each in figures.positions if (each.fleet, each.base) == (loss.fleet, loss.base)],
        )
        for loss in losses_by_fleet(figures.plan)
    ]
    if lines:
        columns = ["Share at worst", "Crew-months", "Block hours"]
        note = "A flight needs both seats, so the shorter seat decides. Block hours need hours_per_pilot."
        yield Table(
            "Flying lost", ["Fleet", "When"], columns, lines, first=FIRST_LINES_WITH_CAUSES, note=note
        )


def _differences(plan: Plan) -> Iterator[Table]:
    lines = [
        Line(
            [
                each.position,
                f"{each.subject.capitalize()} in the {each.reported_in}, {month_name(each.month)}",
                each.cause[:1].upper() + each.cause[1:],
                number(each.books),
                number(each.reported),
            ],
            [each.position],
        )
        for each in plan.differences
    ]
    if lines:
        texts, note = ["Position", "Figure", "Likely cause"], "The plan uses the reported figures."
        yield Table("Where the books were corrected", texts, ["Books", "Reported"], lines, note=note)


def _shortage_line(rows: Sequence[Row], cause: Sequence[str]) -> Line:
    position = rows[0].position
    cells: list[str | Cell] = [
        position,
        Cell(month_runs([row.month for row in rows]), more=cause),
        Cell(tenths(max(row.shortage for row in rows)), "bad"),
        tenths(sum(row.shortage for row in rows)),
    ]
    return Line(cells, [position])


def _main_causes(plan: Plan) -> dict[str, list[str]]:
    """The first cause of each position's dearest shortage, where one was confirmed."""
    cheapest_first = reversed(plan.explanation.shortages if plan.explanation else [])
    dearest = {shortage.position: shortage for shortage in cheapest_first}
    return {id: [f"Mainly: {each.causes[0].title}"] for id, each in dearest.items() if each.causes}


def _warnings(plan: Plan, awards: Awards | None) -> Iterator[str]:
    if awards and (unfilled := sum(slots.count for slots in awards.unfilled)):
        yield f"Nobody could be awarded {counted(unfilled, 'place')} on courses: see Awards."
    yield from plan.warnings
