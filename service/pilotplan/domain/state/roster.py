"""The roster as it stands: the snapshot's, corrected by events, with the pilots whom closes have moved."""

from typing import NamedTuple

from pilotplan.domain.events.fact_keys import OFF_ROSTER, ROSTER, fact_key
from pilotplan.domain.months import months_between
from pilotplan.domain.scenario.derived import NewSeat
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.books import Baseline, MovedPilot
from pilotplan.domain.state.class_names import moves_as_they_stand
from pilotplan.domain.state.facts import Facts, Stamp, month_sent, of_kind


class RosterEntry(NamedTuple):
    pilot: RosterPilot
    stamp: Stamp
    removed_in: str | None
    moves: tuple[MovedPilot, ...] = ()
    """What closes have done that the entry itself does not show, in order. `pilot` includes it."""
    is_behind: bool = False
    """Whether the entry came after the pilot's course began, and still shows the old seat."""

    @property
    def transition(self) -> MovedPilot | None:
        return next((each for each in reversed(self.moves) if each.kind == "transition"), None)


def roster_entries(facts: Facts, baseline: Baseline) -> list[RosterEntry]:
    entries = {pilot.pilot: (pilot, baseline.stamp) for pilot in baseline.snapshot.roster}
    for _, fact in of_kind(facts, ROSTER):
        # A snapshot with a roster gives the whole of it.
        if not baseline.snapshot.roster or fact["stamp"] > baseline.stamp:
            entries[fact["data"]["pilot"]] = (RosterPilot.model_validate(fact["data"]), fact["stamp"])
    result = {}
    for name, (pilot, stamp) in entries.items():
        removal = facts.get(fact_key(OFF_ROSTER, name))
        removed_in = removal["data"]["month"] if removal and removal["stamp"] >= stamp else None
        result[name] = RosterEntry(pilot, stamp, removed_in)
    for move in moves_as_they_stand(facts, baseline, entries):
        entry = result.get(move.pilot)
        if entry and move.position in baseline.books.pilots and not _is_overruled(move, entry, baseline):
            result[move.pilot] = _after(entry, move)
    return list(result.values())


def new_seats(entries: list[RosterEntry]) -> dict[str, NewSeat]:
    return {
        each.pilot.pilot: NewSeat(move.position, move.started, move.month)
        for each in entries
        if each.moves and (move := each.transition)
    }


def with_hours_flown(entry: RosterEntry, baseline: Baseline) -> RosterPilot:
    """A pilot's hours grow as months close, or the month of having enough for command would never come."""
    if not (each_month := baseline.snapshot.policy.awards.hours_per_month):
        return entry.pilot
    since = baseline.snapshot.start
    if entry.stamp != baseline.stamp:
        since = max(since, month_sent(entry.stamp))
    if (months := months_between(since, baseline.start)) <= 0:
        return entry.pilot
    return entry.pilot.model_copy(update={"hours": entry.pilot.hours + months * each_month})


def _is_overruled(move: MovedPilot, entry: RosterEntry, baseline: Baseline) -> bool:
    """Many systems show a pilot's old position until the course ends, so an entry must be newer than that."""
    if not entry.moves and entry.pilot.in_seat_since > move.started:
        return True
    if entry.stamp == baseline.stamp:
        return baseline.snapshot.start > move.month
    if entry.stamp[0] <= move.time:
        return False
    return month_sent(entry.stamp) > move.month or (move.is_guess and entry.pilot.position != move.position)


def _after(entry: RosterEntry, move: MovedPilot) -> RosterEntry:
    pilot = entry.pilot
    changes: dict[str, object] = {"furloughed_since": move.month}
    if move.kind != "furlough":
        # The bids below the one that was won would only lead somewhere worse.
        bids = pilot.bids[: pilot.bids.index(move.position)] if move.position in pilot.bids else pilot.bids
        changes = {
            "position": move.position,
            "in_seat_since": move.month,
            "furloughed_since": None,
            "bids": bids,
        }
    is_behind = not entry.moves and entry.stamp[0] > move.time and pilot.position != move.position
    moves = (*entry.moves, move)
    return entry._replace(pilot=pilot.model_copy(update=changes), moves=moves, is_behind=is_behind)
