"""Write every generated file: `make generated`."""

import json
from pathlib import Path

import yaml

from pilotplan.web.api.json_schemas import json_schemas
from pilotplan.web.api.openapi import openapi_document
from tools.asyncapi import asyncapi_document
from tools.field_reference import field_reference

ROOT = Path(__file__).resolve().parents[1]


def generated_files() -> dict[Path, str]:
    return {
        **{
            ROOT / "schemas" / f"{name}.schema.json": json.dumps(schema, indent=2) + "\n"
            for name, schema in json_schemas().items()
        },
        ROOT / "schemas" / "asyncapi.yaml": yaml.safe_dump(asyncapi_document(), sort_keys=False, width=110),
        ROOT / "schemas" / "openapi.json": json.dumps(openapi_document(), indent=2) + "\n",
        ROOT / "docs" / "fields.md": field_reference(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
