"""Every route but the page's own, as the OpenAPI description gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from pydantic import BaseModel

from pilotplan.domain.scenario import Scenario
from pilotplan.planning.commands.service import MAX_EVENTS
from pilotplan.planning.ports import EARLIER_PLANS, DocumentKind
from pilotplan.studies.results import WhatIf
from pilotplan.studies.supposition import AttributionEffort
from pilotplan.web.access import METRICS
from pilotplan.web.acting.bodies import MAX_BODY_BYTES
from pilotplan.web.acting.download import XLSX
from pilotplan.web.acting.event_routes import ENTRIES_A_PAGE, MAX_WHAT_IF_EVENTS
from pilotplan.web.api import answers
from pilotplan.web.api.json_schemas import OUTPUTS
from pilotplan.web.responses import JSON


@dataclass(frozen=True)
class Operation:
    id: str
    path: str
    summary: str
    gives: type[BaseModel] | str
    """The model of a JSON answer, or else the media type."""
    errors: Mapping[int, str] = field(default_factory=dict)
    """Besides those of access, which every route but the probes has."""
    status: int = 200
    parameters: Sequence[dict[str, Any]] = ()
    """Besides the airline."""
    most_events: int = 0
    """For a POST, which takes a list of events and needs the right to write."""
    has_etag: bool = False


def _parameter(name: str, place: str, description: str, **schema: object) -> dict[str, Any]:
    return {
        "name": name,
        "in": place,
        "required": place == "path",
        "description": description,
        "schema": schema,
    }


AIRLINE_PARAMETER = _parameter("airline", "path", "The airline's name, percent-encoded.", type="string")
_VERSION = _parameter("version", "path", "The plan's `version`.", type="integer", minimum=1)
_BEFORE = _parameter(
    "before", "query", "The last `revision` of the page before, to go on from.", type="integer", minimum=0
)
_ATTRIBUTION = _parameter(
    "attribution",
    "query",
    "How long to look for the events behind each change.",
    type="string",
    enum=list(get_args(AttributionEffort)),
    default="brief",
)

_AIRLINE = "/airlines/{airline}"
_UNAVAILABLE = {503: "Kafka or the disk cannot be read for now. Ask again."}
_UNPUBLISHED = {404: "The airline is unknown, or has no such document yet.", **_UNAVAILABLE}
_BAD_BODY = {
    400: "The request is not valid. Nothing was stored.",
    413: f"The request has too many events, or is over {MAX_BODY_BYTES // 2**20} MiB.",
    415: "A desk with no token was sent a form's media type.",
}
_DOCUMENTS: dict[DocumentKind, tuple[str, str]] = {
    "plan": ("getPlan", "The plan in force"),
    "scenario": ("getScenario", "The scenario that the airline's facts add up to"),
    "explanation": ("getExplanation", "The latest explanation; `plan_version` says which plan it is for"),
    "awards": ("getAwards", "The latest awards; `plan_version` says which plan they are for"),
    "plan-metrics": ("getPlanMetrics", "The latest solve's headline figures, or why it failed"),
}
_MODELS: dict[str, type[BaseModel]] = {**OUTPUTS, "scenario": Scenario}

OPERATIONS = (
    Operation("getLiveness", "/healthz", "Whether it is alive", answers.Probe, {503: "Restart it."}),
    Operation("getReadiness", "/readyz", "Whether it can serve", answers.Probe, {503: "It is not ready."}),
    Operation("getMetrics", METRICS, "Metrics in Prometheus's text format", "text/plain"),
    Operation("getDescription", "/openapi.json", "This description", JSON, has_etag=True),
    Operation("listAirlines", "/airlines", "The airlines' names", answers.Airlines, _UNAVAILABLE),
    *(
        Operation(id, f"{_AIRLINE}/{kind}", summary, _MODELS[kind], _UNPUBLISHED, has_etag=True)
        for kind, (id, summary) in _DOCUMENTS.items()
    ),
    Operation(
        "getPlanWorkbook",
        f"{_AIRLINE}/plan.xlsx",
        "The plan as a workbook",
        XLSX,
        _UNPUBLISHED,
        has_etag=True,
    ),
    Operation(
        "listVersions",
        f"{_AIRLINE}/versions",
        "What the recent plans changed",
        answers.Versions,
        {404: "The airline is unknown.", **_UNAVAILABLE},
        has_etag=True,
    ),
    Operation(
        "getPlanByVersion",
        _AIRLINE + "/plans/{version}",
        f"The plan in force, or one of the {EARLIER_PLANS} before it",
        OUTPUTS["plan"],
        {
            400: "The version is not a whole number from 1.",
            404: "The airline is unknown, or the version is not yet published or no longer kept.",
            **_UNAVAILABLE,
        },
        parameters=[_VERSION],
        has_etag=True,
    ),
    Operation(
        "listEntries",
        f"{_AIRLINE}/entries",
        f"Who did what, {ENTRIES_A_PAGE:,} entries at a time",
        answers.Entries,
        {
            400: "`before` is not a revision.",
            404: "The airline is unknown, or this worker has no write token and so follows no entries.",
            **_UNAVAILABLE,
        },
        parameters=[_BEFORE],
    ),
    Operation(
        "storeEvents",
        f"{_AIRLINE}/events",
        "Store all of a list of events, or none",
        answers.Stored,
        {
            **_BAD_BODY,
            404: "The desk does not know the airline, and the list has no snapshot.",
            503: "Kafka or the disk did not take the events. It is safe to send them again.",
        },
        status=202,
        most_events=MAX_EVENTS,
    ),
    Operation(
        "tryWhatIf",
        f"{_AIRLINE}/whatif",
        "Plan as if these events had happened, and store nothing",
        WhatIf,
        {
            **_BAD_BODY,
            404: "The airline is unknown, or has no plan.",
            422: "No plan would satisfy the rules. `breaches` says which.",
            429: "Too many what-ifs are under way. Ask again.",
            503: "The solver failed, or the facts cannot be read for now.",
        },
        parameters=[_ATTRIBUTION],
        most_events=MAX_WHAT_IF_EVENTS,
    ),
)
