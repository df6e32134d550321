"""The forms for a leaver, an absence and a class. Each shows what is known, and changes it."""

from collections.abc import Mapping

from pilotplan.domain.errors import InputError
from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.parsing import parse
from pilotplan.domain.scenario import Absence, Departure, Join, Scenario
from pilotplan.domain.state.absences import Spell, is_part_time
from pilotplan.domain.state.records import ClassRecord, PilotRecord
from pilotplan.domain.wording import decision_code, month_name, sentence_case
from pilotplan.planning.commands import news
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.commands.news import absence_in_words, class_in_words, leaving_in_words
from pilotplan.web.acting.forms.fields import (
    Answers,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    as_typed,
    choice,
    month_choices,
    name_questions,
    names_given,
    position_choices,
)

# News may be dated this far past the horizon. It counts once the horizon reaches it.
_MONTHS_BEYOND = 24
_CLOSED_MONTHS = 12
_REASONS = {"resignation": "Resignation", "retirement": "Retirement", "other": "Other"}
_NEW_CLASS = "new"


def coming_months(scenario: Scenario) -> dict[str, str]:
    return month_choices(scenario.start, scenario.months + _MONTHS_BEYOND)


def _months(situation: Situation, *known: str | None) -> dict[str, str]:
    """Late news may be of a closed month, and a record's own month can always be kept."""
    start = situation.scenario.start
    first = max(situation.records.baseline.snapshot.start, add_months(start, -_CLOSED_MONTHS))
    months = {*month_choices(first, months_between(first, start)), *coming_months(situation.scenario)}
    months.update(filter(None, known))
    return {
        each: f"{month_name(each)} (closed)" if each < start else month_name(each) for each in sorted(months)
    }


def _known_of(record: PilotRecord) -> list[str]:
    known = [f"In {record.position}"]
    if record.listed:
        since, seniority = record.listed.pilot.in_seat_since, record.listed.pilot.seniority
        known = [f"In {record.position} from {month_name(since)}, with seniority {seniority}"]
        if (fte := record.listed.pilot.fte) < 1:
            known.append(f"Works {fte:.0%} of full time, by the roster")
    if record.course:
        known.append(f"In the class {record.course}")
    known += [sentence_case(absence_in_words(each.away.absence)) for each in record.absences]
    if record.leaving:
        known.append(sentence_case(leaving_in_words(record.leaving)))
    return known


def _pilot_layout(situation: Situation) -> Layout:
    pilots = {id: record.position for id, record in situation.records.pilots.items()}
    hint = "A staff number, not a name. Pick a known one to see and change what is known."
    return [QuestionGroup("", [Question("pilot", "Pilot's id", suggestions=pilots, picks=True, hint=hint)])]


def _picked(situation: Situation, given: Mapping[str, str]) -> PilotRecord | None:
    return situation.records.pilots.get(given.get("pilot", "").strip())


def _leaver_details(situation: Situation, given: Mapping[str, str]) -> Layout:
    record = _picked(situation, given)
    left = record.leaving if record else None
    if record and left and record.listed and left.month == record.listed.pilot.retirement_month:
        # Nearly every pilot has one, and it is seldom what the planner has come to change.
        left = None
    position = record.position if record else ""
    month = left.month if left else ""
    reason = (left.reason if left else None) or "resignation"
    questions = [
        choice("position", "Position", position_choices(situation.scenario), default=position),
        choice("month", "First month gone", _months(situation, month), default=month),
        choice("reason", "Reason", _REASONS, default=reason),
    ]
    if courses := {name: name for name in situation.records.courses}:
        own = record.course if record and record.course in courses else ""
        hint = "Only for a pilot who leaves during a course."
        default = own if left else ""
        questions.append(
            choice("course", "In training with", courses, required=False, default=default, hint=hint)
        )
    if left:
        questions.append(Question("stays", "They stay after all", "tick"))
    return [QuestionGroup("", questions, _known_of(record) if record else ())]


def _leaver_draft(situation: Situation, answers: Answers) -> Draft:
    if answers["stays"]:
        return news.stays(situation, answers["pilot"])
    fields = {name: answers[name] for name in ("pilot", "position", "month", "reason")}
    return news.leaver(situation, parse(Departure, {**fields, "count": 1}), answers["course"] or None)


def _spells(record: PilotRecord | None) -> dict[str, Spell]:
    spells = record.absences if record else []
    return {
        decision_code([each.key or "listed", absence_in_words(each.away.absence)]): each for each in spells
    }


def _absence_details(situation: Situation, given: Mapping[str, str]) -> Layout:
    record = _picked(situation, given)
    spells, code = _spells(record), given.get("which", "")
    was = spells[code].away.absence if code in spells else None
    month, until = (was.month, was.until or "") if was else ("", "")
    position = was.position if was else record.position if record else ""
    months = _months(situation, month, until)
    questions = [
        choice("position", "Position", position_choices(situation.scenario), default=position),
        choice("month", "First month away", months, default=month),
        choice("until", "First month back", months, required=False, placeholder="Not known", default=until),
        Question(
            "share",
            "Flying lost (%)",
            "number",
            required=False,
            default=as_typed(was.count * 100) if was else "",
            placeholder="100",
            least=1,
            most=100,
            hint="Less for part time.",
        ),
    ]
    if spells:
        labels = {each: sentence_case(absence_in_words(spell.away.absence)) for each, spell in spells.items()}
        options = {"required": False, "placeholder": "A new absence", "default": code, "picks": True}
        questions.insert(0, choice("which", "Which absence", labels, **options))
    if was:
        questions.append(Question("mistaken", "There is no such absence", "tick"))
    return [QuestionGroup("", questions, _known_of(record) if record else ())]


def _absence_draft(situation: Situation, answers: Answers) -> Draft:
    spells, share = _spells(situation.records.pilots.get(answers["pilot"])), answers.number("share")
    corrected = spells.get(answers["which"])
    if corrected and answers["mistaken"]:
        return news.no_absence(situation, corrected)
    fields = {name: answers[name] or None for name in ("pilot", "position", "month", "until")}
    away = parse(Absence, {**fields, "count": 1 if share is None else share / 100})
    # The same first month means the same absence, unless one is part time and the other is not.
    for spell in () if corrected else spells.values():
        was = spell.away.absence
        if was.month == away.month and (share is None or is_part_time(was) == is_part_time(away)):
            corrected = spell
    if corrected and share is None:
        away = away.model_copy(update={"count": corrected.away.absence.count})
    return news.absence(situation, away, corrected)


def _classes(situation: Situation) -> dict[str, ClassRecord]:
    records = situation.records
    kinds = (("course", records.courses), ("graduation", records.graduates))
    return {decision_code([kind, name]): each for kind, classes in kinds for name, each in classes.items()}


def _class_choice(situation: Situation, *, required: bool) -> Question:
    choices = {
        code: f"{each.name}: {class_in_words(each.entry.count, each.entry.month)}"
        for code, each in _classes(situation).items()
    }
    if situation.scenario.graduate_positions("first_officer"):
        choices[_NEW_CLASS] = "A new academy class of first officers"
    is_any_unnamed = any(not each.name for each in situation.scenario.graduates)
    hint = "An academy class is listed only if the scenario names it." if is_any_unnamed else ""
    return choice("class", "Class", choices, required=required, hint=hint, picks=required)


def _change_questions(months: Mapping[str, str]) -> list[Question]:
    return [
        choice("qualified", "Now qualified from", months, required=False, placeholder="As it was"),
        Question(
            "size", "Pilots in it", "count", required=False, placeholder="As it was", hint="0 cancels it."
        ),
    ]


def class_questions(situation: Situation) -> list[Question]:
    """For a what-if."""
    return [_class_choice(situation, required=False), *_change_questions(coming_months(situation.scenario))]


def _class_details(situation: Situation, given: Mapping[str, str]) -> Layout:
    questions = _change_questions(_months(situation))
    if (record := _classes(situation).get(given.get("class", ""))) is None:
        return [QuestionGroup("", questions)]
    entry = record.entry
    known = [sentence_case(class_in_words(entry.count, entry.month))]
    if record.started:
        known.insert(0, f"Started in {month_name(record.started)}")
    layout = [QuestionGroup("", questions, known)]
    if isinstance(entry, Join) and entry.source and record.started and situation.scenario.roster:
        layout.append(QuestionGroup("Who is in it", name_questions("", record.pilots, "is not in it")))
    return layout


def class_draft(situation: Situation, answers: Answers) -> Draft:
    month, size = answers["qualified"] or None, answers.number("size")
    count = None if size is None else int(size)
    if answers["class"] == _NEW_CLASS:
        return news.new_academy_class(situation, month, count)
    if (record := _classes(situation).get(answers["class"])) is None:
        raise InputError("Class: must be chosen")
    return news.change_class(situation, record, month, count, names_given(answers, "", record.pilots))


FORMS = (
    PlanForm(
        name="leaver",
        title="Enter a leaver",
        note="A pilot who is already known to leave gets the new date, and does not count twice.",
        preview="See the effect",
        save="Save",
        layout=_pilot_layout,
        details=_leaver_details,
        draft=_leaver_draft,
    ),
    PlanForm(
        name="absence",
        title="Enter an absence",
        note="For a pilot who stays on the books but does not fly. To give a return, pick the pilot and then "
        "the absence.",
        preview="See the effect",
        save="Save",
        layout=_pilot_layout,
        details=_absence_details,
        draft=_absence_draft,
    ),
    PlanForm(
        name="class",
        title="Enter a late class",
        note="Move, resize or cancel a class that is in training or at an academy, or bring one back.",
        preview="See the effect",
        save="Save",
        layout=lambda situation: [QuestionGroup("", [_class_choice(situation, required=True)])],
        details=_class_details,
        draft=class_draft,
    ),
)
