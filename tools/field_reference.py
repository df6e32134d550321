"""The reference page of every field, from the schemas."""

import json
from collections.abc import Iterator
from typing import Any

from pilotplan.domain.events import EVENT_TYPES
from pilotplan.domain.months import MONTH_PATTERN
from pilotplan.web.api.json_schemas import json_schemas

Schema = dict[str, Any]

_PARTS = {
    "Scenarios": ["scenario"],
    "Events' data": [kind for kind in EVENT_TYPES if kind != "snapshot"],
    "Outputs": ["plan", "plan-changes", "plan-metrics", "awards", "risk"],
}
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}


def field_reference() -> str:
    schemas = json_schemas()
    lines = [
        "# Fields",
        "",
        "`make generated` writes this page from the models. Required fields are in bold.",
    ]
    seen: set[str] = set()
    for part, names in _PARTS.items():
        lines += ["", f"## {part}"]
        for name in names:
            for model in (schemas[name], *schemas[name].get("$defs", {}).values()):
                if model["title"] not in seen:
                    seen.add(model["title"])
                    lines += _section(model)
    return "\n".join(lines) + "\n"


def _section(model: Schema) -> Iterator[str]:
    yield from ("", f"### {model['title']}", "", _one_line(model.get("description", "")), "")
    yield from ("| Field | Type | Default | Meaning |", "|---|---|---|---|")
    for name, field in model["properties"].items():
        shown = f"**`{name}`**" if name in model.get("required", []) else f"`{name}`"
        default = "" if isinstance(field.get("default"), dict | None) else f"`{json.dumps(field['default'])}`"
        yield f"| {shown} | {_type(field)} | {default} | {_one_line(field.get('description', ''))} |"


def _type(field: Schema) -> str:
    if "$ref" in field:
        name = field["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "anyOf" in field:
        return ", ".join(_type(option) for option in field["anyOf"] if option.get("type") != "null")
    if "enum" in field or "const" in field:
        return ", ".join(f"`{value}`" for value in field.get("enum", [field.get("const")]))
    if field["type"] == "array":
        return f"list of {_type(field['items'])}"
    if field["type"] == "object":
        return "by month" if MONTH_PATTERN in field.get("patternProperties", {}) else "by name"
    if field.get("pattern") == MONTH_PATTERN:
        return "month"
    kind = str(field.get("format") or _TYPES.get(field["type"], field["type"]))
    return f"{kind}, {field['minimum']:,.15g} to {field['maximum']:,.15g}" if "maximum" in field else kind


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")
