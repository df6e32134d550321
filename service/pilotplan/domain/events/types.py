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
    ABSENCE,
    AIRCRAFT,
    ANY_ERASED,
    APPROVAL,
    CLASS,
    CLOSE,
    COURSE,
    ERASED,
    FORECAST,
    LEAVER,
    OFF_ROSTER,
    PILOT_ABSENCE,
    PIN,
    REMOVED,
    ROSTER,
    SNAPSHOT,
    alias_of,
    fact_key,
)
from pilotplan.domain.events.payloads import (
    AbsenceChange,
    AircraftNews,
    AirlineRemoved,
    Approval,
    CourseChange,
    EntryUndone,
    Forecast,
    Graduation,
    MonthClosed,
    MonthReopened,
    PilotErased,
    PinChange,
    Resignation,
    RosterChange,
    Snapshot,
)
from pilotplan.domain.months import month_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.fleets import fleet_name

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
    REOPENS_MONTH = auto()
    ERASES_PILOT = auto()
    REMOVES_AIRLINE = auto()
    UNDOES_ENTRIES = auto()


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
    yield SNAPSHOT, {name: value for name, value in scenario.to_data().items() if name != "reopen"}


def _forecast_facts(forecast: Forecast, _: datetime) -> KeyedData:
    for entry in forecast.entries:
        if entry.position is not None and entry.pilots is not None:
            key = fact_key(FORECAST, "position", entry.position, entry.month)
            yield key, {"position": entry.position, "month": entry.month, "pilots": entry.pilots}
        else:
            key = fact_key(FORECAST, "fleet", str(entry.fleet), entry.base or "", entry.month)
            yield key, entry.model_dump(include={"fleet", "base", "month", "block_hours", "seats"})


def _forecast_summary(forecast: Forecast) -> str:
    return f"forecast of {len(forecast.entries)} figure{'' if len(forecast.entries) == 1 else 's'}"


def _aircraft_facts(news: AircraftNews, _: datetime) -> KeyedData:
    yield fact_key(AIRCRAFT, news.id), news.model_dump(exclude={"airline"}, exclude_none=True)


def _aircraft_summary(news: AircraftNews) -> str:
    what = f"{news.count:+} in {news.month}" if news.count else "cancelled"
    return f"aircraft {news.id} of {fleet_name(news.fleet, news.base)}: {what}"


def _resignation_facts(leaver: Resignation, _: datetime) -> KeyedData:
    fields = leaver.model_dump(
        include={"pilot", "position", "reason", "withdrawn", "course"}, exclude_none=True
    )
    yield fact_key(LEAVER, leaver.pilot), {**fields, "month": leaver.first_month_gone}


def _resignation_summary(leaver: Resignation) -> str:
    what = "departure" if leaver.reason == "other" else leaver.reason
    return f"{'withdrawn ' * leaver.withdrawn}{what} from {leaver.position} in {leaver.first_month_gone}"


def _graduation_facts(graduates: Graduation, _: datetime) -> KeyedData:
    yield fact_key(CLASS, graduates.name), graduates.model_dump(exclude={"airline"}, exclude_none=True)


def _course_facts(change: CourseChange, time: datetime) -> KeyedData:
    yield fact_key(COURSE, change.course), {**change.model_dump(exclude={"airline"}), "as_of": month_of(time)}


def _absence_facts(change: AbsenceChange, _: datetime) -> KeyedData:
    key = fact_key(ABSENCE, change.absence) if change.absence else fact_key(PILOT_ABSENCE, change.pilot)
    yield (
        key,
        change.model_dump(mode="json", exclude={"airline", "absence"}) | {"until": change.first_month_back},
    )


def _absence_summary(change: AbsenceChange) -> str:
    return f"{'withdrawn ' * change.withdrawn}absence in {change.position} from {change.month}"


def _erasure_facts(erasure: PilotErased, _: datetime) -> KeyedData:
    yield ANY_ERASED, {}
    yield fact_key(ERASED, alias_of(erasure.airline, erasure.pilot)), {}


def _close_facts(close: MonthClosed, _: datetime) -> KeyedData:
    yield fact_key(CLOSE, close.month), close.to_data()


def _pin_facts(pin: PinChange, _: datetime) -> KeyedData:
    yield fact_key(PIN, *pin.decision), pin.model_dump(exclude={"airline"}, exclude_none=True)


def _approval_facts(approval: Approval, _: datetime) -> KeyedData:
    decisions = [each.model_dump(exclude_none=True) for each in approval.decisions]
    data = {"month": approval.month, "decisions": decisions, "withdrawn": approval.withdrawn}
    yield fact_key(APPROVAL, approval.month), data


def _roster_facts(change: RosterChange, time: datetime) -> KeyedData:
    for pilot in change.pilots:
        yield fact_key(ROSTER, pilot.pilot), pilot.to_data()
    for removed in change.removed:
        yield fact_key(OFF_ROSTER, removed), {"month": month_of(time)}


_TYPES: tuple[EventType[Any], ...] = (
    EventType(
        kind="snapshot",
        payload=Snapshot,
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
    EventType(
        kind="course",
        payload=CourseChange,
        facts=_course_facts,
        summary=lambda change: f"course {change.course}: {change.count} qualify in {change.month}",
        effect=Effect.STORES_FACTS,
    ),
    EventType(
        kind="absence",
        payload=AbsenceChange,
        facts=_absence_facts,
        summary=_absence_summary,
        effect=Effect.STORES_FACTS,
    ),
    EventType(
        kind="aircraft",
        payload=AircraftNews,
        facts=_aircraft_facts,
        summary=_aircraft_summary,
        effect=Effect.STORES_FACTS,
    ),
    EventType(
        kind="month-reopened",
        payload=MonthReopened,
        facts=lambda reopening, _: iter(()),
        summary=lambda reopening: f"{reopening.month} reopened",
        effect=Effect.REOPENS_MONTH,
    ),
    EventType(
        kind="approval",
        payload=Approval,
        facts=_approval_facts,
        summary=lambda approval: (
            f"{'withdrawn approval of' if approval.withdrawn else 'approved'} {approval.month}"
        ),
        effect=Effect.STORES_FACTS,
    ),
    EventType(
        kind="entry-undone",
        payload=EntryUndone,
        facts=lambda undone, _: iter(()),
        summary=lambda undone: "an entry undone",
        effect=Effect.UNDOES_ENTRIES,
    ),
    EventType(
        kind="pilot-erased",
        payload=PilotErased,
        facts=_erasure_facts,
        summary=lambda erasure: "a pilot's id erased",
        effect=Effect.ERASES_PILOT,
    ),
    EventType(
        kind="airline-removed",
        payload=AirlineRemoved,
        facts=lambda removal, _: iter([(REMOVED, {})]),
        summary=lambda removal: "airline removed",
        effect=Effect.REMOVES_AIRLINE,
    ),
)
EVENT_TYPES = {each.kind: each for each in _TYPES}
PAYLOADS: dict[str, type[Model]] = {each.kind: each.payload for each in _TYPES}
