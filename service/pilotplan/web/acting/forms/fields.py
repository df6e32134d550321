"""What a form is made of, and what a planner answers in it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from math import isfinite
from typing import Any, Literal

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.months import month_range
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import month_name
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.web.blocks import Block

Choices = Mapping[str, str]
"""Labels by value."""
# Its one mark may stand for thousands or for decimals.
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Question:
    name: str
    label: str
    kind: Literal["text", "count", "number", "choice", "tick", "file", "hidden"] = "text"
    _: KW_ONLY
    choices: Choices | None = None
    default: str = ""
    required: bool = True
    least: float = 0
    most: float | None = None
    hint: str = ""
    placeholder: str = ""
    suggestions: Choices | None = None
    """For text: values that are offered, each with a few words."""
    picks: bool = False
    """Whether it picks a record, so that the form's details depend on its answer."""


@dataclass(frozen=True)
class QuestionGroup:
    title: str
    questions: Sequence[Question]
    known: Sequence[str] = ()
    """What the picked record holds."""


@dataclass(frozen=True)
class QuestionTable:
    title: str
    columns: Sequence[str]
    lines: Mapping[str, Sequence[Question | None]]
    folded: bool = False

    @property
    def questions(self) -> list[Question]:
        return [question for line in self.lines.values() for question in line if question]


Layout = Sequence[QuestionGroup | QuestionTable]


def choice(name: str, label: str, choices: Choices, **options: Any) -> Question:
    return Question(name, label, "choice", choices=choices, **options)


def month_choices(first: str, count: int) -> dict[str, str]:
    return {month: month_name(month) for month in month_range(first, count)}


def position_choices(scenario: Scenario) -> dict[str, str]:
    return {position.id: position.id for position in scenario.positions}


class Answers:
    """Checked against the form as it is now, so a choice that has gone since it was opened is refused."""

    def __init__(self, layout: Layout, given: Mapping[str, str]) -> None:
        self._questions = {each.name: each for part in layout for each in part.questions}
        self._given = {name: text.strip() for name, text in given.items()}
        if gone := [name for name, text in self._given.items() if text and name not in self._questions]:
            raise InputError(f"{quoted(gone[0])} is no longer asked for; open the form again")
        for question in self._questions.values():
            _check(question, self[question.name])

    def __getitem__(self, name: str) -> str:
        return self._given.get(name, "")

    def number(self, name: str) -> float | None:
        return _number(self._questions[name].label, self[name]) if self[name] else None


def _number(label: str, text: str) -> float:
    """With a decimal point or a decimal comma, whichever the planner uses."""
    digits = "".join(text.split()).removesuffix("%").replace("\N{MINUS SIGN}", "-")
    if _EITHER_MARK.fullmatch(digits):
        whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".")
        cause = f"{quoted(text)} could be {whole} or {float(fraction):g}; write {whole} or {fraction}0"
        raise InputError(f"{label}: {cause}")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise InputError(f"{label}: must be a number, got {quoted(text)}") from None


def as_typed(amount: float) -> str:
    """A figure to fill in, written so that it is read back the same."""
    text = f"{amount:.6f}".rstrip("0").removesuffix(".")
    return f"{text}0" if _EITHER_MARK.fullmatch(text) else text


def name_questions(prefix: str, pilots: Sequence[str], is_not: str) -> list[Question]:
    """To correct who is in a class."""
    ticks = [Question(f"{prefix}not {each}", f"{each} {is_not}", "tick") for each in pilots]
    hint = "Their ids, with commas between them."
    return [*ticks, Question(f"{prefix}others", "Others in it", required=False, hint=hint)]


def names_given(answers: Answers, prefix: str, pilots: Sequence[str]) -> list[str] | None:
    """None if the planner changed nothing."""
    kept = [each for each in pilots if not answers[f"{prefix}not {each}"]]
    others = filter(None, (each.strip() for each in answers[f"{prefix}others"].split(",")))
    names = list(dict.fromkeys([*kept, *others]))
    return None if names == list(pilots) else names


def _check(question: Question, text: str) -> None:
    if not text:
        if question.required and question.kind != "tick":
            raise InputError(f"{question.label}: must be filled in")
    elif question.choices is not None and text not in question.choices:
        raise InputError(f"{question.label}: {quoted(text)} cannot be chosen any more; open the form again")
    elif question.kind in ("count", "number"):
        amount = _number(question.label, text)
        if not (isfinite(amount) and amount >= question.least):
            raise InputError(f"{question.label}: must be {question.least:g} or more, got {quoted(text)}")
        if question.most is not None and amount > question.most:
            raise InputError(f"{question.label}: must be {question.most:g} at most, got {quoted(text)}")
        if question.kind == "count" and not amount.is_integer():
            raise InputError(f"{question.label}: must be a whole number, got {quoted(text)}")


@dataclass(frozen=True, kw_only=True)
class Form:
    name: str
    title: str
    note: str
    preview: str = ""
    """The label of the button that shows what would happen."""
    save: str = ""
    """The label of the button that stores the events."""
    previews_first: bool = False
    fixes_the_month: bool = False
    """Whether it takes a month's decisions from the plan in force, which must then not be about to change."""


@dataclass(frozen=True, kw_only=True)
class PlanForm(Form):
    layout: Callable[[Situation], Layout]
    draft: Callable[[Situation, Answers], Draft]
    review: Callable[[Situation, Answers], list[Block]] | None = None
    """Shown in place of a what-if."""
    details: Callable[[Situation, Mapping[str, str]], Layout] = lambda situation, given: []
    """The questions that follow those of `layout`, given the answers that pick a record."""

    def answers(self, situation: Situation, given: Mapping[str, str]) -> Answers:
        return Answers([*self.layout(situation), *self.details(situation, given)], given)
