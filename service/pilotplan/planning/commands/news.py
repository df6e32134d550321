"""Enter a leaver, an absence or a late class, and withdraw a leaver or an absence."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import ABSENCE, LEAVER, PILOT_ABSENCE, fact_key
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.courses import unused_name
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.wording import counted, decision_code, month_name, number
from pilotplan.ledger.entries import Entry
from pilotplan.planning.commands.drafts import Draft, EventData, Situation
from pilotplan.planning.entries import what_was_done


def leaver(
    situation: Situation, pilot: str, position: str, month: str, reason: str, course: str | None
) -> Draft:
    data = {"pilot": pilot, "position": position, "month": month, "reason": reason, "course": course}
    scenario = situation.scenario
    known = [(each.position, each.month) for each in scenario.departures if each.pilot == pilot]
    fact = situation.facts.get(fact_key(LEAVER, pilot))
    if fact and not known and not fact["data"]["withdrawn"]:
        known.append((fact["data"]["position"], fact["data"]["month"]))
    cautions = [
        f"This pilot is already known to leave {position} in {month_name(month)}. This replaces that."
        for position, month in known
    ]
    words = f"A pilot leaves {position} in {month_name(month)}"
    return Draft(
        [words], [("resignation", data)], cautions=[*cautions, *_against_roster(scenario, pilot, position)]
    )


def _against_roster(scenario: Scenario, pilot: str, position: str) -> Iterator[str]:
    listed = next((each for each in scenario.roster if each.pilot == pilot), None)
    if scenario.roster and listed is None:
        yield "The roster has no pilot with this id."
    elif listed and listed.position != position:
        yield f"The roster has this pilot in {listed.position}."


def absence(
    situation: Situation, pilot: str, position: str, month: str, until: str | None, share: float
) -> Draft:
    """The same pilot and first month name the same absence, so that its return can be given later."""
    if until and until <= month:
        raise InputError(f"First month back: must be after {month_name(month)}")
    id = sha256(fact_key(situation.scenario.airline, pilot, month).encode()).hexdigest()[:20]
    data = {"pilot": pilot, "position": position, "month": month, "until": until, "absence": id}
    earlier = situation.facts.get(fact_key(ABSENCE, id))
    cautions = list(_against_roster(situation.scenario, pilot, position))
    if earlier and not earlier["data"]["withdrawn"]:
        cautions.append(f"This pilot already has an absence from {month_name(month)}. This replaces that.")
    back = f", and back in {month_name(until)}" if until else ""
    return Draft(
        [f"A pilot of {position} is away from {month_name(month)}{back}"],
        [("absence", {**data, "share": share})],
        cautions=cautions,
    )


def classes(scenario: Scenario) -> dict[str, tuple[str, EventData]]:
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


def late_class(situation: Situation, code: str, month: str | None, count: float | None) -> Draft:
    _, (kind, known) = classes(situation.scenario)[code]
    changes = {"month": month, "count": count}
    data = known | {name: value for name, value in changes.items() if value is not None}
    if "month" not in data or "count" not in data:
        raise InputError("A new class needs its month and its number of pilots")
    if data == known:
        raise InputError("Give the class a new month, or a new number of pilots")
    if kind == "graduation" and "class" not in data:
        taken = {
            *(each.name or "" for each in situation.scenario.graduates),
            *_names_used(situation.facts),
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


def withdrawable(situation: Situation) -> dict[str, tuple[Entry, EventData]]:
    return {
        str(entry.revision): (entry, event)
        for entry in situation.ledger.entries()
        if (event := withdrawal(entry, situation.facts))
    }


def withdraw(situation: Situation, code: str) -> Draft:
    entry, event = withdrawable(situation)[code]
    return Draft([f"{what_was_done([entry])} is withdrawn"], [event])
