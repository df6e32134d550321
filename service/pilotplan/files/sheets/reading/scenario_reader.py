"""A scenario from a workbook or a folder of CSV files."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.consistency import REFERENCES
from pilotplan.files.absences import has_days, in_whole_months
from pilotplan.files.head_counts import HeadCounts
from pilotplan.files.long_lists import too_many_rows
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetLine
from pilotplan.files.sheets.columns import Headings
from pilotplan.files.sheets.layout import SETTINGS, ListSheet, name_of, sections, setting_headings
from pilotplan.files.sheets.reading.by_month import ByMonthReader
from pilotplan.files.sheets.reading.event_kinds import KINDS
from pilotplan.files.sheets.reading.exports.births import RosterTerms
from pilotplan.files.sheets.reading.exports.leavers import Leavers, leaver_headings
from pilotplan.files.sheets.reading.exports.mapped import apply_mapping
from pilotplan.files.sheets.reading.exports.positions import PositionFinder, position_name
from pilotplan.files.sheets.reading.exports.staff import StaffReader, refuse_names, staff_headings
from pilotplan.files.sheets.reading.fleet_sheets import read_fleet_plan, set_aside_workings
from pilotplan.files.sheets.reading.lists import ListReader, Record
from pilotplan.files.sheets.reading.scenario_sheets import HR_LIST_NAMES, scenario_sheets
from pilotplan.files.sheets.reading.settings import read_settings
from pilotplan.files.sheets.reading.sheet_data import SheetData, read_book
from pilotplan.files.spelling.words import Names, bare, caseless

# Lists that may come from an HR system, with the kind of event whose usual headings they share.
_STAFF_LISTS = {"roster": "roster", "absences": "absence", "joins": "course"}


def read_scenario(book: Book, options: ReadOptions, head_counts: HeadCounts) -> Scenario:
    mapped = {
        sheet
        for sheet in book.sheets
        if _is_of_people(sheet) and apply_mapping(sheet, options.columns, only_if_whole=True)
    }
    return read_book(book, options, partial(_scenario, book, mapped, head_counts))


def checked_scenario(data: dict[str, Any], draft: SheetData, parse: Callable[[Any], Scenario]) -> Scenario:
    _match_letter_case(data)
    return draft.finish(partial(_with_parts_of_months, data, parse))


def _with_parts_of_months(data: dict[str, Any], parse: Callable[[Any], Scenario]) -> Scenario:
    """The rows are checked as they stand first, so that a fault names its own row."""
    scenario = parse(data)
    if has_days(data.get("absences")):
        return parse(data | {"absences": in_whole_months(data["absences"], ("absences",))})
    return scenario


def staff_records(reader: ListReader, finder: PositionFinder, terms: RosterTerms) -> list[Record]:
    staff = StaffReader(reader, finder, terms)
    records: list[Record] = []
    for line, is_withdrawn in staff.rows():
        if is_withdrawn:
            staff.skip(line, "is withdrawn, and is not read")
            continue
        records.append(record := staff.record(line, len(records)))
        if reader.path == ("absences",) and record.get("pilot") and "count" not in reader.titles:
            record.setdefault("count", 1)
    return records


@cache
def list_headings(name: str) -> Headings:
    headings = sections()[name].headings
    if name not in _STAFF_LISTS:
        return leaver_headings() if name == "departures" else headings
    stand_ins = {"count": ("pilot",)}
    columns = (replace(each, stand_ins=stand_ins.get(each.title, ())) for each in headings.columns)
    return staff_headings(columns, _STAFF_LISTS[name])


def _is_of_people(sheet: Sheet) -> bool:
    if bare(sheet.name) in HR_LIST_NAMES:
        return True
    return name_of(sheet)[1] in ("departures", *_STAFF_LISTS) or KINDS["resignation"].is_named_by(sheet.name)


def _scenario(book: Book, mapped: set[Sheet], head_counts: HeadCounts, draft: SheetData) -> Scenario:
    found = scenario_sheets(book, draft)
    sheets = found.by_name
    data = read_settings(sheets[SETTINGS], setting_headings(), draft)
    finder, start = PositionFinder(), str(data.get("start") or "")
    terms = RosterTerms(start, _retirement_age(data))
    has_roster = head_counts.roster_follows or ("roster" in sheets and len(sheets["roster"].lines) > 1)
    for section in sections().values():
        own = [sheets[section.name]] if section.name in sheets else []
        own += found.leavers if section.name == "departures" else []
        readers = [
            _reader(sheet, section, draft, is_mapped=sheet in mapped, has_roster=has_roster) for sheet in own
        ]
        if records := _records(readers, section.name, finder, terms):
            data[section.name] = records
        if section.name == "positions":
            finder = PositionFinder(records)
        for grid in section.grids:
            if grid.name in sheets:
                ByMonthReader(sheets[grid.name], section, grid, records, draft).read(start)
        if section.name == "positions":
            set_aside_workings(sheets, records, draft)
    read_fleet_plan(sheets, data, draft)
    return checked_scenario(data, draft, head_counts.parse)


def _retirement_age(settings: dict[str, Any]) -> int | None:
    """One that is wrong is reported with the other settings."""
    policy = settings.get("policy")
    age = policy.get("retirement_age") if isinstance(policy, dict) else None
    return age if isinstance(age, int) and 0 < age <= 100 else None


def _reader(
    sheet: Sheet, section: ListSheet, draft: SheetData, *, is_mapped: bool, has_roster: bool
) -> ListReader:
    # Titles and totals may take as many rows again. The model checks the exact limit.
    if section.most_rows and len(sheet.lines) > 2 * section.most_rows:
        raise too_many_rows(sheet, section.most_rows)
    headings = list_headings(section.name)
    if section.name == "positions" and has_roster:
        columns = (
            replace(each, stand_ins=("seat",)) if each.title == "pilots" else each
            for each in headings.columns
        )
        headings = Headings(columns, section.name)
    values = draft.options.columns.values if is_mapped else None
    return ListReader(
        sheet, headings, draft, (section.name,), extra_columns="pilot" in headings.titles, values=values
    )


def _records(
    readers: list[ListReader], name: str, finder: PositionFinder, terms: RosterTerms
) -> list[Record]:
    if name == "departures":
        leavers = Leavers(finder)
        for reader in readers:
            leavers.read(reader)
            if name_of(reader.sheet)[1] is None:
                refuse_names(reader)
        return leavers.records
    if not readers:
        return []
    if name == "positions":
        return _positions(readers[0])
    if name in _STAFF_LISTS:
        return staff_records(readers[0], finder, terms)
    return [_with_positions(readers[0], line, index, finder) for index, line in enumerate(readers[0].lines())]


def _with_positions(reader: ListReader, line: SheetLine, index: int, finder: PositionFinder) -> Record:
    """A record in which a position may be put in words, such as "A320 Captain"."""
    record = reader.record(line, index)
    for name, defining in REFERENCES.get(str(reader.path[0]), {}).items():
        written = record.get(name)
        if defining == "positions" and isinstance(written, str) and " " in written:
            record[name] = finder.named_by(written)
            if caseless(record[name]) != caseless(written):
                text = f"{quoted(written)} is read as the position {record[name]}"
                reader.draft.notices.add(
                    reader.sheet, reader.cells(line)[name], text, "guessed", routine=True
                )
    return record


def _positions(reader: ListReader) -> list[Record]:
    """Reading stops if there are none, since all later faults would only follow from that."""
    records, draft = reader.records(), reader.draft
    if not records:
        draft.refuse(reader.sheet.place, "lists no positions")
        draft.faults.raise_any()
    for index, record in enumerate(records if "id" not in reader.titles else []):
        if record.get("fleet") and record.get("seat"):
            record["id"] = position_name(record["fleet"], record["seat"], record.get("base") or "")
        else:
            draft.excuse(("positions", index, "id"))
    if "id" not in reader.titles and (made := next((each["id"] for each in records if "id" in each), None)):
        text = f"has no column id, so positions are named by fleet, seat and base, as in {made}"
        draft.notices.add(reader.sheet, None, text, "guessed")
    return records


def _match_letter_case(data: dict[str, Any]) -> None:
    def records(section: str) -> list[dict[str, Any]]:
        entries = data.get(section)
        return [each for each in entries if isinstance(each, dict)] if isinstance(entries, list) else []

    for section, fields in REFERENCES.items():
        for field, defining in fields.items():
            names = Names(str(record["id"]) for record in records(defining) if "id" in record)
            for record in records(section):
                if field in record:
                    record[field] = _respelt(record[field], names)


def _respelt(value: Any, names: Names) -> Any:
    if isinstance(value, list):
        return [_respelt(item, names) for item in value]
    if isinstance(value, dict):
        respelt = {names.meant_by(key): item for key, item in value.items()}
        return respelt if len(respelt) == len(value) else value
    return names.meant_by(value) if isinstance(value, str) else value
