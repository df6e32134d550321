import os
import re

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import BrokerSettings, Settings, variable
from tests.support.needs import ROOT


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PILOTPLAN_")]:
        monkeypatch.delenv(name)


def file_of(tmp_path, text, name="settings.yaml"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def refusal(*args, **flags):
    with pytest.raises(InputError) as error:
        Settings.load(*args, **flags)
    return str(error.value)


def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path, monkeypatch):
    config = file_of(tmp_path, "partitions: 1\nhttp-port: 1\nsolvers: 1\n")
    monkeypatch.setenv("PILOTPLAN_PARTITIONS", "2")
    monkeypatch.setenv("PILOTPLAN_HTTP_PORT", "2")
    settings = Settings.load(config, partitions="3", http_port=None)
    assert (settings.partitions, settings.http_port, settings.solvers) == (3, 2, 1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.yaml", "broker: [a:1, b]\nexplain: false\nsasl_password: 0123\ngap: null"),
        ("s.json", '{"broker": "a:1, b", "explain": false, "sasl_password": "0123", "gap": null}'),
        ("s.toml", 'broker = ["kafka://a:1", "b"]\nexplain = false\nsasl_password = "0123"'),
    ],
)
def test_each_file_format(tmp_path, name, text):
    settings = Settings.load(file_of(tmp_path, text, name))
    assert (settings.broker, settings.explain, settings.gap) == ("a:1,b:9092", False, None)
    assert settings.sasl_password.get_secret_value() == "0123"


def test_the_commands_can_share_the_workers_file(tmp_path):
    assert BrokerSettings.load(file_of(tmp_path, "http_port: 1\ntopic_prefix: no")).topic_prefix == "no"


def test_empty_and_unknown_variables_are_ignored(monkeypatch):
    monkeypatch.setenv("PILOTPLAN_PORT", "tcp://127.0.0.1:80")
    monkeypatch.setenv("PILOTPLAN_GAP", "")
    assert (Settings.load().gap, Settings.load().http_host) == (None, "127.0.0.1")


def test_every_bad_value_is_named_where_it_was_set(tmp_path, monkeypatch):
    monkeypatch.setenv("PILOTPLAN_SESSION_TIMEOUT", "soon")
    config = file_of(tmp_path, "gap: nan")
    assert refusal(config, partitions="0", topic_prefix="a b").splitlines() == [
        "--topic-prefix: may hold only letters, digits, '.', '_' and '-', got 'a b'",
        "--partitions: must be 1 or more, got '0'",
        "PILOTPLAN_SESSION_TIMEOUT: must be a number, got 'soon'",
        f"{config}: gap: must be a finite number, got 'nan'",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("partitons: 3", "partitons: unknown setting; did you mean 'partitions'?"),
        ("- 1", "must hold settings"),
        ('gap: 1\nsasl_password: "hunter2', "not valid YAML, JSON or TOML near line 2"),
        ("sasl_password: [hunter2]", "sasl_password: must be text"),
        ("broker: kafka://me:hunter2@host:9092", "must be host:port"),
        ("broker: host:70000", "must be host:port"),
    ],
)
def test_a_bad_file_is_refused_without_quoting_a_secret(tmp_path, text, cause):
    reason = refusal(file_of(tmp_path, text))
    assert cause in reason
    assert "hunter2" not in reason


def test_a_missing_file_is_named(tmp_path):
    assert "absent.yaml: No such file" in refusal(tmp_path / "absent.yaml")


def test_the_prefix_names_every_topic_that_is_not_named_outright():
    topics = Topics(Settings.load(topic_prefix="crew", resignations_topic="hr.leavers"))
    assert topics.inputs == ["crew.control", "crew.forecasts", "hr.leavers", "crew.graduations"]
    assert topics.plain_kinds["hr.leavers"] == "resignation"
    assert all(spec.name.startswith("crew.") for spec in topics.written_specs)


def test_a_topic_shared_by_two_kinds_is_read_once_and_takes_no_plain_json():
    topics = Topics(Settings.load(forecasts_topic="both", graduations_topic="both"))
    assert topics.inputs.count("both") == 1
    assert topics.plain_kinds == {"pilotplan.resignations": "resignation"}


def test_the_worker_cannot_be_set_to_read_its_own_output():
    with pytest.raises(InputError, match="cannot be an input topic"):
        Topics(Settings.load(control_topic="pilotplan.dead-letters"))


def test_the_manual_lists_every_setting_with_its_default_and_meaning():
    page = (ROOT / "docs" / "settings.md").read_text()
    listed = re.findall(r"^\| `PILOTPLAN_.*$", page, re.MULTILINE)
    expected = []
    for name, field in Settings.model_fields.items():
        default = str(field.default).lower() if isinstance(field.default, bool) else field.default
        shown = f" `{default}` " if isinstance(default, str | int | float) else " "
        expected.append(f"| `{variable(name)}` |{shown}| {field.description} |")
    assert sorted(listed) == sorted(expected)
