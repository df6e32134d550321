import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from pilotplan import solve
from pilotplan.domain.plan.versions import plan_changes, plan_metrics
from pilotplan.studies.generator.history import generate_history
from pilotplan.web.api.json_schemas import OUTPUTS, json_schemas
from tests.support.builders import event, month, position, scenario, scenario_data
from tests.support.needs import ROOT, reference_case
from tools.generate import generated_files

SCHEMAS = ROOT / "schemas"


def validator(name):
    schema = json.loads((SCHEMAS / f"{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_generated_files_have_not_drifted_from_the_models():
    files = generated_files()
    stale = [path.name for path, text in files.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make generated`"
    assert set(SCHEMAS.iterdir()) <= set(files)


@pytest.mark.parametrize("name", ["aimms", "published", "small", "sfo"])
def test_reference_scenarios_are_valid(name):
    validator("scenario").validate(json.loads(reference_case(name).read_text()))


def test_a_made_up_history_is_valid():
    events = validator("event")
    for each in generate_history("small", 1, months=6):
        events.validate(each.to_data())


def test_the_reference_history_is_valid():
    events = validator("event")
    for line in reference_case("sfo.events.jsonl").read_text().splitlines():
        events.validate(json.loads(line))


def test_a_file_may_not_hold_unknown_fields_but_an_event_may():
    data = scenario_data(position(colour="red"))
    assert not validator("scenario").is_valid(data)
    assert validator("snapshot").is_valid(data)


def test_wrong_data_is_invalid():
    assert not validator("scenario").is_valid(scenario_data(position(pilots=-1)))
    assert not validator("scenario").is_valid(scenario_data({**position(), "demand": {"Aug": 1}}))
    resignation = event("resignation", pilot="p", position="A-FO", month=month(1)).to_data()
    assert validator("event").is_valid(resignation)
    assert not validator("event").is_valid({**resignation, "type": "pilotplan.graduation.v1"})


def test_outputs_are_valid():
    plan = solve(scenario(position(demand=[10, 12, 12], hire_months=1, attrition=0.1)))
    validator("plan").validate(plan.to_data())
    validator("plan-changes").validate(plan_changes(None, plan).to_data())
    validator("plan-metrics").validate(plan_metrics(plan, 0.1).to_data())


def test_every_asyncapi_reference_leads_somewhere():
    document = yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text())
    messages = document["components"]["messages"]
    carried = {name for channel in document["channels"].values() for name in channel["messages"]}
    assert carried == set(messages)
    assert all(
        (SCHEMAS / each["payload"]["$ref"]).exists() for each in messages.values() if "payload" in each
    )


def test_every_field_of_every_output_is_described():
    schemas = json_schemas()
    parts = [
        part for name in (*OUTPUTS, "scenario") for part in (schemas[name], *schemas[name]["$defs"].values())
    ]
    served = json.loads((SCHEMAS / "openapi.json").read_text())["components"]["schemas"]
    parts += [
        served[name] for name in ("Probe", "Airlines", "Versions", "Entries", "Entry", "Stored", "Error")
    ]
    undescribed = {
        f"{part['title']}.{name}"
        for part in parts
        for name, field in part["properties"].items()
        if not field.get("description")
    }
    assert not undescribed, "give each a docstring"


def test_what_the_barest_plan_has_is_required():
    plan = solve(scenario(position())).to_data()
    schema = validator("plan").schema
    # The first release's plans lack these two, and may still be in force.
    assert set(plan) - set(schema["required"]) == {"search_gap", "shortage_by"}
    assert set(plan["rows"][0]) == set(schema["$defs"]["Row"]["required"])
    assert set(plan["cost_by_kind"]) == set(schema["$defs"]["CostByKind"]["required"])


@pytest.mark.parametrize(
    "release", sorted((ROOT / "tests/releases/recorded").iterdir()), ids=lambda r: r.name
)
def test_an_earlier_releases_plans_are_valid(release):
    validator("plan").validate(json.loads((release / "plan.json").read_text()))
    validator("plan").validate(json.loads((release / "service.json").read_text())["plan"])
