"""Scenarios from and to JSON, YAML, a workbook or a folder of CSV files."""

from pathlib import Path

from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import refusal
from pilotplan.files.fields import fields_of
from pilotplan.files.head_counts import HeadCounts
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book
from pilotplan.files.sources import Source, holds, only_document, open_source
from pilotplan.files.text.documents import parse_leniently
from pilotplan.files.writing import form_of, write_document


def load_scenario(path: Path | str, reading: ReadOptions | None = None) -> Scenario:
    """Raises InputError with every problem found, each with its place."""
    reading = reading or ReadOptions()
    return scenario_in(open_source(path, reading), path, reading)


def scenario_in(source: Source, path: Path | str, reading: ReadOptions) -> Scenario:
    head_counts = HeadCounts()
    return head_counts.counted(uncounted_scenario(source, path, reading, head_counts), path)


def uncounted_scenario(
    source: Source, path: Path | str, reading: ReadOptions, head_counts: HeadCounts
) -> Scenario:
    """The scenario before `head_counts` has counted its roster."""
    if isinstance(source, Book):
        from pilotplan.files.sheets.reading.scenario_reader import read_scenario

        return read_scenario(source, reading, head_counts)
    document = only_document(source, path, "scenario")
    if isinstance(document.data, dict) and (content := holds(source)) != "scenario":
        raise refusal(path, f"holds {'a plan' if content == 'plan' else 'an event'}, not a scenario")
    return parse_leniently(document, head_counts.parse, lambda: fields_of(Scenario), reading)


def save_scenario(scenario: Scenario, path: Path | str) -> None:
    """The suffix names the form. With none, the path is a folder of CSV files."""
    path = Path(path)
    form = form_of(path)
    if form == "csv":
        raise refusal(path, f"a scenario takes several CSV files; give a folder, such as {path.stem}/")
    if form == "document":
        write_document(path, scenario.to_data())
        return
    from pilotplan.files.sheets.scenario_tables import scenario_tables
    from pilotplan.files.tables import write_tables

    write_tables(scenario_tables(scenario), path)
