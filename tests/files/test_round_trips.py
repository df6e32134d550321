import json
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilotplan.domain.parsing import parse_scenario
from pilotplan.files.scenarios import load_scenario, save_scenario
from pilotplan.files.sheets.layout import sections, setting_headings
from pilotplan.files.sheets.scenario_tables import scenario_tables
from tests.files.samples import every_field
from tests.support.builders import position, route, scenario, scenario_data
from tests.support.needs import need_tool, reference_case

FORMS = ["s.json", "s.yaml", "s.xlsx", "s"]
MADE_UP = ["published", "published-overload", "small", "phase-out", "paper", "five-year", "major", "mega"]
AWKWARD = [
    "=cmd|' /C calc'!A0", "+1", "-2", "@SUM(A1)", "'=x", "''", "'t Hart", '="007"', "null", "N/A", "-",
    "#REF!", "# 1", "Total", "NB1 total", "Notes", "month", "a; b", "a, b", "a: 1", "[x]", "{}", 'say "x"',
    "1,5", "1.234", "007", "2027-08", "Aug-27", "true", "NO", "~", "<<", "_x0041_", "e\u0301", "a\xa0b",
    "a\u2028b", "7.0",
]  # fmt: skip


def through(path, data):
    save_scenario(parse_scenario(data), path)
    return load_scenario(path).to_data()


def named(names, figure=1.234):
    """The names in every kind of place that a sheet has for one."""
    positions = [position(f"{index}-FO") | {"id": name, "base": name} for index, name in enumerate(names)]
    positions[0] |= {"hire_uses": dict.fromkeys(names, figure), "leave_owed": -figure}
    return scenario_data(
        *positions,
        airline=names[0],
        transitions=[route(name, names[0], id=name, uses={name: 1}) for name in names[1:]],
        resources=[{"id": name, "capacity": figure, "capacity_by_month": {"2027-01": 1}} for name in names],
        academies=[{"id": name, "positions": [name, names[0]]} for name in names],
        roster=[
            {"pilot": name, "position": name, "seniority": index, "in_seat_since": "2020-01", "bids": [name]}
            for index, name in enumerate(names)
        ],
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "data",
    [
        every_field(),
        scenario_data(),
        scenario_data(joins=[], pins=[]),
        named(AWKWARD),
        named(["summer", "0", "1"]),
    ],
)
def test_nothing_is_lost_or_added(tmp_path, form, data):
    assert through(tmp_path / form, data) == data


@settings(max_examples=12)
@given(
    names=st.lists(
        st.text(st.characters(exclude_categories=["Cc", "Cs", "Cf"]), min_size=1, max_size=8)
        .map(str.strip)
        .filter(bool),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    figure=st.floats(0, 1e6),
)
@pytest.mark.parametrize("form", FORMS[1:])
def test_any_names_and_figures_come_back(tmp_path_factory, form, names, figure):
    data = named(names, figure)
    assert through(tmp_path_factory.mktemp("any") / form, data) == data


def test_each_field_has_a_place_and_a_note():
    tables = {table.name: table for table in scenario_tables(scenario(format_version=1))}
    assert [row[0] for row in tables["settings"].rows] == setting_headings().titles
    for section in sections().values():
        table = tables[section.name]
        placed = {heading.partition(".")[0] for heading in table.headings} | tables.keys()
        assert set(section.record.parts) <= placed
        assert all(table.styles[heading].note for heading in table.headings)


def test_a_folder_written_again_keeps_nothing_of_the_old_scenario(tmp_path):
    through(tmp_path / "s", every_field())
    assert through(tmp_path / "s", scenario_data()) == scenario_data()


def resave(tmp_path, target, books):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [need_tool("soffice"), profile, "--headless", "--convert-to", target, "--outdir", "resaved"]
    subprocess.run([*command, *books], cwd=tmp_path, check=True, capture_output=True, timeout=400)
    return tmp_path / "resaved"


@pytest.mark.parametrize("names", [MADE_UP, ["aimms", "sfo"]], ids=["made up", "real"])
@pytest.mark.slow
def test_reference_cases_are_unchanged_also_after_libreoffice(tmp_path, names):
    cases = {f"{name}.xlsx": json.loads(reference_case(name).read_text()) for name in names}
    for book, data in cases.items():
        assert through(tmp_path / book, data) == data
    resaved = resave(tmp_path, "xlsx:Calc MS Excel 2007 XML", cases)
    for book, data in cases.items():
        assert load_scenario(resaved / book).to_data() == data


@pytest.mark.slow
def test_every_field_and_awkward_name_is_unchanged_after_libreoffice(tmp_path):
    cases = {"fields.xlsx": every_field(), "names.xlsx": named(AWKWARD)}
    for book, data in cases.items():
        save_scenario(parse_scenario(data), tmp_path / book)
    resaved = resave(tmp_path, "xlsx:Calc MS Excel 2007 XML", cases)
    for book, data in cases.items():
        assert load_scenario(resaved / book).to_data() == data


@pytest.mark.slow
def test_libreoffices_export_of_all_sheets_as_turkish_csv_is_a_scenario(tmp_path):
    data = every_field() | {"airline": "Türk Uçuş"}
    save_scenario(parse_scenario(data), tmp_path / "book.xlsx")
    semicolons_in_cp1254 = "csv:Text - txt - csv (StarCalc):59,34,36,1,,0,false,true,false,false,false,-1"
    assert load_scenario(resave(tmp_path, semicolons_in_cp1254, ["book.xlsx"])).to_data() == data
