"""Enter a leaver, an absence or a late class, and withdraw a leaver or an absence."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import ABSENCE, LEAVER, PILOT_ABSENCE, fact_key
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.courses import unused_name
from pilotplan.domain.state.facts import Facts
from pilotplan.web.acting.entries import in_words, what_was_done
from pilotplan.web.acting.forms.fields import (
    Answers,
    Draft,
    EventData,
    Layout,
    PlanForm,
    Question,
    QuestionGroup,
    Situation,
    choice,
    month_choices,
    position_choices,
)
from pilotplan.web.acting.store import Entry
from pilotplan.web.wording import counted, decision_code, month_name, number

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


def _leaver_draft(situation: Situation, answers: Answers) -> Draft:
    data = {
        name: answers[name] for name in ("pilot", "position", "month", "reason", "course") if answers[name]
    }
    pilot, scenario = answers["pilot"], situation.scenario
    known = [(each.position, each.month) for each in scenario.departures if each.pilot == pilot]
    fact = situation.record.facts.get(fact_key(LEAVER, pilot))
    if fact and not known and not fact["data"]["withdrawn"]:
        known.append((fact["data"]["position"], fact["data"]["month"]))
    cautions = [
        f"This pilot is already known to leave {position} in {month_name(month)}. This replaces that."
        for position, month in known
    ]
    words = f"A pilot leaves {answers['position']} in {month_name(answers['month'])}"
    return Draft([words], [("resignation", data)], cautions=[*cautions, *_against_roster(scenario, answers)])


def _against_roster(scenario: Scenario, answers: Answers) -> Iterator[str]:
    listed = next((each for each in scenario.roster if each.pilot == answers["pilot"]), None)
    if scenario.roster and listed is None:
        yield "The roster has no pilot with this id."
    elif listed and listed.position != answers["position"]:
        yield f"The roster has this pilot in {listed.position}."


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


def _absence_draft(situation: Situation, answers: Answers) -> Draft:
    """The same pilot and first month name the same absence, so that its return can be given later."""
    pilot, month, until = answers["pilot"], answers["month"], answers["until"] or None
    if until and until <= month:
        raise InputError(f"First month back: must be after {month_name(month)}")
    id = sha256(fact_key(situation.scenario.airline, pilot, month).encode()).hexdigest()[:20]
    data = {"pilot": pilot, "position": answers["position"], "month": month, "until": until, "absence": id}
    earlier = situation.record.facts.get(fact_key(ABSENCE, id))
    cautions = list(_against_roster(situation.scenario, answers))
    if earlier and not earlier["data"]["withdrawn"]:
        cautions.append(f"This pilot already has an absence from {month_name(month)}. This replaces that.")
    back = f", and back in {month_name(until)}" if until else ""
    return Draft(
        [f"A pilot of {answers['position']} is away from {month_name(month)}{back}"],
        [("absence", {**data, "share": float(answers["share"]) / 100})],
        cautions=cautions,
    )


def _classes(scenario: Scenario) -> dict[str, tuple[str, EventData]]:
    """Each class that an event can name: its label, and the event that would leave it as it is."""
    found: dict[str, tuple[str, EventData]] = {}

    def add(kind: str, name: str, data: dict[str, Any]) -> None:
        label = f"{name}: {number(data['count'])} due in {month_name(data['month'])}"
        found[decision_code([kind, name])] = label, (kind, data)

    for join in scenario.joins:
        if join.course:
            add("course", join.course, join.model_dump(include={"course", "position", "month", "count"}))
    for graduates in scenario.graduates:
        if graduates.name:
            add("graduation", graduates.name, graduates.model_dump(exclude_none=True))
    if scenario.graduate_positions("first_officer"):
        found["new"] = "A new academy class of first officers", ("graduation", {"seat": "first_officer"})
    return found


def class_questions(scenario: Scenario, *, required: bool) -> list[Question]:
    choices = {code: label for code, (label, _) in _classes(scenario).items()}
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
    _, (kind, known) = _classes(situation.scenario)[answers["class"]]
    changes = {"month": answers["qualified"] or None, "count": answers.number("size")}
    data = known | {name: value for name, value in changes.items() if value is not None}
    if "month" not in data or "count" not in data:
        raise InputError("A new class needs its month and its number of pilots")
    if data == known:
        raise InputError("Give the class a new month, or a new number of pilots")
    if kind == "graduation" and "class" not in data:
        taken = {
            *(each.name or "" for each in situation.scenario.graduates),
            *_names_used(situation.record.facts),
        }
        data["class"] = unused_name("Academy class", data["month"], taken)
    name = data.get("course") or data["class"]
    return Draft(
        [f"{name}: {counted(data['count'], 'pilot')} from {month_name(data['month'])}"], [(kind, data)]
    )


def _names_used(facts: Facts) -> Iterator[str]:
    return (key.partition("\t")[2] for key in facts)


def withdrawal(entry: Entry, facts: Facts) -> EventData | None:
    """The event that takes this leaver or absence back, if the entry still stands."""
    kind, _, name = entry.keys[0].partition("\t") if entry.keys else ("", "", "")
    fact = facts.get(entry.keys[0]) if kind in (LEAVER, ABSENCE, PILOT_ABSENCE) else None
    if fact is None or fact["stamp"][2] != entry.cause.id or fact["data"]["withdrawn"]:
        return None
    data = {**fact["data"], "withdrawn": True, **({"absence": name} if kind == ABSENCE else {})}
    return "resignation" if kind == LEAVER else "absence", data


def _withdrawable(situation: Situation) -> dict[str, tuple[Entry, EventData]]:
    record = situation.record
    return {
        str(entry.revision): (entry, event)
        for entry in record.entries
        if (event := withdrawal(entry, record.facts))
    }


def _withdraw_layout(situation: Situation) -> Layout:
    choices = {code: in_words([entry])[0] for code, (entry, _) in _withdrawable(situation).items()}
    return [QuestionGroup("", [choice("entry", "Entry", choices)])]


def _withdraw_draft(situation: Situation, answers: Answers) -> Draft:
    entry, event = _withdrawable(situation)[answers["entry"]]
    return Draft([f"{what_was_done([entry])} is withdrawn"], [event])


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
        draft=_withdraw_draft,
    ),
)
