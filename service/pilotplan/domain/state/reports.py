"""Who is reported to join and to leave: the snapshot's lists, corrected by the events received since."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.domain.events.fact_keys import CLASS, LEAVER, UNDONE, fact_key
from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.scenario.people import in_own_seat, other_seat_warning, without_earlier_spells
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.courses import ClassInTraining, TraineeLeaving, classes_in_training
from pilotplan.domain.state.facts import Fact, Facts, Stamp, month_sent, of_kind
from pilotplan.domain.state.roster import RosterEntry, roster_entries
from pilotplan.domain.state.undoing import booked_keys, late_starters_key
from pilotplan.domain.state.waiting import Waiting

Listing = Join | Departure | GraduateClass
REHIRE_WARNING_MONTHS = 12


@dataclass(frozen=True)
class LatestReport:
    """What was last reported of one pilot or class. It has no entries if that was withdrawn."""

    stamp: Stamp
    entries: list[Listing]
    from_event: bool
    uncounted: Departure | None = None
    """In place of an entry, for a pilot who left a course or a furlough, and so left no head count."""

    @property
    def departures(self) -> list[Departure]:
        return [each for each in (*self.entries, self.uncounted) if isinstance(each, Departure)]


def latest_reports(
    facts: Facts, baseline: Baseline, waiting: Waiting, roster: list[RosterEntry] | None = None
) -> dict[str, LatestReport]:
    """By fact key. A pilot or class that both the snapshot and an event name counts once."""
    reports = listed_in_snapshot(baseline)
    trainees: defaultdict[str, list[TraineeLeaving]] = defaultdict(list)
    roster = roster_entries(facts, baseline) if roster is None else roster
    last_class = {each.pilot.pilot: each.moves[-1].course for each in roster if each.moves}
    furloughed = {each.pilot.pilot: each.pilot for each in roster if each.pilot.furloughed_since}
    on_roster = {each.pilot.pilot: each for each in roster}
    leavers = list(of_kind(facts, LEAVER))
    left = {fact["data"].get("course") or last_class.get(fact["data"]["pilot"]) for _, fact in leavers}
    classes = classes_in_training(facts, baseline, left)
    for key, fact in (*leavers, *of_kind(facts, CLASS)):
        if key in reports and reports[key].stamp > fact["stamp"]:
            continue
        data = fact["data"]
        if "pilot" in data and not _is_news(
            key in reports, data, on_roster.get(data["pilot"]), baseline, waiting
        ):
            continue
        entries: list[Listing] = []
        uncounted = None
        _note_rehire(fact, baseline, waiting)
        if "class" in data:
            entries = [GraduateClass.model_validate(data)] if data["count"] else []
        elif not data["withdrawn"]:
            entries = [leaver := Departure.model_validate({**data, "count": 1}, extra="ignore")]
            own_class = last_class.get(data["pilot"])
            name = data.get("course") or (own_class if own_class in classes else None)
            has_a_seat = data["pilot"] in on_roster
            if name and _leaves_a_class(leaver, name, has_a_seat, classes, baseline, waiting):
                trainees[name].append(TraineeLeaving(leaver.month, fact["stamp"]))
                entries, uncounted = [], leaver
            elif _left_on_furlough(leaver, furloughed.get(data["pilot"]), baseline, waiting):
                entries, uncounted = [], leaver
        reports[key] = LatestReport(fact["stamp"], entries, from_event=True, uncounted=uncounted)
    _add_classes(reports, classes, trainees, baseline, waiting)
    _follow_the_roster(reports, roster, baseline, waiting)
    _add_retirements(reports, roster, baseline)
    _note_unnamed_twins(leavers, baseline, waiting)
    # What was booked from an entry that is now undone must be taken out again.
    for _, mark in of_kind(facts, UNDONE):
        for key in booked_keys(mark):
            reports.setdefault(key, LatestReport(mark["stamp"], [], from_event=True))
    return reports


def _is_news(
    is_listed: bool, leaver: dict[str, Any], entry: RosterEntry | None, baseline: Baseline, waiting: Waiting
) -> bool:
    """False for a resignation that must not take the place of what is known of its pilot."""
    if entry and leaver["month"] < baseline.snapshot.start and entry.pilot.in_seat_since >= leaver["month"]:
        # It ended an earlier spell of service.
        return False
    if is_listed and entry is None and leaver["position"] not in baseline.books.pilots:
        return waiting.knows("resignation", leaver["position"])
    return True


def _note_unnamed_twins(leavers: list[tuple[str, Fact]], baseline: Baseline, waiting: Waiting) -> None:
    """An event is matched to the snapshot by its pilot's id, so a row without one adds to it."""
    snapshot = baseline.snapshot
    unnamed = {(each.position, each.month) for each in snapshot.departures if each.count and not each.pilot}
    listed = {each.pilot for each in snapshot.departures}
    for _, fact in leavers:
        data = fact["data"]
        is_new = data["pilot"] not in listed and not data["withdrawn"] and data["month"] >= baseline.start
        if is_new and (data["position"], data["month"]) in unnamed:
            waiting.assume(
                f"The scenario has a leaver with no id in {data['position']} in {data['month']}, and a named "
                "pilot leaves then too. Both count. If they are the same, give the scenario's row the id"
            )


def _leaves_a_class(
    leaver: Departure,
    name: str,
    has_a_seat: bool,
    classes: dict[str, ClassInTraining],
    baseline: Baseline,
    waiting: Waiting,
) -> bool:
    """False if the pilot has qualified by then, or the snapshot's figure is already without them."""
    is_history = leaver.month < baseline.snapshot.start
    if name not in classes and baseline.books.reopened and name in baseline.books.undone_classes:
        # The class is out of the books until its month is closed again, and so is the pilot.
        return not has_a_seat
    if name not in classes and not is_history:
        waiting.assume(
            f"A resignation is taken off the head count of {quoted(leaver.position)}, since it names the "
            f"unknown course {quoted(name)}{suggestion(name, classes)}"
        )
    known = classes.get(name)
    join = known.latest() if known else None
    if join and leaver.position not in (join.position, join.source) and leaver.month >= baseline.start:
        waiting.assume(
            f"A leaver of {quoted(leaver.position)} is said to be in the class {quoted(name)}, which is for "
            f"{quoted(join.position)}. They are taken off that class"
        )
    return known is not None and leaver.month <= known.month and not (is_history and known.first)


def _note_rehire(fact: Fact, baseline: Baseline, waiting: Waiting) -> None:
    """A second resignation cannot be told from a new date for the first, unless an actual lies between."""
    if (first := fact["data"].get("first_gone")) is None:
        return
    position, sent = fact["data"]["position"], month_sent(fact["stamp"])
    is_recent = months_between(sent, baseline.start) <= REHIRE_WARNING_MONTHS
    if (
        is_recent
        and baseline.first_tracked_month <= first < sent
        and not baseline.books.is_counted(position, first)
    ):
        waiting.assume(
            f"A pilot who had left {quoted(position)} in {first} has a new leaving date or none, and is "
            "taken to have stayed. If they were rehired, send the actual pilots with the next close"
        )


def _add_classes(
    reports: dict[str, LatestReport],
    classes: dict[str, ClassInTraining],
    trainees: defaultdict[str, list[TraineeLeaving]],
    baseline: Baseline,
    waiting: Waiting,
) -> None:
    for name, each in classes.items():
        stamp, joins = each.news["stamp"] if each.news else baseline.stamp, each.arrivals(trainees[name])
        if not baseline.snapshot.rules.has_working_rules:
            joins = [join.model_copy(update={"pass_rate": 1}) for join in joins]
        reports[each.key] = LatestReport(stamp, list(joins), from_event=each.news is not None)
        if joins and stamp < baseline.stamp and each.month >= baseline.start:
            waiting.assume(f"The snapshot lacks the class {quoted(name)}. It counts, since an event named it")
        if each.news and each.started:
            starters = each.late_starters(trainees[name])
            reports[late_starters_key(name)] = LatestReport(stamp, list(starters), from_event=True)


def listed_in_snapshot(baseline: Baseline) -> dict[str, LatestReport]:
    snapshot = baseline.snapshot
    listed: defaultdict[str, list[Listing]] = defaultdict(list)
    for index, entry in enumerate[Listing](
        [*snapshot.joins, *without_earlier_spells(snapshot), *snapshot.graduates]
    ):
        if isinstance(entry, Departure) and entry.pilot:
            listed[fact_key(LEAVER, entry.pilot)].append(entry)
        elif isinstance(entry, GraduateClass) and entry.name:
            listed[fact_key(CLASS, entry.name)].append(entry)
        else:
            listed[fact_key("listed", str(index))].append(entry)
    return {key: LatestReport(baseline.stamp, entries, from_event=False) for key, entries in listed.items()}


def _follow_the_roster(
    reports: dict[str, LatestReport], roster: list[RosterEntry], baseline: Baseline, waiting: Waiting
) -> None:
    """A departure may have been reported before its pilot moved, or under the wrong seat."""
    for entry in roster:
        key, move = fact_key(LEAVER, entry.pilot.pilot), entry.transition
        if move and entry.is_behind and move.month >= baseline.start:
            waiting.assume(
                f"A roster record shows the old seat of a pilot who is on a course into {move.position}. The "
                "course stands. If the pilot did not start it, say who is in that class"
            )
        if (report := reports.get(key)) is None or len(report.entries) != 1:
            continue
        (leaver,) = report.entries
        assert isinstance(leaver, Departure)
        if move:
            reports[key] = replace(report, entries=[leaver.model_copy(update={"position": move.position})])
        elif _is_under_another_seat(leaver, key, entry, baseline):
            reports[key] = replace(report, entries=[in_own_seat(leaver, entry.pilot)])
            if leaver.month >= baseline.start or key not in baseline.books.settled:
                waiting.assume(other_seat_warning(leaver, entry.pilot.position))


def _is_under_another_seat(leaver: Departure, key: str, entry: RosterEntry, baseline: Baseline) -> bool:
    """One that is booked as it was told stays so."""
    if leaver.month < baseline.first_tracked_month or entry.pilot.position not in baseline.books.pilots:
        return False
    _, booked = baseline.books.settled.get(key, ("", {}))
    return leaver.position not in booked and in_own_seat(leaver, entry.pilot) is not leaver


def _left_on_furlough(
    leaver: Departure, pilot: RosterPilot | None, baseline: Baseline, waiting: Waiting
) -> bool:
    if not (pilot and pilot.furloughed_since and pilot.furloughed_since < leaver.month):
        return False
    if leaver.month >= add_months(baseline.start, -1):
        waiting.assume(
            f"A pilot on furlough from {quoted(pilot.position)} is leaving, which changes no head count. "
            "Send the actual furloughed with that month's close"
        )
    return True


def _add_retirements(reports: dict[str, LatestReport], roster: list[RosterEntry], baseline: Baseline) -> None:
    for pilot, stamp, removed_in, *_ in roster:
        key, month = fact_key(LEAVER, pilot.pilot), pilot.retirement_month
        other = reports.get(key)
        if month is None or pilot.furloughed_since or (other and other.departures):
            continue
        # Taking a pilot off the roster as they retire must not cancel the retirement.
        if removed_in is None or month <= add_months(removed_in, 1):
            retirement = Departure(
                position=pilot.position, month=month, count=1, pilot=pilot.pilot, reason="retirement"
            )
            latest = max(stamp, other.stamp) if other else stamp
            reports[key] = LatestReport(latest, [retirement], from_event=stamp != baseline.stamp)
