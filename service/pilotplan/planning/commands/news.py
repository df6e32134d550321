"""Enter or correct a leaver, an absence or a class. Each is checked against the record that exists."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any
from uuid import uuid4

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events.fact_keys import ABSENCE, CLASS, fact_key
from pilotplan.domain.scenario import Absence, Departure, Join
from pilotplan.domain.state.absences import Spell, is_part_time
from pilotplan.domain.state.courses import unused_name
from pilotplan.domain.state.records import ClassRecord, PilotRecord
from pilotplan.domain.wording import counted, month_name, number
from pilotplan.planning.commands.drafts import Draft, Situation


def leaving_in_words(left: Departure) -> str:
    verb = "retires from" if left.reason == "retirement" else "leaves"
    return f"{verb} {left.position} in {month_name(left.month)}"


def absence_in_words(absence: Absence) -> str:
    share = "away" if absence.count == 1 else f"{number(absence.count * 100)}% away"
    back = f"back in {month_name(absence.until)}" if absence.until else "with no return"
    return f"{share} from {month_name(absence.month)}, {back}"


def class_in_words(count: float, month: str) -> str:
    return f"{counted(count, 'pilot')} from {month_name(month)}" if count else "cancelled"


def leaver(situation: Situation, left: Departure, course: str | None) -> Draft:
    record = situation.records.pilots.get(str(left.pilot))
    known = record.leaving if record else None
    if course:
        _check_class(situation, record, left, course)
    if record and known and _same_leaving(known, left) and course in (None, record.course):
        raise InputError(f"It is already known that this pilot {leaving_in_words(left)}")
    cautions = _untold_leavers(situation, left)
    if known and known.reason == "retirement" and left.reason != "retirement" and known.month < left.month:
        cautions.append(f"This pilot {leaving_in_words(known)}, which is earlier. This replaces that.")
    was = f"Was: {leaving_in_words(known)}" if known else "Was: not known to leave"
    return Draft(
        [f"A pilot {leaving_in_words(left)}"],
        [("resignation", {**left.model_dump(exclude={"count"}), "course": course})],
        cautions=cautions,
        change=was,
    )


def stays(situation: Situation, pilot: str) -> Draft:
    record = situation.records.pilots.get(pilot)
    if record is None or record.leaving is None:
        raise InputError("This pilot is not known to be leaving")
    left = record.leaving
    if record.listed and left.reason == "retirement" and left.month == record.listed.pilot.retirement_month:
        raise InputError("The roster has this retirement. Give a later month, or change the roster")
    return Draft(
        [f"A pilot of {left.position} stays after all"],
        [("resignation", {**left.model_dump(exclude={"count"}, exclude_none=True), "withdrawn": True})],
        change=f"Was: {leaving_in_words(left)}",
    )


def _same_leaving(one: Departure, other: Departure) -> bool:
    return (one.position, one.month, one.reason) == (other.position, other.month, other.reason)


def _check_class(situation: Situation, record: PilotRecord | None, left: Departure, name: str) -> None:
    known = situation.records.courses[name]
    assert isinstance(known.entry, Join)
    if left.position not in (known.entry.position, known.entry.source):
        raise InputError(
            f"In training with: {quoted(name)} is for {known.entry.position}, not {left.position}"
        )
    if left.month > known.entry.month:
        raise InputError(f"In training with: {quoted(name)} has qualified by {month_name(left.month)}")
    is_in_it = record is not None and record.course == name
    if not is_in_it and len(known.pilots) >= known.entry.count:
        raise InputError(f"In training with: {quoted(name)} has no place that this pilot could hold")


def _untold_leavers(situation: Situation, left: Departure) -> list[str]:
    """A leaver who is already missing from an actual head count must be dated in its month."""
    return [
        f"{month_name(each.month)} closed with {counted(each.books - each.reported, 'pilot')} fewer in "
        f"{each.position} than the books had. If this is one of them, choose {month_name(each.month)}, or "
        "they will be taken off twice."
        for each in situation.view.differences
        if (each.position, each.subject) == (left.position, "pilots")
        if each.reported < each.books and each.month < left.month <= situation.scenario.start
    ]


def absence(situation: Situation, away: Absence, corrected: Spell | None) -> Draft:
    """`corrected` is the one of the pilot's absences that this takes the place of."""
    record = situation.records.pilots.get(str(away.pilot))
    if away.until and away.until <= away.month:
        raise InputError(f"First month back: must be after {month_name(away.month)}")
    if corrected and corrected.away.absence == away:
        raise InputError(f"It is already known that this pilot is {absence_in_words(away)}")
    if record:
        _check_absence(record, away, corrected)
    return Draft(
        [f"A pilot of {away.position} is {absence_in_words(away)}"],
        [("absence", _absence_data(situation, away, corrected))],
        cautions=_not_on_the_roster(situation, record, away.position),
        change=f"Was: {absence_in_words(corrected.away.absence)}" if corrected else "Was: flying",
    )


def no_absence(situation: Situation, corrected: Spell) -> Draft:
    away = corrected.away.absence
    return Draft(
        [f"A pilot of {away.position} is not away after all"],
        [("absence", {**_absence_data(situation, away, corrected), "withdrawn": True})],
        change=f"Was: {absence_in_words(away)}",
    )


def _check_absence(record: PilotRecord, away: Absence, corrected: Spell | None) -> None:
    if record.listed and not record.listed.moves and record.position != away.position:
        raise InputError(f"Position: the roster has this pilot in {record.position}")
    if record.leaving and record.leaving.month <= away.month:
        raise InputError(f"First month away: this pilot {leaving_in_words(record.leaving)}")
    for spell in record.absences:
        other = spell.away.absence
        overlaps = other.covers(later := max(other.month, away.month)) and away.covers(later)
        if spell != corrected and overlaps and is_part_time(other) == is_part_time(away):
            cause = f"This pilot is already {absence_in_words(other)}"
            raise InputError(f'{cause}. To change that, choose it under "Which absence"')


def _absence_data(situation: Situation, away: Absence, corrected: Spell | None) -> dict[str, Any]:
    data = away.model_dump(exclude={"count"}) | {"share": away.count}
    if corrected is None:
        return data | {"absence": uuid4().hex, "replaces": "nothing"}
    was = corrected.away.absence
    if corrected.key is None:
        id = sha256(fact_key(situation.airline, str(was.pilot), repr(was)).encode()).hexdigest()[:20]
        return data | {"absence": id, "replaces": was.month}
    kind, _, name = corrected.key.partition("\t")
    stored = situation.facts[corrected.key]["data"]
    return data | {
        "absence": name if kind == ABSENCE else None,
        "replaces": stored.get("replaces"),
        # The days of a month that has not changed are kept.
        "first_day": stored.get("first_day") if away.month == was.month else None,
        "last_day": stored.get("last_day") if away.until == was.until else None,
    }


def _not_on_the_roster(situation: Situation, record: PilotRecord | None, position: str) -> list[str]:
    is_listed = record is not None and record.listed is not None
    if is_listed or all(each.position != position for each in situation.scenario.roster):
        return []
    return ["The roster has no pilot with this id."]


def change_class(
    situation: Situation,
    known: ClassRecord,
    month: str | None,
    count: int | None,
    names: Sequence[str] | None,
) -> Draft:
    """What is None stays as it is. `names` are the pilots who are in it."""
    was = known.entry
    if count is None:
        count = was.count if names is None else was.count + len(names) - len(known.pilots)
    month = month or was.month
    if (month, count) == (was.month, was.count) and names is None:
        raise InputError("Give the class a new month, a new number of pilots, or other names")
    if known.started and month <= known.started:
        raise InputError(f"Now qualified from: must be after its start in {month_name(known.started)}")
    data: dict[str, Any] = {"month": month, "count": count}
    if isinstance(was, Join):
        data |= {"course": known.name, "position": was.position}
        data["pilot_ids"] = _names_for(situation, known, was, count, names)
    else:
        data = was.model_dump(exclude_none=True) | data
    return Draft(
        [f"{known.name}: {class_in_words(count, month)}"],
        [("course" if isinstance(was, Join) else "graduation", data)],
        change=f"Was: {class_in_words(was.count, was.month)}",
    )


def _names_for(
    situation: Situation, known: ClassRecord, join: Join, count: int, names: Sequence[str] | None
) -> list[str] | None:
    if names is None:
        if 0 < count < len(known.pilots):
            raise InputError(f"Tick the {counted(len(known.pilots) - count, 'pilot')} who left the class")
        return list(known.pilots) if known.pilots and count else None
    if len(names) > count:
        raise InputError(f"Pilots in it: {len(names)} are named, which is more than {count}")
    for pilot in (each for each in names if each not in known.pilots):
        record = situation.records.pilots.get(pilot)
        if not (known.started and record and record.listed and record.position == join.source):
            raise InputError(
                f"{quoted(pilot)} is not on the roster of the position that this class comes from"
            )
    return list(names)


def new_academy_class(situation: Situation, month: str | None, count: int | None) -> Draft:
    if month is None or not count:
        raise InputError("A new class needs its month and its number of pilots")
    taken = {key.partition("\t")[2] for key in situation.facts if key.startswith(CLASS)}
    name = unused_name("Academy class", month, {*taken, *situation.records.graduates})
    return Draft(
        [f"{name}: {class_in_words(count, month)}"],
        [("graduation", {"class": name, "seat": "first_officer", "month": month, "count": count})],
        change="Was: no such class",
    )
