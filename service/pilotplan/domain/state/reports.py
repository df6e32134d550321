"""Who is reported to join and to leave: the snapshot's lists, corrected by the events received since."""

from collections import defaultdict
from dataclasses import dataclass

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.domain.events.fact_keys import CLASS, LEAVER, OFF_ROSTER, ROSTER, fact_key
from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.courses import ClassInTraining, TraineeLeaving, classes_in_training
from pilotplan.domain.state.facts import Fact, Facts, Stamp, month_sent, of_kind
from pilotplan.domain.state.waiting import Waiting

Listing = Join | Departure | GraduateClass
REHIRE_WARNING_MONTHS = 12


@dataclass(frozen=True)
class LatestReport:
    """What was last reported of one pilot or class. It has no entries if that was withdrawn."""

    stamp: Stamp
    entries: list[Listing]
    from_event: bool
    left_a_class: Departure | None = None
    """Set in place of an entry for a pilot who left during a course, and so left no head count."""

    @property
    def departures(self) -> list[Departure]:
        return [each for each in (*self.entries, self.left_a_class) if isinstance(each, Departure)]


def latest_reports(facts: Facts, baseline: Baseline, waiting: Waiting) -> dict[str, LatestReport]:
    """By fact key. A pilot or class that both the snapshot and an event name counts once."""
    reports, classes = listed_in_snapshot(baseline), classes_in_training(facts, baseline)
    trainees: defaultdict[str, list[TraineeLeaving]] = defaultdict(list)
    for key, fact in (*of_kind(facts, LEAVER), *of_kind(facts, CLASS)):
        if key in reports and reports[key].stamp > fact["stamp"]:
            continue
        data = fact["data"]
        entries: list[Listing] = []
        _note_rehire(fact, baseline, waiting)
        if "class" in data:
            entries = [GraduateClass.model_validate(data)] if data["count"] else []
        elif not data["withdrawn"]:
            entries = [leaver := Departure.model_validate({**data, "count": 1}, extra="ignore")]
            if (name := data.get("course")) and _leaves_a_class(leaver, name, classes, baseline, waiting):
                trainees[name].append(TraineeLeaving(leaver.month, fact["stamp"]))
                reports[key] = LatestReport(fact["stamp"], [], from_event=True, left_a_class=leaver)
                continue
        reports[key] = LatestReport(fact["stamp"], entries, from_event=True)
    _add_classes(reports, classes, trainees, baseline, waiting)
    _add_retirements(reports, facts, baseline)
    return reports


def _leaves_a_class(
    leaver: Departure, name: str, classes: dict[str, ClassInTraining], baseline: Baseline, waiting: Waiting
) -> bool:
    """False if the pilot has qualified by then, or the snapshot's figure is already without them."""
    is_history = leaver.month < baseline.snapshot.start
    if name not in classes and not is_history:
        waiting.assume(
            f"A resignation is taken off the head count of {quoted(leaver.position)}, since it names the "
            f"unknown course {quoted(name)}{suggestion(name, classes)}"
        )
    known = classes.get(name)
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
            reports[fact_key("late-starters", name)] = LatestReport(stamp, list(starters), from_event=True)


def listed_in_snapshot(baseline: Baseline) -> dict[str, LatestReport]:
    snapshot = baseline.snapshot
    listed: defaultdict[str, list[Listing]] = defaultdict(list)
    for index, entry in enumerate[Listing]([*snapshot.joins, *snapshot.departures, *snapshot.graduates]):
        if isinstance(entry, Departure) and entry.pilot:
            listed[fact_key(LEAVER, entry.pilot)].append(entry)
        elif isinstance(entry, GraduateClass) and entry.name:
            listed[fact_key(CLASS, entry.name)].append(entry)
        else:
            listed[fact_key("listed", str(index))].append(entry)
    return {key: LatestReport(baseline.stamp, entries, from_event=False) for key, entries in listed.items()}


def roster_entries(facts: Facts, baseline: Baseline) -> list[tuple[RosterPilot, Stamp, str | None]]:
    """Each pilot's latest entry, its stamp, and the month in which it was removed, if it was."""
    entries = {pilot.pilot: (pilot, baseline.stamp) for pilot in baseline.snapshot.roster}
    for _, fact in of_kind(facts, ROSTER):
        # A snapshot with a roster gives the whole of it.
        if not baseline.snapshot.roster or fact["stamp"] > baseline.stamp:
            entries[fact["data"]["pilot"]] = (RosterPilot.model_validate(fact["data"]), fact["stamp"])
    result = []
    for pilot, stamp in entries.values():
        removal = facts.get(fact_key(OFF_ROSTER, pilot.pilot))
        removed_in = removal["data"]["month"] if removal and removal["stamp"] >= stamp else None
        result.append((pilot, stamp, removed_in))
    return result


def _add_retirements(reports: dict[str, LatestReport], facts: Facts, baseline: Baseline) -> None:
    for pilot, stamp, removed_in in roster_entries(facts, baseline):
        key, month = fact_key(LEAVER, pilot.pilot), pilot.retirement_month
        other = reports.get(key)
        if month is None or (other and other.departures):
            continue
        # Taking a pilot off the roster as they retire must not cancel the retirement.
        if removed_in is None or month <= add_months(removed_in, 1):
            retirement = Departure(
                position=pilot.position, month=month, count=1, pilot=pilot.pilot, reason="retirement"
            )
            latest = max(stamp, other.stamp) if other else stamp
            reports[key] = LatestReport(latest, [retirement], from_event=stamp != baseline.stamp)
