"""What each field of a model holds, taken from its JSON Schema, so that files follow the models."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from pilotplan.domain.months import MONTH_PATTERN

FieldKind = Literal[
    "text", "month", "day", "time", "whole", "number", "flag", "choice",
    "list", "by_month", "by_name", "record", "other",
]  # fmt: skip
Schema = Mapping[str, Any]

_KINDS: dict[str, FieldKind] = {
    "string": "text",
    "integer": "whole",
    "number": "number",
    "boolean": "flag",
    "array": "list",
    "object": "by_name",
    "date": "day",
    "date-time": "time",
}


@dataclass(frozen=True, eq=False)
class Field:
    kind: FieldKind
    name: str = ""
    description: str = ""
    required: bool = False
    nullable: bool = False
    default: Any = None
    maximum: float | None = None
    """The largest number, or the most entries of a list."""
    choices: tuple[Any, ...] = ()
    parts: Mapping[str, "Field"] = field(default_factory=dict)
    """A record's fields, or under "item" what a list or a mapping holds."""

    @property
    def item(self) -> "Field":
        return self.parts["item"]

    @property
    def is_table(self) -> bool:
        return self.kind == "list" and self.item.kind == "record"

    @property
    def is_collection(self) -> bool:
        return bool(self.parts) or self.kind == "other"


@cache
def fields_of(model: type[BaseModel]) -> Field:
    schema = model.model_json_schema()
    return _field("", schema, schema.get("$defs", {}))


def _field(name: str, schema: Schema, definitions: Schema) -> Field:
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    form = forms[0] if len(forms) == 1 else {}
    if "$ref" in form:
        form = definitions[form["$ref"].rpartition("/")[2]]
    kind = _kind(form)
    return Field(
        kind,
        name,
        description=" ".join(schema.get("description", form.get("description", "")).split()),
        nullable=len(forms) < len(schema.get("anyOf", forms)),
        default=schema.get("default"),
        maximum=form.get("maximum", form.get("maxItems")),
        choices=tuple(form.get("enum", [form["const"]] if "const" in form else [])),
        parts=_parts(name, kind, form, definitions),
    )


def _kind(form: Schema) -> FieldKind:
    if "enum" in form or "const" in form:
        return "choice"
    if "properties" in form:
        return "record"
    if MONTH_PATTERN in form.get("patternProperties", ()):
        return "by_month"
    if form.get("pattern") == MONTH_PATTERN:
        return "month"
    return _KINDS.get(form.get("format", form.get("type")), "other")


def _parts(name: str, kind: FieldKind, form: Schema, definitions: Schema) -> dict[str, Field]:
    if kind == "record":
        return {
            key: replace(_field(key, part, definitions), required=key in form.get("required", ()))
            for key, part in form["properties"].items()
        }
    if kind not in ("list", "by_month", "by_name"):
        return {}
    forms = [form.get("items"), *form.get("patternProperties", {}).values(), form.get("additionalProperties")]
    item = next((each for each in forms if isinstance(each, Mapping)), {})
    return {"item": _field(name, item, definitions)}
