"""Events are tried on a copy of the facts before they are stored, so that a refusal reaches their sender."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.fact_keys import CLOSE_MARKS, PIN, REMOVED, SNAPSHOT
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.facts import Fact, Facts, facts_in

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


@dataclass(frozen=True)
class DryRun:
    facts: dict[str, Fact]
    """As they would be afterwards."""
    unchanged: list[str]
    """The ids of the events that are repeats, or older than what is known."""
    keys: set[str]
    """Of the facts that the others write."""


def dry_run(
    facts: Facts, events: Sequence[Event], plan: Callable[[], Plan | None], allow_far_closes: bool
) -> DryRun:
    """Raises InputError if the service would refuse any of them."""
    result = DryRun(dict(facts), [], set())
    for number, event in enumerate(events, 1):
        try:
            applied = apply_event(result.facts, event, plan, allow_far_closes=allow_far_closes)
        except InputError as error:
            place = f"event {number}" if len(events) > 1 else ""
            raise InputError(replace(each, place=each.place or place) for each in error.problems) from None
        applied.store_in(result.facts)
        result.keys.update(applied.writes)
        if not applied.writes:
            result.unchanged.append(event.id)
    return result


def timed_to_win(events: Sequence[Event], facts: Facts) -> list[Event]:
    """Timed now, or just after the facts that they replace if those came from a clock that runs ahead."""
    keys = {SNAPSHOT, CLOSE_MARKS, REMOVED, *(key for event in events for key in facts_in(event))}
    if any(event.effect is Effect.REPLACES_SCENARIO for event in events):
        keys.update(facts)
    elif any(key.startswith(PIN) for key in keys):
        # One transition's pin has two keys, with and without the transition's id.
        keys.update(key for key in facts if key.startswith(PIN))
    latest = max((facts[key]["stamp"][0] for key in keys if key in facts), default=0)
    first = max(datetime.now(UTC), _EPOCH + (latest + 1) * _TICK)
    return [replace(event, time=first + number * _TICK) for number, event in enumerate(events)]
