"""What each field of a model holds, from its JSON Schema and its marks, so that files follow it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from pilotplan.domain.meanings import Trait, Unit, parts_of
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
    minimum: float | None = None
    maximum: float | None = None
    """The largest number, or the most entries of a list."""
    choices: tuple[Any, ...] = ()
    parts: Mapping[str, "Field"] = field(default_factory=dict)
    """A record's fields, or under "item" what a list or a mapping holds."""
    unit: Unit | None = None
    traits: frozenset[Trait] = frozenset()

    @property
    def item(self) -> "Field":
        return self.parts["item"]

    @property
    def is_table(self) -> bool:
        return self.kind == "list" and self.item.kind == "record"

    @property
    def is_collection(self) -> bool:
        return bool(self.parts) or self.kind == "other"

    @property
    def is_number(self) -> bool:
        return self.kind in ("whole", "number")

    @property
    def is_date(self) -> bool:
        return self.kind in ("month", "day", "time")

    @property
    def is_money(self) -> bool:
        return self.is_number and self.unit is Unit.MONEY

    @property
    def is_share(self) -> bool:
        return self.is_number and self.unit is Unit.SHARE

    @property
    def adds_up(self) -> bool:
        return self.is_number and Trait.ADDS_UP in self.traits

    @property
    def is_turning_month(self) -> bool:
        """Whether it is the first whole month of a change, such as the first month gone."""
        return self.kind == "month" and self.description.startswith(("The first month", "Their first month"))


@cache
def fields_of(model: type[BaseModel]) -> Field:
    schema = model.model_json_schema()
    return _field("", schema, schema.get("$defs", {}), [model])


def _field(name: str, schema: Schema, definitions: Schema, annotation: Sequence[object]) -> Field:
    """`annotation` has the types and marks of the field, which its schema leaves out."""
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    nullable = len(forms) < len(schema.get("anyOf", forms))
    if len(forms) == 2 and forms[1].get("items") == forms[0]:
        # One figure or several: a cell holds either as a list.
        forms = forms[1:]
    form = forms[0] if len(forms) == 1 else {}
    if "$ref" in form:
        form = definitions[form["$ref"].rpartition("/")[2]]
    kind = _kind(form)
    return Field(
        kind,
        name,
        description=" ".join(schema.get("description", form.get("description", "")).split()),
        nullable=nullable,
        default=schema.get("default"),
        minimum=form.get("minimum"),
        maximum=form.get("maximum", form.get("maxItems")),
        choices=tuple(form.get("enum", [form["const"]] if "const" in form else [])),
        parts=_parts(name, kind, form, definitions, annotation),
        unit=next((each for each in annotation if isinstance(each, Unit)), None),
        traits=frozenset(each for each in annotation if isinstance(each, Trait)),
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


def _parts(
    name: str, kind: FieldKind, form: Schema, definitions: Schema, annotation: Sequence[object]
) -> dict[str, Field]:
    if kind == "record":
        model = next(each for each in annotation if isinstance(each, type(BaseModel)))
        annotations = {info.alias or key: parts_of(info) for key, info in model.model_fields.items()}
        required = form.get("required", ())
        return {
            key: replace(_field(key, part, definitions, annotations[key]), required=key in required)
            for key, part in form["properties"].items()
        }
    if kind not in ("list", "by_month", "by_name"):
        return {}
    forms = [form.get("items"), *form.get("patternProperties", {}).values(), form.get("additionalProperties")]
    item = next((each for each in forms if isinstance(each, Mapping)), {})
    return {"item": _field(name, item, definitions, annotation)}
