import json
import subprocess
import sys

import pytest

from pilotplan.files import sources
from pilotplan.files.events import load_events, save_events
from pilotplan.files.text.yaml_text import yaml_text
from tests.files.samples import faults, load, write
from tests.support.builders import event, position, scenario, scenario_data

TEXT = json.dumps(scenario_data(airline="Uçuş"), indent=1, ensure_ascii=False)
YAML = """\
airline: NO
start: 2027-01-01
months: 1
positions:
  - &first
    id: 0123
    fleet: 737.10
    seat: F/O
    base: 2027-08-01
    pilots: 1e1
    takes_graduates: no
    hire_months: ~
    attrition: 4.1%
    demand: {Jan-27: 010}
    costs: &costs {month: 100, shortage: 1000}
  - <<: *first
    id: 12:30
    seat: CPT
    costs: *costs
policy:
  training_starts: 1
  leave: {months_per_year: 0, summer: [4], summer_share: 0.5, monthly_floor: 0}
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254"])
@pytest.mark.parametrize(("name", "text"), [("s.json", TEXT), ("s.yaml", yaml_text(json.loads(TEXT)))])
def test_encodings_and_line_ends(tmp_path, encoding, name, text):
    path = write(tmp_path / name, text.replace("\n", "\r\n").encode(encoding))
    assert load(path) == scenario(airline="Uçuş")


def test_yaml_scalars_mean_what_the_field_needs(tmp_path):
    read = load(write(tmp_path / "s.yaml", YAML))
    first, second = read.positions
    assert (read.airline, read.start) == ("NO", "2027-01")
    assert (first.id, first.fleet, first.base, first.seat) == (
        "0123",
        "737.10",
        "2027-08-01",
        "first_officer",
    )
    assert (first.pilots, first.attrition, first.demand) == (10, 0.041, {"2027-01": 10})
    assert (first.takes_graduates, first.hire_months) == (False, None)
    assert (second.id, second.seat, second.fleet, second.costs) == ("12:30", "captain", "737.10", first.costs)


def test_all_faults_come_with_their_lines(tmp_path):
    text = TEXT.replace('"pilots": 10', '"pilots": -1').replace('"months"', '"monts"')
    assert sorted(faults(write(tmp_path / "s.json", text))) == [
        "s.json, line 10: positions[0].pilots: must be 0 or more, got -1",
        "s.json, line 1: months: missing",
        "s.json, line 4: monts: unknown field; did you mean 'months'?",
    ]
    [fault] = faults(write(tmp_path / "s.yaml", YAML.replace("training_starts: 1", "training_starts: x")))
    assert fault == "s.yaml, line 21: policy.training_starts: must be a whole number, got 'x'"


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
REFUSED = {
    "repeated key": ("s.json", '{"a": {"b": 1,\n"b": 2}}', "line 2: a.b: is given twice, first on line 1"),
    "NaN": ("s.json", '{"a": [1,\nNaN]}', "line 2: a[1]: must be a finite number, got NaN"),
    "overflow": ("s.json", TEXT.replace('"pilots": 10', '"pilots": 1e999'), "must be a finite number"),
    "long number": ("s.json", "9" * 5000, "thousands of digits"),
    "last comma": ("s.json", '{"a": 1,\n}', "line 2, column 1: is not valid JSON: remove the comma"),
    "comment": ("s.json", '// x\n{"a": 1}', "JSON has no comments"),
    "cut short": ("s.json", '{"a": [1, ', "it ends too early"),
    "deep JSON": ("s.json", "[" * 1_000_000, "nested deeper than the limit"),
    "many values": ("s.json", "[" + "0," * 4_000_001, "limit of 4,000,000 values"),
    "many lines": ("s.jsonl", "0\n" * 1_000_001, "limit of 1,000,000 lines"),
    "many YAML values": ("s.yaml", "-\n" * 4_000_001, "limit of 4,000,000 values"),
    "open string after NaN": ("s.json", '[NaN, "' + '\\"' * 500_000, "must be a finite number"),
    "empty": ("s.json", " \n", "is empty"),
    "binary": ("s.json", b"\x89PNG\0\0\x01\xff", "is not a text file"),
    "damaged": ("s.json", "ççç\n".encode() + b"\xff", "line 2: has a damaged character"),
    "a plan": ("s.json", '{"rows": []}', "holds a plan, not a scenario"),
    "same month": ("s.json", TEXT.replace("2027-02", "Jan-27"), "2027-01 is given twice"),
    "day or month": ("s.json", TEXT.replace('"2027-01",', '"01/02/2027",'), "give --date-order"),
    "repeated YAML key": ("s.yaml", "a: 1\nb: 2\na: 3", "line 3: a: is given twice, first on line 1"),
    "YAML's NaN": ("s.yaml", YAML.replace("1e1", ".nan"), "must be a number, got '.nan'"),
    "alias bomb": ("s.yaml", BOMB, "aliases expand to more than the limit"),
    "alias loop": ("s.yaml", "a: &a [*a]", "the alias 'a' names nothing before it"),
    "deep YAML": ("s.yaml", "- " * 1_000_000, "nested deeper than the limit"),
    "Python tag": ("s.yaml", "a: !!python/name:os.getcwd ''", "is not supported"),
    "list as key": ("s.yaml", "? [a]\n: 1", "a key must be plain text"),
    "tab": ("s.yaml", "a:\n\tb: 1", "indent with spaces"),
    "no-break space": ("s.yaml", "a:\xa01\nb: 2", "no-break space"),
    "two scenarios": ("s.yaml", f"{YAML}---\n{YAML}", "holds 2 entries, not one scenario"),
}


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_file_and_cause(tmp_path, name, content, cause):
    found = faults(write(tmp_path / name, content))
    assert any(fault.startswith(name) and cause in fault for fault in found), found


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    assert faults(tmp_path / "s.json") == ["s.json: cannot be read: No such file or directory"]
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 100)
    assert "is larger than the limit" in faults(write(tmp_path / "s.json", TEXT))[0]


def test_loading_json_imports_no_other_forms_library(tmp_path):
    code = (
        "import sys; from pilotplan.files import events, plans, scenarios; "
        "scenarios.load_scenario(sys.argv[1]); print({'yaml', 'openpyxl'} & set(sys.modules))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", code, write(tmp_path / "s.json", TEXT)], text=True
    )
    assert output == "set()\n"


EVENTS = [
    event("snapshot", **scenario_data(position())),
    event("resignation", 1, pilot="a\u2028b", position="A-FO", last_day="2027-01-31"),
]


@pytest.mark.parametrize("name", ["e.jsonl", "e.json", "e.yaml"])
def test_events_come_back(tmp_path, name):
    save_events(EVENTS, tmp_path / name)
    assert load_events(tmp_path / name) == EVENTS


@pytest.mark.parametrize(
    ("written", "read"), [("e.jsonl", "e.json"), ("e.json", "e.jsonl"), ("e.jsonl", "e")]
)
def test_events_are_read_whatever_the_suffix(tmp_path, written, read):
    save_events(EVENTS, tmp_path / written)
    assert load_events((tmp_path / written).rename(tmp_path / read)) == EVENTS


def test_each_bad_line_of_events_is_named(tmp_path):
    good = json.dumps(EVENTS[1].to_data())
    lines = [good[:-9], "", good, good.replace("2027-01-31", "soon"), "7"]
    found = faults(write(tmp_path / "e.jsonl", "\n".join(lines)), load_events)
    assert [fault.split(":")[0].split(", ")[1] for fault in found] == ["line 1", "line 4", "line 5"]


def test_a_scenario_is_a_snapshot_event(tmp_path):
    [snapshot] = load_events(write(tmp_path / "s.json", TEXT))
    assert (snapshot.kind, snapshot.data) == ("snapshot", scenario(airline="Uçuş"))
    assert "but --airline is 'other'" in faults(tmp_path / "s.json", load_events, airline="other")[0]
