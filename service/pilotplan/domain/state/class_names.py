"""Who is in each class: those whom a close moved, corrected by the news of the class and by the roster."""

from collections import defaultdict
from collections.abc import Mapping

from pilotplan.domain.events.fact_keys import LEAVER, fact_key
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.books import Baseline, MovedPilot, StartedCourse
from pilotplan.domain.state.courses import course_news
from pilotplan.domain.state.facts import Facts, Stamp

Records = Mapping[str, tuple[RosterPilot, Stamp]]
"""Each pilot's latest roster record."""


def moves_as_they_stand(facts: Facts, baseline: Baseline, records: Records) -> list[MovedPilot]:
    """The earliest first. A class that slips takes its pilots along, and one that shrinks lets some go."""
    by_class: defaultdict[str | None, list[MovedPilot]] = defaultdict(list)
    for move in baseline.books.moved:
        by_class[move.course].append(move)
    moves = by_class.pop(None, [])
    for course in baseline.books.courses:
        if course.course and (course.course in by_class or course.source):
            members = by_class.pop(course.course, [])
            moves += _with_news(members, course.course, course, facts, baseline, records)
    # These were started under an earlier snapshot.
    for name, members in by_class.items():
        moves += _with_news(members, str(name), None, facts, baseline, records)
    return sorted(moves, key=lambda move: move.started)


def _with_news(
    members: list[MovedPilot],
    name: str,
    course: StartedCourse | None,
    facts: Facts,
    baseline: Baseline,
    records: Records,
) -> list[MovedPilot]:
    if (news := course_news(facts, baseline.books, name)) is None:
        return _without_wrong_guesses(members, records)
    data = news["data"]
    if not data["count"]:
        return []
    # One who had left by then is not in the count, and still left from this class.
    gone = [each for each in members if _has_left(facts, each.pilot, data["as_of"])]
    staying = [each for each in members if each not in gone]
    if "pilot_ids" in data:
        staying = _as_named(staying, data["pilot_ids"], name, course, news["stamp"][0])
    elif data["count"] < len(staying):
        staying = [each.model_copy(update={"is_guess": True}) for each in staying[: data["count"]]]
    moves = [each.model_copy(update={"month": data["month"]}) for each in (*staying, *gone)]
    return _without_wrong_guesses(moves, records)


def _as_named(
    members: list[MovedPilot], pilots: list[str], name: str, course: StartedCourse | None, time: int
) -> list[MovedPilot]:
    known = {each.pilot: each.model_copy(update={"is_guess": False}) for each in members}
    if course and course.started:
        for pilot in set(pilots) - known.keys():
            known[pilot] = MovedPilot(
                pilot=pilot,
                kind="transition",
                source=course.source,
                position=course.position,
                started=course.started,
                month=course.month,
                course=name,
                time=time,
            )
    return [known[pilot] for pilot in pilots if pilot in known]


def _without_wrong_guesses(members: list[MovedPilot], records: Records) -> list[MovedPilot]:
    """A later record of somebody else in the class shows that the most junior of the guesses was wrong."""
    if not (guesses := [each for each in members if each.is_guess]):
        return members
    first, named = guesses[0], {each.pilot for each in members}
    others = sum(
        (pilot.position, pilot.in_seat_since) == (first.position, first.month) and stamp[0] > first.time
        for name, (pilot, stamp) in records.items()
        if name not in named
    )
    wrong = guesses[::-1][:others]
    return [each for each in members if each not in wrong]


def _has_left(facts: Facts, pilot: str, month: str) -> bool:
    leaver = facts.get(fact_key(LEAVER, pilot))
    return leaver is not None and not leaver["data"]["withdrawn"] and leaver["data"]["month"] <= month
