"""A roster kept apart from its scenario."""

from functools import partial
from pathlib import Path

from pilotplan.domain.limits import MAX_ROSTER
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import refusal
from pilotplan.files.fields import fields_of
from pilotplan.files.head_counts import HeadCounts
from pilotplan.files.long_lists import too_many_rows
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import uncounted_scenario
from pilotplan.files.schedules.ssim_file import SsimFile
from pilotplan.files.sheets.cells import Book
from pilotplan.files.sheets.reading.event_kinds import kinds_of_sheets
from pilotplan.files.sheets.reading.exports.births import RosterTerms
from pilotplan.files.sheets.reading.exports.mapped import read_export
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.sheets.reading.exports.staff import refuse_names
from pilotplan.files.sheets.reading.lists import ListReader
from pilotplan.files.sheets.reading.scenario_reader import checked_scenario, list_headings, staff_records
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.sources import open_source
from pilotplan.files.text.documents import LoadedData, parse_leniently, refuse_broken


def load_roster(path: Path | str, reading: ReadOptions | None = None, *, scenario: Scenario) -> Scenario:
    """The scenario with the file's roster in place of its own, and checked against its positions."""
    reading = reading or ReadOptions()
    source = open_source(path, reading, "roster")
    if isinstance(source, SsimFile):
        raise refusal(path, "holds a schedule, not a roster")
    if isinstance(source, Book):
        rostered = read_export(source, reading, partial(_from_sheet, source, scenario))
    else:
        pilots = _pilots(source, path)
        document = LoadedData(
            scenario.to_data() | {"roster": pilots.data},
            lambda at: pilots.locate(at[1:]) if at[:1] == ("roster",) else str(path),
        )
        rostered = parse_leniently(document, parse_scenario, lambda: fields_of(Scenario), reading)
    if not rostered.roster:
        raise refusal(path, "lists no pilots")
    return rostered


def load_with_roster(path: Path | str, roster: Path | str, reading: ReadOptions) -> Scenario:
    """A scenario from two files. The roster gives any head count that the first leaves out."""
    head_counts = HeadCounts(roster_follows=True)
    scenario = uncounted_scenario(open_source(path, reading), path, reading, head_counts)
    return head_counts.counted(load_roster(roster, reading, scenario=scenario), roster)


def _from_sheet(book: Book, scenario: Scenario, draft: SheetData) -> Scenario:
    (sheet, _), *others = kinds_of_sheets(book, "roster", draft.notices)
    if others:
        raise refusal(others[0][0].place, "is a second roster; start its name with # to skip it")
    draft.open(sheet)
    if len(sheet.lines) > MAX_ROSTER + 1:
        raise too_many_rows(sheet, MAX_ROSTER)
    data, values = scenario.to_data(), draft.options.columns.values
    reader = ListReader(sheet, list_headings("roster"), draft, ("roster",), extra_columns=True, values=values)
    terms = RosterTerms(scenario.start, scenario.policy.retirement_age)
    pilots = staff_records(reader, PositionFinder(data["positions"]), terms)
    refuse_names(reader)
    return checked_scenario(data | {"roster": pilots}, draft, parse_scenario)


def _pilots(documents: list[LoadedData], path: Path | str) -> LoadedData:
    """A list, one pilot a line, or the list under `roster` or `pilots`."""
    refuse_broken(documents)
    data = documents[0].data if len(documents) == 1 else None
    if isinstance(data, list):
        return documents[0]
    if isinstance(data, dict) and (key := next((key for key in ("roster", "pilots") if key in data), None)):
        return documents[0].entry(key)
    return LoadedData(
        [document.data for document in documents],
        lambda at: documents[at[0]].locate(at[1:]) if at and isinstance(at[0], int) else str(path),
    )
