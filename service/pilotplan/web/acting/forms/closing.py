"""Close a month with its actuals, and reopen it."""

from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.rules.decisions import LEAVE, OVERTIME, TRANSITIONS
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.wording import decision_code, number, whole
from pilotplan.planning.commands import closing
from pilotplan.planning.commands.closing import plan_to_close, planned_rows, reopenable, typed_before, winners
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.commands.steering import Key, decision_name, planned_courses
from pilotplan.web.acting.forms.fields import (
    Answers,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    QuestionTable,
    as_typed,
    choice,
    month_choices,
    name_questions,
    names_given,
)
from pilotplan.web.blocks import Block, Cell, Line, Table

_FIGURES = {
    "pilots": "Pilots",
    "leave": "Leave (days)",
    "hires": "Hires",
    "overtime": "Overtime (pilot-months)",
    "furloughs": "Furloughs",
    "recalls": "Recalls",
}
_FRACTIONS = ("pilots", LEAVE.name, OVERTIME.name)


def _asked(position: Position, courses: dict[Key, int]) -> list[str]:
    always = ["pilots", LEAVE.name]
    if position.overtime_share:
        always.append(OVERTIME.name)
    return [figure for figure in _FIGURES if figure in always or (figure, position.id) in courses]


def _unit(scenario: Scenario, figure: str) -> float:
    return scenario.policy.leave.days_per_month if figure == LEAVE.name else 1


def _actual(key: Key, label: str, planned: float, typed: float | None = None) -> Question:
    kind: Any = "number" if key[0] in _FRACTIONS else "count"
    return Question(
        decision_code(key),
        label,
        kind,
        required=False,
        default="" if typed is None else as_typed(typed),
        placeholder=(whole if key[0] == LEAVE.name else number)(planned),
    )


def _close_layout(situation: Situation) -> Layout:
    scenario, rows = situation.scenario, planned_rows(situation)
    courses = planned_courses(scenario, plan_to_close(situation), scenario.start)
    typed = {key: amount * _unit(scenario, str(key[0])) for key, amount in typed_before(situation).items()}
    asked = {position.id: _asked(position, courses) for position in scenario.positions}
    columns = [figure for figure in _FIGURES if any(figure in own for own in asked.values())]
    lines = {
        id: [
            _actual(
                (each, id),
                f"{_FIGURES[each]}, {id}",
                getattr(rows.get(id), each, 0) * _unit(scenario, each),
                typed.get((each, id)),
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
        if moves:
            layout.append(QuestionTable(title, ["Started"], moves, folded=not is_planned))
    for key, pilots in winners(situation).items():
        questions = name_questions(decision_code(key), pilots, "did not start")
        layout.append(QuestionGroup(f"Who started {decision_name(key)}", questions))
    return layout


def _figures(situation: Situation, month: str) -> dict[Key, float]:
    """Each figure that the form asks for, as the plan has it and in the form's unit."""
    scenario, rows = situation.scenario, planned_rows(situation)
    courses = planned_courses(scenario, plan_to_close(situation), month)
    figures: dict[Key, float] = {
        (figure, position.id): getattr(rows.get(position.id), figure, 0) * _unit(scenario, figure)
        for position in scenario.positions
        for figure in _asked(position, courses)
    }
    return figures | {key: count for key, count in courses.items() if key[0] == TRANSITIONS.name}


def _close_draft(situation: Situation, answers: Answers) -> Draft:
    given = {
        key: round(actual / _unit(situation.scenario, str(key[0])), 6)
        for key in _figures(situation, answers["month"])
        if (actual := answers.number(decision_code(key))) is not None
    }
    return closing.close(situation, answers["month"], given, _names(situation, answers))


def _names(situation: Situation, answers: Answers) -> dict[Key, list[str]]:
    said = {
        key: names_given(answers, decision_code(key), pilots) for key, pilots in winners(situation).items()
    }
    return {key: pilots for key, pilots in said.items() if pilots is not None}


def _close_review(situation: Situation, answers: Answers) -> list[Block]:
    lines, names, won = [], _names(situation, answers), winners(situation)
    for key, planned in _figures(situation, answers["month"]).items():
        actual = answers.number(decision_code(key))
        if actual is None and key in names:
            actual = planned + len(names[key]) - len(won[key])
        name = decision_name(key) if key[0] == TRANSITIONS.name else f"{_FIGURES[str(key[0])]}, {key[1]}"
        if actual is not None or (planned and key[0] not in _FRACTIONS):
            pilots = names.get(key, won.get(key, []))
            lines.append(_line(name, planned, actual, pilots[: None if actual is None else int(actual)]))
    note = "Every other figure is booked as the plan has it. Expected leavers stay on the books until named."
    empty = "No course starts, and no actual is given."
    return [
        Table("What goes into the books", ["Figure"], ["Planned", "Booked"], lines, empty=empty, note=note)
    ]


def _line(name: str, planned: float, actual: float | None, pilots: list[str]) -> Line:
    return Line(
        [
            Cell(name, more=[", ".join(pilots)] if pilots else []),
            number(planned),
            number(planned) if actual is None else Cell(number(actual), "strong"),
        ]
    )


def _reopen_layout(situation: Situation) -> Layout:
    if (latest := reopenable(situation.facts)) is None:
        raise InputError("there is no close that can be undone")
    return [
        QuestionGroup("", [choice("month", "Month", month_choices(latest.month, 1), default=latest.month)])
    ]


FORMS = (
    PlanForm(
        name="close",
        title="Close the month",
        note="Fill in what differed from the plan. An empty box is booked as planned, shown in grey. "
        "Pilots are the exception: left empty, they are counted from known joins and leavers, while the grey "
        "figure also takes off expected resignations.",
        preview="Review",
        save="Close the month",
        previews_first=True,
        fixes_the_month=True,
        layout=_close_layout,
        draft=_close_draft,
        review=_close_review,
    ),
    PlanForm(
        name="reopen",
        title="Reopen a month",
        note="The month opens as it was closed. Its courses stay, and closing it offers your actuals.",
        save="Reopen",
        layout=_reopen_layout,
        draft=lambda situation, answers: closing.reopen(situation, answers["month"]),
    ),
)
