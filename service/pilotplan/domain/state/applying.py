"""How one event changes an airline's facts. Every ledger goes through here."""

from dataclasses import dataclass
from typing import Literal

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.fact_keys import CLOSE, CLOSED, FORECAST, REMOVED, ROSTER, SNAPSHOT, fact_key
from pilotplan.domain.events.payloads import EntryUndone, MonthClosed, MonthReopened, PilotErased, Snapshot
from pilotplan.domain.limits import MAX_FACTS, RETENTION_MONTHS
from pilotplan.domain.months import add_months, month_of, months_between
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.books import oldest_remembered
from pilotplan.domain.state.closes.accepting import Closes, PlanInForce, reopen_latest, waiting_closes
from pilotplan.domain.state.closes.closed_months import ClosedMonths
from pilotplan.domain.state.facts import Fact, Facts, Writes, facts_in, news_in, stamp_of
from pilotplan.domain.state.forgetting import erasure, last_month_of, removal, without_erased_ids
from pilotplan.domain.state.history import History
from pilotplan.domain.state.undoing import LayUnder, undoing, undone_key

Outcome = Literal["applied", "unchanged"]
_FURTHEST_CLOSE = 2 * RETENTION_MONTHS


@dataclass(frozen=True)
class Applied:
    writes: Writes

    @property
    def outcome(self) -> Outcome:
        return "applied" if self.writes else "unchanged"

    @property
    def removes_airline(self) -> bool:
        return SNAPSHOT in self.writes and self.writes[SNAPSHOT] is None

    def store_in(self, facts: dict[str, Fact]) -> None:
        for key, fact in self.writes.items():
            if fact is None:
                facts.pop(key, None)
            else:
                facts[key] = fact


def apply_event(
    facts: Facts,
    event: Event,
    in_force: PlanInForce,
    *,
    allow_far_closes: bool = False,
    history: History | None = None,
    lay_under: LayUnder = lambda source, id, time: None,
) -> Applied:
    """Raises InputError to refuse the event.

    `in_force` and `history` serve only a close, and `lay_under` an undoing.
    """
    if REMOVED in facts and stamp_of(event) < facts[REMOVED]["stamp"]:
        return Applied({})
    if undone_key(event.source, event.id) in facts:
        return Applied({})
    news = news_in(without_erased_ids(facts_in(event), facts, event.airline), facts)
    arrival = _Arrival(facts, event, news, in_force, allow_far_closes, history or {}, lay_under)
    return Applied(_WRITES_BY_EFFECT[event.effect](arrival))


@dataclass(frozen=True)
class _Arrival:
    facts: Facts
    event: Event
    news: dict[str, Fact]
    """What the event states and the airline did not know."""
    in_force: PlanInForce
    allow_far_closes: bool
    history: History
    lay_under: LayUnder


def _store_facts(arrival: _Arrival) -> Writes:
    facts, news = arrival.facts, arrival.news
    if CLOSED in facts:
        oldest = oldest_remembered(add_months(facts[CLOSED]["data"]["month"], 1))
        if too_old := [key for key, fact in news.items() if last_month_of(fact, oldest) < oldest]:
            if not all(key.startswith((FORECAST, ROSTER)) for key in too_old):
                raise InputError(f"it is dated before {oldest}, too long ago to tell whether it was counted")
            news = {key: fact for key, fact in news.items() if last_month_of(fact, oldest) >= oldest}
    added = sum(key not in facts for key in news)
    if added and len(facts) + added > MAX_FACTS:
        raise InputError(f"the airline would hold more than the limit of {MAX_FACTS:,} facts")
    return dict(news)


def _replace_scenario(arrival: _Arrival) -> Writes:
    snapshot, news, closed = arrival.event.data, arrival.news, ClosedMonths.of(arrival.facts)
    assert isinstance(snapshot, Scenario)
    reaches_back = any(month >= snapshot.start for month in closed.stamps)
    if news and isinstance(snapshot, Snapshot) and snapshot.reopen and reaches_back:
        # The marks go first, so that after a crash in between the snapshot is still news.
        news = {**closed.reopening(snapshot.start, stamp_of(arrival.event)).as_facts(), **news}
    elif news and snapshot.start <= closed.latest:
        raise InputError(
            f"the snapshot starts in {snapshot.start}, which is closed; start it in "
            f'{add_months(closed.latest, 1)} or later, or give it "reopen": true to undo the closes'
        )
    return {**news, **waiting_closes(arrival.facts, news, arrival.in_force, arrival.allow_far_closes)}


def _close_month(arrival: _Arrival) -> Writes:
    facts, event, close = arrival.facts, arrival.event, arrival.event.data
    assert isinstance(close, MonthClosed)
    if SNAPSHOT not in facts:
        # The close waits for the airline's snapshot. One with an absurd month would wait for ever.
        if months_between(month_of(event.time), close.month) > _FURTHEST_CLOSE:
            raise InputError(f"{close.month} is more than {_FURTHEST_CLOSE} months past the event's time")
        return _store_facts(arrival)
    closes = Closes(facts, arrival.in_force, arrival.allow_far_closes, arrival.history)
    closes.take(close, stamp_of(event))
    if not (writes := closes.writes()):
        return {}
    # A close that the snapshot could not take must not go off months later, when it is no longer far.
    return {**dict.fromkeys(sorted(key for key in facts if key.startswith(fact_key(CLOSE, "")))), **writes}


def _reopen_month(arrival: _Arrival) -> Writes:
    reopening = arrival.event.data
    assert isinstance(reopening, MonthReopened)
    return reopen_latest(arrival.facts, reopening.month, stamp_of(arrival.event))


def _undo_entries(arrival: _Arrival) -> Writes:
    undone = arrival.event.data
    assert isinstance(undone, EntryUndone)
    return undoing(arrival.facts, undone, stamp_of(arrival.event), arrival.lay_under)


def _erase_pilot(arrival: _Arrival) -> Writes:
    erased = arrival.event.data
    assert isinstance(erased, PilotErased)
    return erasure(arrival.facts, arrival.news, erased.airline, erased.pilot)


def _remove_airline(arrival: _Arrival) -> Writes:
    return {**arrival.news, **removal(arrival.facts, stamp_of(arrival.event))}


_WRITES_BY_EFFECT = {
    Effect.STORES_FACTS: _store_facts,
    Effect.REPLACES_SCENARIO: _replace_scenario,
    Effect.CLOSES_MONTH: _close_month,
    Effect.REOPENS_MONTH: _reopen_month,
    Effect.ERASES_PILOT: _erase_pilot,
    Effect.REMOVES_AIRLINE: _remove_airline,
    Effect.UNDOES_ENTRIES: _undo_entries,
}
