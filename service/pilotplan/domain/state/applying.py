"""How one event changes an airline's facts. The worker and `replay` both go through here."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, cast

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.fact_keys import (
    BOOKS,
    CLOSE,
    CLOSED,
    FORECAST,
    LEAVER,
    OFF_ROSTER,
    ROSTER,
    SNAPSHOT,
    fact_key,
)
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.limits import MAX_FACTS, RETENTION_MONTHS
from pilotplan.domain.months import add_months, month_of, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.books import Baseline, first_open_month, oldest_remembered, read_baseline
from pilotplan.domain.state.closing import close_months
from pilotplan.domain.state.facts import Fact, Facts, facts_in, new_fact, of_kind, supersedes
from pilotplan.domain.state.reports import listed_in_snapshot

Outcome = Literal["applied", "unchanged"]
Writes = dict[str, Fact | None]
PlanInForce = Callable[[], Plan | None]
_FURTHEST_CLOSE = 2 * RETENTION_MONTHS


@dataclass(frozen=True)
class Applied:
    writes: Writes
    """To store in this order, where None deletes. If a crash stops that halfway, apply the event again."""

    @property
    def outcome(self) -> Outcome:
        return "applied" if self.writes else "unchanged"

    def store_in(self, facts: dict[str, Fact]) -> None:
        for key, fact in self.writes.items():
            if fact is None:
                facts.pop(key, None)
            else:
                facts[key] = fact


def apply_event(facts: Facts, event: Event, in_force: PlanInForce) -> Applied:
    """Raises InputError to refuse the event. `in_force` is called only when a month closes."""
    news = {key: fact for key, fact in facts_in(event).items() if supersedes(fact, facts.get(key))}
    return Applied(_WRITES_BY_EFFECT[event.effect](facts, news, event, in_force))


def _store_facts(facts: Facts, news: dict[str, Fact], event: Event, in_force: PlanInForce) -> Writes:
    return dict(_within_limits(facts, news))


def _replace_scenario(facts: Facts, news: dict[str, Fact], event: Event, in_force: PlanInForce) -> Writes:
    assert isinstance(event.data, Scenario)
    if news:
        _refuse_closed_start(facts, event.data.start)
    return {**news, **_closes(facts, news, in_force)}


def _close_month(facts: Facts, news: dict[str, Fact], event: Event, in_force: PlanInForce) -> Writes:
    assert isinstance(event.data, MonthClosed)
    month, start = event.data.month, first_open_month(facts)
    if start is not None:
        if _is_too_far(start, month):
            raise InputError(f"{month} is more than {RETENTION_MONTHS} months past {start}")
        return _closes(facts, news, in_force)
    # The close waits for the airline's snapshot. One with an absurd month would wait for ever.
    if months_between(month_of(event.time), month) > _FURTHEST_CLOSE:
        raise InputError(f"{month} is more than {_FURTHEST_CLOSE} months past the event's time")
    return _store_facts(facts, news, event, in_force)


_WRITES_BY_EFFECT = {
    Effect.STORES_FACTS: _store_facts,
    Effect.REPLACES_SCENARIO: _replace_scenario,
    Effect.CLOSES_MONTH: _close_month,
}


def _refuse_closed_start(facts: Facts, start: str) -> None:
    if start <= (closed := _closed_through(facts)):
        first_open = add_months(closed, 1)
        raise InputError(
            f"the snapshot starts in {start}, which is closed; start it in {first_open} or later"
        )


def _closed_through(facts: Facts) -> str:
    return str(facts[CLOSED]["data"]["month"]) if CLOSED in facts else ""


def _is_too_far(start: str, month: str) -> bool:
    return months_between(start, month) > RETENTION_MONTHS


def _within_limits(facts: Facts, news: dict[str, Fact]) -> dict[str, Fact]:
    if CLOSED in facts:
        oldest = oldest_remembered(add_months(_closed_through(facts), 1))
        if too_old := [key for key, fact in news.items() if _month_of(fact, oldest) < oldest]:
            if not all(key.startswith((FORECAST, ROSTER)) for key in too_old):
                raise InputError(f"it is dated before {oldest}, too long ago to tell whether it was counted")
            news = {key: fact for key, fact in news.items() if _month_of(fact, oldest) >= oldest}
    added = sum(key not in facts for key in news)
    if added and len(facts) + added > MAX_FACTS:
        raise InputError(f"the airline would hold more than the limit of {MAX_FACTS:,} facts")
    return news


def _month_of(fact: Fact, default: str) -> str:
    return str(fact["data"].get("month") or fact["data"].get("retirement_month") or default)


def _closes(stored: Facts, news: dict[str, Fact], in_force: PlanInForce) -> Writes:
    """Carry out every close that has been waiting for a snapshot, and the one in `news`."""
    facts: Facts = ChainMap(news, cast(dict[str, Fact], stored))
    closes = list(of_kind(facts, CLOSE))
    if not closes:
        return {}
    baseline = read_baseline(facts)
    writes: Writes = {}
    done = []
    for key, fact in closes:
        close = MonthClosed.model_validate(fact["data"])
        if _is_too_far(baseline.start, close.month):
            break
        if close.month >= baseline.start:
            baseline = replace(
                baseline, books=close_months(facts, baseline, close, fact["stamp"][0], in_force())
            )
            writes[BOOKS] = new_fact(baseline.stamp, baseline.books.to_data())
        done.append((key, new_fact(fact["stamp"], {"month": close.month})))
    if done and (last := done[-1][1])["data"]["month"] > _closed_through(facts):
        writes[CLOSED] = last
    closed = max(_closed_through(facts), done[-1][1]["data"]["month"] if done else "")
    forgotten = _forgotten(stored, baseline, oldest_remembered(add_months(closed, 1))) if closed else []
    # The closes go last, so that after a crash they are still there to finish the work.
    return writes | dict.fromkeys([*forgotten, *(key for key, _ in done if key in stored)])


def _forgotten(facts: Facts, baseline: Baseline, oldest: str) -> Iterator[str]:
    """Facts too old to matter. One that overrides an entry of the snapshot stays, to keep overriding it."""
    kept = {SNAPSHOT, BOOKS, CLOSED, *listed_in_snapshot(baseline)}
    kept.update(fact_key(LEAVER, pilot.pilot) for pilot in baseline.snapshot.roster)
    for key in sorted(facts):
        if key not in kept and not key.startswith(CLOSE) and _month_of(facts[key], oldest) < oldest:
            _, _, name = key.partition("\t")
            if key.startswith((LEAVER, OFF_ROSTER)) and fact_key(ROSTER, name) in facts:
                yield fact_key(ROSTER, name)
            yield key
