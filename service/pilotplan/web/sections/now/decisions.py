"""What to do this month and why, and what follows in the next two."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.actions import VISIBLE, total_of, worded
from pilotplan.domain.plan.reasons import LEAST_ACTION, ReasonedDecision, course_verb, first_month_decisions
from pilotplan.domain.rules.decisions import DECISIONS, LEAVE, TRANSITIONS
from pilotplan.domain.scenario.pins import PINNED_FIGURES
from pilotplan.domain.wording import (
    column_figure,
    counted,
    decision_code,
    listed,
    month_abbreviation,
    month_name,
    number,
    route_name,
    sentence_case,
    whole,
)
from pilotplan.web.blocks import Button, Cell, Line, Table
from pilotplan.web.figures import PlanFigures, monthly_totals

MONTHS_AHEAD = 3
FIRST_LINES = 8

Action = tuple[str, str, Sequence[str], list[str]]
"""What to do, to whom, the positions concerned, and how many in each month."""


def action_sentence(figures: PlanFigures) -> str:
    plan = figures.plan
    parts = [
        f"grant {counted(round(total * figures.days_a_month), 'day')} of leave"
        if decision is LEAVE
        else worded(decision.summary, total, number)
        for decision in DECISIONS.values()
        if decision.summary and (total := total_of(decision, plan, plan.start)) >= VISIBLE
    ]
    return f"In {month_name(plan.start)}, {listed(parts) or 'nothing needs to start'}.{_first_course(plan)}"


def _first_course(plan: Plan) -> str:
    starts = [
        *(row.month for row in plan.rows if row.hires or row.recalls),
        *(move.month for move in plan.transitions),
    ]
    is_later = starts and min(starts) > plan.start
    return f" The first course starts in {month_name(min(starts))}." if is_later else ""


def this_month(figures: PlanFigures, can_act: bool) -> Iterator[Table]:
    """Reasons need the scenario, which a live page may lack for a moment."""
    scenario, start = figures.matching_scenario, figures.plan.start
    if scenario and (decisions := first_month_decisions(scenario, figures.plan)):
        yield Table(
            "This month, and why",
            ["Decision", "Why", "When", ""] if can_act else ["Decision", "Why", "When"],
            [],
            [_reasoned_line(each, start, can_act) for each in decisions],
            first=FIRST_LINES,
            stacks=True,
        )


def _reasoned_line(decision: ReasonedDecision, month: str, can_act: bool) -> Line:
    what = f"{decision.headline}, pinned" if decision.is_pinned else decision.headline
    cells: list[str | Cell] = [
        Cell(what, "strong", more=[decision.subject]),
        Cell(
            decision.reason
            if decision.reason.startswith(decision.positions)
            else sentence_case(decision.reason)
        ),
        Cell(sentence_case(decision.timing)),
    ]
    if can_act:
        fields = {
            "decision": decision_code(decision.key),
            "month": month,
            "amount": f"{round(decision.amount, 2):g}",
        }
        button = Button("Change", "pin", fields, f"Change: {decision.verb.lower()} {decision.subject}")
        cells.append(
            Cell("", button=button if decision.key[0] in (TRANSITIONS.name, *PINNED_FIGURES) else None)
        )
    return Line(cells, decision.positions)


def coming_months(figures: PlanFigures) -> Table:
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
    return Table(
        "Decisions",
        ["Action", "Position"],
        [month_abbreviation(month) for month in months],
        lines,
        first=FIRST_LINES,
        note="Pilots, month by month. A course counts in the month that it starts.",
        half=True,
    )


def coming_leave(figures: PlanFigures) -> Table:
    leave = {id: own[:MONTHS_AHEAD] for id, own in figures.by_position(attrgetter(LEAVE.name)).items()}

    def days(amounts: Sequence[float]) -> list[str]:
        return [whole(amount * figures.days_a_month) for amount in amounts]

    return Table(
        "Days of leave to grant",
        ["Position"],
        [month_abbreviation(month) for month in figures.months[:MONTHS_AHEAD]],
        [Line([id, *days(own)], [id]) for id, own in leave.items() if max(own) >= VISIBLE],
        Line(["Whole airline", *days(monthly_totals(leave))]),
        first=FIRST_LINES,
        note=f"One pilot away for a whole month is {number(figures.days_a_month)} days.",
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
    known = figures.scenario.positions_by_id() if figures.scenario else {}
    for key in sorted(starts, key=lambda key: starts[key], reverse=True):
        source, target = known.get(key[0]), known.get(key[1])
        verb = course_verb(source, target) if source and target else "Retrain"
        yield verb, route_name(*key), key[:2], [column_figure(count) for count in starts[key]]
