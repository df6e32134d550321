"""Every type of event, declared once: its payload, its facts, its summary and how it applies.

docs/extending.md shows how to add one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Any, Generic, Literal, Protocol, TypeVar

from pilotplan.domain.base import Model
from pilotplan.domain.events.fact_keys import (
    CLASS,
    CLOSE,
    FORECAST,
    LEAVER,
    OFF_ROSTER,
    PIN,
    ROSTER,
    SNAPSHOT,
    fact_key,
)
from pilotplan.domain.events.payloads import (
    Forecast,
    Graduation,
    MonthClosed,
    PinChange,
    Resignation,
    RosterChange,
)
from pilotplan.domain.months import month_of
from pilotplan.domain.scenario import Scenario

PayloadModel = TypeVar("PayloadModel", bound=Model)
KeyedData = Iterator[tuple[str, dict[str, Any]]]


class Payload(Protocol):
    """What the `data` of every event has."""

    @property
    def airline(self) -> str: ...

    def to_data(self) -> dict[str, Any]: ...


class Effect(Enum):
    """What an event does to its airline's state."""

    STORES_FACTS = auto()
    REPLACES_SCENARIO = auto()
    CLOSES_MONTH = auto()


@dataclass(frozen=True, kw_only=True)
class EventType(Generic[PayloadModel]):
    kind: str
    """The middle of its CloudEvents type, `pilotplan.KIND.v1`."""
    payload: type[PayloadModel]
    facts: Callable[[PayloadModel, datetime], KeyedData]
    """What an event of this time says. A key is a fact's identity: of two with one key, the later wins."""
    summary: Callable[[PayloadModel], str]
    """The event in a few words. It reaches logs and pages, so it must name no pilot."""
    effect: Effect
    usual_topic: Literal["control", "forecasts", "resignations", "graduations"] = "control"
    """On any of these but `control`, JSON with no envelope is read as this type."""


def _snapshot_facts(scenario: Scenario, _: datetime) -> KeyedData:
    yield SNAPSHOT, scenario.to_data()


def _forecast_facts(forecast: Forecast, _: datetime) -> KeyedData:
    for entry in forecast.entries:
        if entry.position is not None and entry.pilots is not None:
            key = fact_key(FORECAST, "position", entry.position, entry.month)
            yield key, {"position": entry.position, "month": entry.month, "pilots": entry.pilots}
        else:
            key = fact_key(FORECAST, "fleet", str(entry.fleet), entry.base or "", entry.month)
            yield key, entry.model_dump(include={"fleet", "base", "month", "block_hours"})


def _forecast_summary(forecast: Forecast) -> str:
    return f"forecast of {len(forecast.entries)} figure{'' if len(forecast.entries) == 1 else 's'}"


def _resignation_facts(leaver: Resignation, _: datetime) -> KeyedData:
    fields = leaver.model_dump(include={"pilot", "position", "reason", "withdrawn"})
    yield fact_key(LEAVER, leaver.pilot), {**fields, "month": leaver.first_month_gone}


def _resignation_summary(leaver: Resignation) -> str:
    what = "departure" if leaver.reason == "other" else leaver.reason
    return f"{'withdrawn ' * leaver.withdrawn}{what} from {leaver.position} in {leaver.first_month_gone}"


def _graduation_facts(graduates: Graduation, _: datetime) -> KeyedData:
    yield fact_key(CLASS, graduates.name), graduates.model_dump(exclude={"airline"}, exclude_none=True)


def _close_facts(close: MonthClosed, _: datetime) -> KeyedData:
    yield fact_key(CLOSE, close.month), close.to_data()


def _pin_facts(pin: PinChange, _: datetime) -> KeyedData:
    yield fact_key(PIN, *pin.decision), pin.model_dump(exclude={"airline"}, exclude_none=True)


def _roster_facts(change: RosterChange, time: datetime) -> KeyedData:
    for pilot in change.pilots:
        yield fact_key(ROSTER, pilot.pilot), pilot.to_data()
    for removed in change.removed:
        yield fact_key(OFF_ROSTER, removed), {"month": month_of(time)}


_TYPES: tuple[EventType[Any], ...] = (
    EventType(
        kind="snapshot",
        payload=Scenario,
        facts=_snapshot_facts,
        summary=lambda scenario: f"snapshot from {scenario.start}",
        effect=Effect.REPLACES_SCENARIO,
    ),
    EventType(
        kind="forecast",
        payload=Forecast,
        facts=_forecast_facts,
        summary=_forecast_summary,
        effect=Effect.STORES_FACTS,
        usual_topic="forecasts",
    ),
    EventType(
        kind="resignation",
        payload=Resignation,
        facts=_resignation_facts,
        summary=_resignation_summary,
        effect=Effect.STORES_FACTS,
        usual_topic="resignations",
    ),
    EventType(
        kind="graduation",
        payload=Graduation,
        facts=_graduation_facts,
        summary=lambda graduates: f"class {graduates.name}: {graduates.count} graduates in {graduates.month}",
        effect=Effect.STORES_FACTS,
        usual_topic="graduations",
    ),
    EventType(
        kind="month-closed",
        payload=MonthClosed,
        facts=_close_facts,
        summary=lambda close: f"{close.month} closed",
        effect=Effect.CLOSES_MONTH,
    ),
    EventType(
        kind="pin",
        payload=PinChange,
        facts=_pin_facts,
        summary=lambda pin: f"{'released' if pin.released else 'pinned'} {pin}",
        effect=Effect.STORES_FACTS,
    ),
    EventType(
        kind="roster",
        payload=RosterChange,
        facts=_roster_facts,
        summary=lambda change: f"roster: {len(change.pilots)} changed, {len(change.removed)} removed",
        effect=Effect.STORES_FACTS,
    ),
)
EVENT_TYPES = {each.kind: each for each in _TYPES}
PAYLOADS: dict[str, type[Model]] = {each.kind: each.payload for each in _TYPES}
