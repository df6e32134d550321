"""The what-if: aircraft, demand, leavers, a class and training capacity, in any mix."""

from collections.abc import Iterator
from uuid import uuid4

from pilotplan.domain.errors import InputError
from pilotplan.domain.limits import MAX_AIRCRAFT, MAX_MONTHS
from pilotplan.domain.scenario import AircraftChange, Position, Scenario
from pilotplan.domain.scenario.people import SUPPOSED
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.domain.wording import counted, decision_code, month_name, number, signed
from pilotplan.planning.commands.drafts import Draft, EventData, Situation
from pilotplan.studies.supposition import delay_in_words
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
from pilotplan.web.acting.forms.news import class_draft, class_questions

MOST_LEAVERS = 1_000


def _groups(scenario: Scenario) -> dict[str, tuple[str, list[Position]]]:
    groups: dict[str, tuple[str, list[Position]]] = {}
    for field, label in (("fleet", "Fleet {}"), ("base", "Base {}"), ("id", "{}")):
        for position in scenario.positions:
            if name := getattr(position, field):
                groups.setdefault(decision_code([field, name]), (label.format(name), []))[1].append(position)
    return groups


def _layout(situation: Situation) -> Layout:
    scenario = situation.scenario
    months = month_choices(scenario.start, scenario.months)
    groups = {code: label for code, (label, _) in _groups(scenario).items()}
    demand = [
        Question("percent", "Change in demand (%)", "number", required=False, least=-100, most=1_000),
        choice("where", "Where", groups, required=False, placeholder="Whole airline"),
        choice("from", "From", months, default=scenario.start),
        choice("to", "Up to and including", months, required=False, placeholder="No end"),
    ]
    leavers = [
        Question("leavers", "More leavers", "count", required=False, most=MOST_LEAVERS),
        choice("position", "Their position", position_choices(scenario), required=False),
        choice("gone", "First month gone", months, default=scenario.start),
    ]
    limits = {"Transitions starting a month": scenario.policy.training_starts}
    capacity = [
        Question("starts", name, "count", required=False, placeholder=number(n)) for name, n in limits.items()
    ]
    capacity += [
        Question(
            f"resource {each.id}",
            f"{each.id} a month",
            "number",
            required=False,
            placeholder=number(each.capacity),
        )
        for each in scenario.resources
    ]
    return [
        *_aircraft_questions(scenario, months),
        QuestionGroup("Demand", demand),
        QuestionGroup("Leavers", leavers),
        QuestionGroup("A class", class_questions(situation)),
        QuestionGroup("Training capacity", capacity),
    ]


def _aircraft_questions(scenario: Scenario, months: dict[str, str]) -> Iterator[QuestionGroup]:
    if not scenario.fleets:
        return
    changing = {fleet.fleet: fleet.fleet for fleet in scenario.fleets if scenario.changes_of(fleet)}
    fleets = {fleet.name: fleet.name for fleet in scenario.fleets}
    if changing:
        hint = "All its coming deliveries and retirements move."
        late = [
            choice("late fleet", "Fleet that is late", changing, required=False),
            Question("late", "Months late", "count", required=False, most=MAX_MONTHS, hint=hint),
        ]
        yield QuestionGroup("Late aircraft", late)
    more = [
        Question(
            "aircraft",
            "More aircraft",
            "count",
            required=False,
            least=-MAX_AIRCRAFT,
            most=MAX_AIRCRAFT,
            hint="Negative for fewer.",
        ),
        choice("fleet", "Their fleet", fleets, required=False),
        choice("in service", "First month in service", months, required=False, default=scenario.start),
    ]
    yield QuestionGroup("Added aircraft", more)


def _aircraft(scenario: Scenario, answers: Answers) -> tuple[list[str], list[AircraftChange]]:
    words, changes = [], []
    late, count = int(answers.number("late") or 0), int(answers.number("aircraft") or 0)
    if bool(late) != bool(answers["late fleet"]):
        raise InputError("Late aircraft: give both the fleet and the months")
    if late:
        words.append(delay_in_words(answers["late fleet"], late))
        changes += scenario.delayed_changes(answers["late fleet"], late)
    if bool(count) != bool(answers["fleet"]):
        raise InputError("More aircraft: give both how many and their fleet")
    if count:
        fleet = next(each for each in scenario.fleets if each.name == answers["fleet"])
        month = answers["in service"] or scenario.start
        words.append(
            f"{fleet.name}: {abs(count)} {'more' if count > 0 else 'fewer'} aircraft from {month_name(month)}"
        )
        id = f"supposed-{uuid4().hex[:8]}"
        changes.append(AircraftChange(id=id, fleet=fleet.fleet, base=fleet.base, month=month, count=count))
    return words, changes


def _demand(scenario: Scenario, answers: Answers) -> Iterator[Draft]:
    if not (percent := answers.number("percent")):
        if answers["where"] or answers["to"]:
            raise InputError("Change in demand (%): must be filled in, since you chose where or until when")
        return
    first, last = answers["from"], answers["to"]
    if last and last < first:
        raise InputError(f"Up to and including: must be {month_name(first)} or later")
    where, positions = _groups(scenario).get(answers["where"], ("Whole airline", scenario.positions))
    entries = [
        {"position": position.id, "month": month, "pilots": max(0, pilots) * (1 + percent / 100)}
        for position in positions
        for month, pilots in position.known_flying().items()
        if first <= month <= (last or month)
    ]
    span = f"from {month_name(first)}" + (f" to {month_name(last)}" if last else "")
    yield Draft([f"{where}: demand {signed(number(percent))}% {span}"], [("forecast", {"entries": entries})])


def _leavers(answers: Answers) -> Iterator[Draft]:
    count, position, month = int(answers.number("leavers") or 0), answers["position"], answers["gone"]
    if bool(count) != bool(position):
        raise InputError("Leavers: give both how many and their position")
    if count:
        events: list[EventData] = [
            ("resignation", {"pilot": SUPPOSED + uuid4().hex, "position": position, "month": month})
            for _ in range(count)
        ]
        yield Draft([f"{position}: {counted(count, 'more leaver')} in {month_name(month)}"], events)


def _capacity(scenario: Scenario, answers: Answers) -> Iterator[Draft]:
    if (starts := answers.number("starts")) is not None:
        words = f"At most {counted(starts, 'transition')} a month"
        yield Draft([words], [], settings=[("policy.training_starts", starts)])
    for each in scenario.resources:
        if (units := answers.number(f"resource {each.id}")) is not None:
            path = f"resources.{each.id}.capacity"
            settings: list[tuple[str, object]] = [(path, units), (f"{path}_by_month", {})]
            yield Draft([f"{each.id}: {number(units)} in every month"], [], settings=settings)


def _draft(situation: Situation, answers: Answers) -> Draft:
    scenario = situation.scenario
    if not answers["class"] and (answers["qualified"] or answers["size"]):
        raise InputError("Class: must be chosen, since you gave its month or its pilots")
    words, changes = _aircraft(scenario, answers)
    parts = [Draft(words, [("aircraft", change.to_data()) for change in changes])] if changes else []
    parts += [*_demand(resolve(scenario.with_aircraft_changes(changes)), answers), *_leavers(answers)]
    parts += [class_draft(situation, answers)] if answers["class"] else []
    parts += _capacity(scenario, answers)
    if not parts:
        raise InputError("Fill in at least one thing to suppose")
    return Draft(
        [words for part in parts for words in part.assumptions],
        [event for part in parts for event in part.events],
        settings=[setting for part in parts for setting in part.settings],
    )


FORMS = (
    PlanForm(
        name="what-if",
        title="What if",
        note="Fill in any of these. Nothing is saved, and the plan in force stays as it is.",
        preview="Compare",
        layout=_layout,
        draft=_draft,
    ),
)
