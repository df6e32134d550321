"""Close a month with its actuals, and reopen it."""

from collections.abc import Iterator
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import BOOKS
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Row
from pilotplan.domain.rules.decisions import LEAVE, OVERTIME, TRANSITIONS
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.facts import Facts
from pilotplan.web.acting.forms.fields import (
    Answers,
    Draft,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    QuestionTable,
    Situation,
    choice,
    month_choices,
)
from pilotplan.web.acting.forms.steering import Key, basis_of, decision_name, planned_courses
from pilotplan.web.blocks import Cell, Line, Table
from pilotplan.web.wording import decision_code, month_name, number, whole

_FIGURES = {
    "pilots": "Pilots",
    "leave": "Leave (days)",
    "hires": "Hires",
    "overtime": "Overtime (pilot-months)",
    "furloughs": "Furloughs",
    "recalls": "Recalls",
}
_FRACTIONS = ("pilots", LEAVE.name, OVERTIME.name)
# An actual head count this far from the plan's is more likely a slip of the finger than news.
_SURPRISING_SHARE = 0.2
_SURPRISING_PILOTS = 5


def _asked(position: Position, courses: dict[Key, int]) -> list[str]:
    always = ("pilots", LEAVE.name, *[OVERTIME.name] * bool(position.overtime_share))
    return [figure for figure in _FIGURES if figure in always or (figure, position.id) in courses]


def _unit(scenario: Scenario, figure: str) -> float:
    return scenario.policy.leave.days_per_month if figure == LEAVE.name else 1


def _rows(situation: Situation) -> dict[str, Row]:
    return {row.position: row for row in situation.plan.rows if row.month == situation.scenario.start}


def _actual(key: Key, label: str, planned: float) -> Question:
    kind: Any = "number" if key[0] in _FRACTIONS else "count"
    return Question(
        decision_code(key),
        label,
        kind,
        required=False,
        placeholder=(whole if key[0] == LEAVE.name else number)(planned),
    )


def _close_layout(situation: Situation) -> Layout:
    scenario, rows = situation.scenario, _rows(situation)
    courses = planned_courses(scenario, situation.plan, scenario.start)
    asked = {position.id: _asked(position, courses) for position in scenario.positions}
    columns = [figure for figure in _FIGURES if any(figure in own for own in asked.values())]
    lines = {
        id: [
            _actual(
                (each, id), f"{_FIGURES[each]}, {id}", getattr(rows.get(id), each, 0) * _unit(scenario, each)
            )
            if each in own
            else None
            for each in columns
        ]
        for id, own in asked.items()
    }
    month = choice("month", "Month", month_choices(scenario.start, 1), default=scenario.start)
    layout: list[QuestionGroup | QuestionTable] = [
        QuestionGroup("", [month]),
        QuestionTable("Actuals", [_FIGURES[each] for each in columns], lines),
    ]
    for title, is_planned in (("Transitions that the plan starts", True), ("Other transitions", False)):
        moves = {
            decision_name(key): [_actual(key, f"Started, {decision_name(key)}", count)]
            for key, count in courses.items()
            if key[0] == TRANSITIONS.name and bool(count) == is_planned
        }
        layout += [QuestionTable(title, ["Started"], moves, folded=not is_planned)] * bool(moves)
    return layout


def _close_draft(situation: Situation, answers: Answers) -> Draft:
    scenario, month, rows = situation.scenario, answers["month"], _rows(situation)
    courses = planned_courses(scenario, situation.plan, month)
    actuals: dict[str, dict[str, Any]] = {}
    moves, lines = [], []
    for position in scenario.positions:
        for figure in _asked(position, courses):
            actual, unit = answers.number(decision_code((figure, position.id))), _unit(scenario, figure)
            planned = getattr(rows.get(position.id), figure, 0) * unit
            if actual is not None:
                actuals.setdefault(position.id, {"position": position.id})[figure] = round(actual / unit, 6)
            if actual is not None or courses.get((figure, position.id)):
                lines.append(_line(f"{_FIGURES[figure]}, {position.id}", planned, actual))
    for key, count in courses.items():
        if key[0] == TRANSITIONS.name:
            if (actual := answers.number(decision_code(key))) is not None:
                moves.append({"from": key[1], "to": key[2], "id": key[3], "count": actual})
            if actual is not None or count:
                lines.append(_line(decision_name(key), count, actual))
    note = "Every other figure is booked as the plan has it. Expected leavers stay on the books until named."
    empty = "No course starts, and no actual is given."
    return Draft(
        [f"{month_name(month)} is closed, and the plan now starts in {month_name(add_months(month, 1))}"],
        [("month-closed", {"month": month, "actuals": list(actuals.values()), "transitions": moves})],
        cautions=list(_surprises(actuals, rows)),
        review=[
            Table(
                "What goes into the books", ["Figure"], ["Planned", "Booked"], lines, empty=empty, note=note
            )
        ],
        basis=basis_of(month, courses),
    )


def _line(name: str, planned: float, actual: float | None) -> Line:
    return Line(
        [Cell(name), number(planned), number(planned) if actual is None else Cell(number(actual), "strong")]
    )


def _surprises(actuals: dict[str, dict[str, Any]], rows: dict[str, Row]) -> Iterator[str]:
    for id, actual in actuals.items():
        if "pilots" in actual and id in rows:
            given, planned = actual["pilots"], rows[id].pilots
            if abs(given - planned) > max(_SURPRISING_PILOTS, _SURPRISING_SHARE * planned):
                yield f"{id} is given {number(given)} pilots, where the plan has {number(planned)}."


def reopenable_month(facts: Facts) -> str | None:
    books = facts[BOOKS]["data"] if BOOKS in facts else {}
    is_current = books.get("start") == first_open_month(facts) and books.get("latest_close")
    return str(books["latest_close"]["month"]) if is_current else None


def _reopen_layout(situation: Situation) -> Layout:
    if (month := reopenable_month(situation.record.facts)) is None:
        raise InputError("there is no close that can be undone")
    return [QuestionGroup("", [choice("month", "Month", month_choices(month, 1), default=month)])]


FORMS = (
    PlanForm(
        name="close",
        title="Close the month",
        note="Fill in what differed from the plan. An empty box is booked as planned, shown in grey.",
        preview="Review",
        save="Close the month",
        previews_first=True,
        fixes_the_month=True,
        layout=_close_layout,
        draft=_close_draft,
    ),
    PlanForm(
        name="reopen",
        title="Reopen a month",
        note="This undoes the latest close, with its actuals and the courses that it started.",
        save="Reopen",
        layout=_reopen_layout,
        draft=lambda _, answers: Draft(
            [f"{month_name(answers['month'])} is open again"],
            [("month-reopened", {"month": answers["month"]})],
        ),
    ),
)
