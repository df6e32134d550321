"""JSON Schemas for every file and message, from the models."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from pilotplan.domain.base import Output
from pilotplan.domain.events import PAYLOADS, Envelope, event_type
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award, Awards
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.plan.risk import RiskReport
from pilotplan.domain.plan.versions import PlanChanges, PlanMetrics
from pilotplan.domain.scenario import Scenario
from pilotplan.studies.results import Backtest, Study, WhatIf

DIALECT = "https://json-schema.org/draft/2020-12/schema"
OUTPUTS: dict[str, type[BaseModel]] = {
    "plan": Plan,
    "plan-changes": PlanChanges,
    "plan-metrics": PlanMetrics,
    "explanation": Explanation,
    "awards": Awards,
    "risk": RiskReport,
    "whatif": WhatIf,
    "study": Study,
    "backtest": Backtest,
}
# This release always writes these, but what an earlier release published may still be in force.
_ADDED_LATER: set[tuple[type[Output], str]] = {
    (Plan, "shortage_by"),
    (Award, "kind"),
    *((Awards, name) for name in ("outcomes", "furloughs", "recalls", "bypasses", "left_open")),
}
# The model lets a plan that is written by hand leave it out. pilotplan never does.
_ALWAYS_FILLED = {(Plan, "cost_by_kind")}


class _Strict(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def dict_schema(self, schema: Any) -> JsonSchemaValue:
        result = super().dict_schema(schema)
        if "patternProperties" in result:
            result["additionalProperties"] = False
        return result


class _Open(_Strict):
    """For messages, which may carry fields that their reader does not know."""

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        result = super().model_schema(schema)
        result.pop("additionalProperties", None)
        if issubclass(model := schema["cls"], Output):
            result["required"] = [
                field.alias or name for name, field in model.model_fields.items() if _is_written(model, name)
            ]
        return result


def _is_written(model: type[Output], name: str) -> bool:
    """Whether pilotplan always writes the field, though the model may have a default for reading."""
    field = model.model_fields[name]
    if (model, name) in _ALWAYS_FILLED:
        return True
    if (model, name) in _ADDED_LATER:
        return False
    return field.exclude_if is None and field.default is not None


def schema_of(model: type[BaseModel], *, strict: bool = False) -> dict[str, Any]:
    return {"$schema": DIALECT, **model.model_json_schema(schema_generator=_Strict if strict else _Open)}


def json_schemas() -> dict[str, dict[str, Any]]:
    """By the name of the file, less `.schema.json`."""
    return {
        "scenario": schema_of(Scenario, strict=True),
        "event": structured_event(),
        **{kind: schema_of(model) for kind, model in {**PAYLOADS, **OUTPUTS}.items()},
    }


def structured_event() -> dict[str, Any]:
    """Whole in itself, so that a validator needs no other file."""
    schema = schema_of(Envelope)
    definitions: dict[str, Any] = {}
    for model in PAYLOADS.values():
        payload = model.model_json_schema(schema_generator=_Open)
        definitions |= payload.pop("$defs", {}) | {model.__name__: payload}
    schema["properties"]["type"] = {"enum": [event_type(kind) for kind in PAYLOADS]}
    schema["properties"]["data"] = {"type": "object", "description": "Its shape depends on `type`."}
    by_type = [
        {
            "if": {"properties": {"type": {"const": event_type(kind)}}},
            "then": {"properties": {"data": {"$ref": f"#/$defs/{model.__name__}"}}},
        }
        for kind, model in PAYLOADS.items()
    ]
    return schema | {
        "title": "Event",
        "description": "An input event in CloudEvents' structured mode: one line of an events file.",
        "required": [*schema["required"], "data"],
        "allOf": by_type,
        "$defs": definitions,
    }
