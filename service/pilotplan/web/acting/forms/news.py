"""Enter a leaver, an absence or a late class, and withdraw a leaver or an absence."""

from pilotplan.domain.scenario import Scenario
from pilotplan.planning.commands import news
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.entries import in_words
from pilotplan.web.acting.forms.fields import (
    Answers,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    choice,
    month_choices,
    position_choices,
)

# News may be dated this far past the horizon. It counts once the horizon reaches it.
_MONTHS_BEYOND = 24
_PILOT = Question("pilot", "Pilot's id", hint="A staff number, not a name. The page never shows it.")
_REASONS = {"resignation": "Resignation", "retirement": "Retirement", "other": "Other"}


def coming_months(scenario: Scenario) -> dict[str, str]:
    return month_choices(scenario.start, scenario.months + _MONTHS_BEYOND)


def _leaver_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    questions = [
        _PILOT,
        choice("position", "Position", position_choices(scenario)),
        choice("month", "First month gone", coming_months(scenario)),
        choice("reason", "Reason", _REASONS, default="resignation"),
    ]
    if courses := {each.course: each.course for each in scenario.joins if each.course}:
        hint = "Only for a pilot who leaves during a course."
        questions.append(choice("course", "In training with", courses, required=False, hint=hint))
    return [QuestionGroup("", questions)]


def _absence_layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    questions = [
        _PILOT,
        choice("position", "Position", position_choices(scenario)),
        choice("month", "First month away", coming_months(scenario)),
        choice("until", "First month back", coming_months(scenario), required=False, placeholder="Not known"),
        Question(
            "share", "Flying lost (%)", "number", default="100", least=1, most=100, hint="Less for part time."
        ),
    ]
    return [QuestionGroup("", questions)]


def class_questions(scenario: Scenario, *, required: bool) -> list[Question]:
    choices = {code: label for code, (label, _) in news.classes(scenario).items()}
    unnamed = sum(not each.name for each in scenario.graduates)
    hint = "An academy class is listed only if the scenario names it." * bool(unnamed)
    return [
        choice("class", "Class", choices, required=required, hint=hint),
        choice(
            "qualified",
            "Now qualified from",
            coming_months(scenario),
            required=False,
            placeholder="As it was",
        ),
        Question(
            "size", "Pilots in it", "count", required=False, placeholder="As it was", hint="0 cancels it."
        ),
    ]


def class_draft(situation: Situation, answers: Answers) -> Draft:
    return news.late_class(situation, answers["class"], answers["qualified"] or None, answers.number("size"))


def _leaver_draft(situation: Situation, answers: Answers) -> Draft:
    given = (answers[name] for name in ("pilot", "position", "month", "reason"))
    pilot, position, month, reason = given
    return news.leaver(situation, pilot, position, month, reason, answers["course"] or None)


def _absence_draft(situation: Situation, answers: Answers) -> Draft:
    until, share = answers["until"] or None, float(answers["share"]) / 100
    return news.absence(situation, answers["pilot"], answers["position"], answers["month"], until, share)


def _withdraw_layout(situation: Situation) -> Layout:
    choices = {code: in_words([entry])[0] for code, (entry, _) in news.withdrawable(situation).items()}
    return [QuestionGroup("", [choice("entry", "Entry", choices)])]


FORMS = (
    PlanForm(
        name="leaver",
        title="Enter a leaver",
        note="The same id entered again corrects the date, and does not count twice.",
        preview="See the effect",
        save="Save",
        layout=_leaver_layout,
        draft=_leaver_draft,
    ),
    PlanForm(
        name="absence",
        title="Enter an absence",
        note="For a pilot who stays on the books but does not fly. To give the return later, enter the same "
        "id and first month again.",
        preview="See the effect",
        save="Save",
        layout=_absence_layout,
        draft=_absence_draft,
    ),
    PlanForm(
        name="class",
        title="Enter a late class",
        note="Move, resize or cancel a class that is in training or at an academy.",
        preview="See the effect",
        save="Save",
        layout=lambda situation: [QuestionGroup("", class_questions(situation.scenario, required=True))],
        draft=class_draft,
    ),
    PlanForm(
        name="withdraw",
        title="Withdraw an entry",
        note="The pilot then counts as staying, or as flying, whatever the scenario says of them.",
        preview="See the effect",
        save="Withdraw",
        layout=_withdraw_layout,
        draft=lambda situation, answers: news.withdraw(situation, answers["entry"]),
    ),
)
