"""Where a file and the events beside it say different things about the same fact."""

from collections.abc import Iterator

from pilotplan.domain.events.fact_keys import (
    ABSENCE,
    AIRCRAFT,
    CLASS,
    COURSE,
    FORECAST,
    LEAVER,
    PIN,
    fact_key,
)
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.state.courses import named_joins
from pilotplan.domain.state.facts import Facts, of_kind
from pilotplan.domain.wording import counted, month_name
from pilotplan.files.reading import FileReading


def disagreements(file: FileReading, facts: Facts) -> list[str]:
    """Each lacks its ending, which is to say which side wins. None names a pilot."""
    scenario = file.scenario
    pairs = [*_leavers(scenario, facts), *_classes(scenario, facts), *_others(scenario, facts)]
    return [f"{file.name} has {listed}, but an entry {entered}" for listed, entered in pairs]


def double_counts(file: FileReading, facts: Facts) -> Iterator[str]:
    """A course event is matched to the file by its class's name, so a row without one may add to it."""
    scenario = file.scenario
    named = {join.course for join in named_joins(scenario.joins)}
    nameless = {(join.position, join.month) for join in scenario.joins if not join.course}
    entered = (fact["data"] for _, fact in of_kind(facts, COURSE))
    places = {(each["position"], each["month"]) for each in entered if each["course"] not in named}
    for position, month in sorted(nameless & places):
        if month >= scenario.start:
            yield (
                f"{file.name} and an entry both have a class in {position} in {month_name(month)}, and both "
                "count. If they are the same, fill in the course column of the file's row."
            )


def _leavers(scenario: Scenario, facts: Facts) -> Iterator[tuple[str, str]]:
    for each in scenario.departures:
        if each.month >= scenario.start and (fact := facts.get(fact_key(LEAVER, each.pilot or ""))):
            data, listed = fact["data"], f"a pilot leaving {each.position} in {month_name(each.month)}"
            if data["withdrawn"]:
                yield listed, "withdraws that"
            elif (data["position"], data["month"]) != (each.position, each.month):
                yield listed, f"has them leaving {data['position']} in {month_name(data['month'])}"


def _classes(scenario: Scenario, facts: Facts) -> Iterator[tuple[str, str]]:
    listed = [(COURSE, each.course, each.count, each.month) for each in named_joins(scenario.joins)]
    listed += [(CLASS, each.name, each.count, each.month) for each in scenario.graduates]
    for kind, name, count, month in listed:
        data = fact["data"] if (fact := facts.get(fact_key(kind, name or ""))) else None
        if (
            data
            and (data["count"], data["month"]) != (count, month)
            and max(month, data["month"]) >= scenario.start
        ):
            yield (
                f"{name} with {count} in {month_name(month)}",
                f"has {data['count']} in {month_name(data['month'])}",
            )


def _others(scenario: Scenario, facts: Facts) -> Iterator[tuple[str, str]]:
    for change in scenario.aircraft_changes:
        data = fact["data"] if (fact := facts.get(fact_key(AIRCRAFT, change.id))) else None
        if data and (data["count"], data["month"]) != (change.count, change.month):
            yield (
                f"{change.id} with {change.count} aircraft in {month_name(change.month)}",
                f"has {data['count']} in {month_name(data['month'])}",
            )
    for pin in scenario.pins:
        if pin.month >= scenario.start and (fact := facts.get(fact_key(PIN, *pin.decision))):
            amount = Pin.model_validate(fact["data"], extra="ignore").amount
            if fact["data"]["released"] or amount != pin.amount:
                yield f"a pin of {pin}", "releases it" if fact["data"]["released"] else f"has {amount:g}"
    listed = {(each.pilot, each.month): each for each in scenario.absences}
    for _, fact in of_kind(facts, ABSENCE):
        data = fact["data"]
        each = listed.get((data["pilot"], data["month"]))
        if each and (data["withdrawn"] or (data["until"], data["share"]) != (each.until, each.count)):
            yield f"an absence in {each.position} from {month_name(each.month)}", "differs from it"
    flying = {position.id: position.known_flying() for position in scenario.positions}
    forecasts = (
        fact["data"] for _, fact in of_kind(facts, FORECAST) if fact["data"]["month"] >= scenario.start
    )
    hours = {
        (p.fleet, month, each) for p in scenario.positions for month, each in (p.block_hours or {}).items()
    }
    typed = {(position.fleet, month) for position in scenario.positions for month in flying[position.id]}
    count = sum(
        flying.get(each["position"], {}).get(each["month"], each["pilots"]) != each["pilots"]
        if "position" in each
        else (each["fleet"], each["month"]) in typed
        and (each["fleet"], each["month"], each["block_hours"]) not in hours
        for each in forecasts
    )
    if count:
        yield "its own demand", f"has another forecast for {counted(count, 'figure')}"
