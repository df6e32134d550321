"""The forms to pin a decision, approve a month, and release either."""

from pilotplan.domain.rules.decisions import LEAVE, OVERTIME
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted, decision_code, month_name, number
from pilotplan.planning.commands import steering
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.commands.steering import Hold, Key, decision_name, pinnable_courses
from pilotplan.planning.entries import APPROVE
from pilotplan.web.acting.forms.fields import (
    Answers,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    choice,
    month_choices,
)
from pilotplan.web.blocks import Block, Cell, Line, Table


def _decisions(scenario: Scenario) -> dict[str, Key]:
    duties = [(LEAVE.name, each.id) for each in scenario.positions]
    duties += [(OVERTIME.name, each.id) for each in scenario.positions if each.overtime_share]
    return {decision_code(key): key for key in (*pinnable_courses(scenario), *duties)}


def _pin_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    questions = [
        choice(
            "decision", "Decision", {code: decision_name(key) for code, key in _decisions(scenario).items()}
        ),
        choice("month", "Month", month_choices(scenario.start, scenario.months), default=scenario.start),
        Question("amount", "How many", "number", hint="Pilots who start, unless the decision names a unit."),
    ]
    return [QuestionGroup("", questions)]


def _pin_draft(situation: Situation, answers: Answers) -> Draft:
    key = _decisions(situation.scenario)[answers["decision"]]
    return steering.pin(situation, key, answers["month"], answers.number("amount") or 0.0)


def _holds(situation: Situation) -> dict[str, Hold]:
    return steering.holds(situation.recent, situation.records.baseline, situation.scenario)


def _approve_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    approved = {each.month for each in _holds(situation).values() if not each.key}
    first = next((month for month in scenario.horizon if month not in approved), scenario.start)
    return [
        QuestionGroup(
            "", [choice("month", "Month", month_choices(scenario.start, scenario.months), default=first)]
        )
    ]


def _approve_review(situation: Situation, answers: Answers) -> list[Block]:
    month = answers["month"]
    planned = steering.planned_courses(situation.scenario, situation.plan, month)
    lines = [Line([Cell(decision_name(key)), number(count)]) for key, count in planned.items() if count]
    idle = counted(len(planned) - len(lines), "other course")
    note = f"Nobody starts on the {idle}, and that is approved too."
    title = f"Starting in {month_name(month)}"
    return [Table(title, ["Course"], ["Pilots"], lines, empty="Nothing starts.", note=note)]


def _release_layout(situation: Situation) -> Layout:
    choices = {code: steering.hold_name(hold) for code, hold in _holds(situation).items()}
    return [QuestionGroup("", [choice("pin", "Pin or approval", choices)])]


FORMS = (
    PlanForm(
        name="pin",
        title="Change a decision",
        note="A pinned decision stays as you set it, and the rest of the plan works around it.",
        preview="See the effect",
        save="Pin it",
        previews_first=True,
        layout=_pin_layout,
        draft=_pin_draft,
    ),
    PlanForm(
        name=APPROVE,
        title="Approve a month",
        note="The month's hires, transitions, furloughs and recalls are pinned, so that later news cannot "
        "move them. Leave, overtime and the placing of graduates stay free.",
        preview="Review",
        save="Approve",
        previews_first=True,
        fixes_the_month=True,
        layout=_approve_layout,
        draft=lambda situation, answers: steering.approve(situation, answers["month"]),
        review=_approve_review,
    ),
    PlanForm(
        name="release",
        title="Release a pin",
        note="The decision is then free to change where that pays, or is as approved if its month is.",
        preview="See the effect",
        save="Release",
        layout=_release_layout,
        draft=lambda situation, answers: steering.release(situation, _holds(situation)[answers["pin"]]),
    ),
)
