"""A fleet plan as planners keep it: a dated list of aircraft, and each type's hours by calendar month."""

from collections import Counter
from functools import cache, partial
from typing import Any

from pilotplan.domain.errors import Path, quoted
from pilotplan.domain.limits import MAX_AIRCRAFT_CHANGES, MAX_POSITIONS
from pilotplan.domain.months import MONTH_NAMES
from pilotplan.domain.parsing import parse
from pilotplan.domain.scenario import AircraftChange, Fleet
from pilotplan.domain.scenario.fleets import HOURS_IN_A_MONTH, fleet_name
from pilotplan.files.fields import fields_of
from pilotplan.files.long_lists import too_many_rows
from pilotplan.files.sheets.cells import Sheet
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.layout import (
    CALENDAR,
    FLEET_PLAN,
    FLEET_SYNONYMS,
    UTILISATION,
    sections,
    sheet_title,
)
from pilotplan.files.sheets.reading.lists import ListReader, Record
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.sheets.reading.table_parts import find_header
from pilotplan.files.spelling.words import Names

_HOURS = "hours_per_aircraft"
_LISTS = ("fleets", "aircraft_changes")


@cache
def _plan_headings() -> Headings:
    columns = (
        Column((name,), field, field.required and name != "id", FLEET_SYNONYMS.get(name, ()))
        for name, field in fields_of(AircraftChange).parts.items()
    )
    return Headings(columns, FLEET_PLAN)


@cache
def _utilisation_headings() -> Headings:
    fields = fields_of(Fleet).parts
    hours = fields[_HOURS].item
    columns = [
        Column(("fleet",), fields["fleet"], True, FLEET_SYNONYMS["fleet"]),
        Column(("base",), fields["base"]),
        Column(("types",), fields["types"]),
        Column((_HOURS,), hours, synonyms=FLEET_SYNONYMS[_HOURS]),
    ]
    for title, name in zip(CALENDAR, MONTH_NAMES, strict=True):
        columns.append(Column((title,), hours, True, (name, name[:4]), stand_ins=(_HOURS,)))
    return Headings(columns, UTILISATION)


def set_aside_workings(sheets: dict[str, Sheet], positions: list[Record], draft: SheetData) -> None:
    """A workbook with its demand typed in may have sheets of these names that only lead up to it."""
    if not all(each.get("demand") or each.get("block_hours") for each in positions):
        return
    headings = {FLEET_PLAN: _plan_headings(), UTILISATION: _utilisation_headings()}
    headings |= {name: sections()[name].headings for name in _LISTS}
    filled = [name for name in headings if name in sheets and len(sheets[name].lines) > 1]
    has_columns = not any(
        headings[name].missing(find_header(sheets[name], headings[name])[1]) for name in filled
    )
    has_sheets = "fleets" in filled or {FLEET_PLAN, UTILISATION} <= {*filled}
    if not (has_columns and has_sheets):
        for name in filled:
            text = "is no whole fleet plan, and is not read: the positions' own figures give the demand"
            draft.notices.add(sheets.pop(name), None, text)


def read_fleet_plan(sheets: dict[str, Sheet], data: dict[str, Any], draft: SheetData) -> None:
    """Adds what the sheets Fleet plan and Utilisation say to the scenario's data."""
    respell = partial(_respell, data.get("positions", []))
    for name in _LISTS:
        respell(data.get(name, []))
    if FLEET_PLAN in sheets and (rows := _rows(sheets[FLEET_PLAN], FLEET_PLAN, draft)):
        if any(data.get(name) for name in _LISTS):
            cause = "the sheets Fleets and Aircraft changes already list the aircraft; keep those or this one"
            draft.refuse(sheets[FLEET_PLAN].place, cause)
        else:
            _add_aircraft(respell(rows), data, draft)
    rows = _rows(sheets[UTILISATION], UTILISATION, draft) if UTILISATION in sheets else []
    for name in _add_hours(respell(rows), data.get("fleets", []), draft):
        text = f"the row for {quoted(name)} is not used, since no such aircraft are listed"
        draft.notices.add(sheets[UTILISATION], None, text)


def _rows(sheet: Sheet, name: str, draft: SheetData) -> list[Record]:
    headings, most = _plan_headings(), MAX_AIRCRAFT_CHANGES
    if name == UTILISATION:
        headings, most = _utilisation_headings(), MAX_POSITIONS
    if len(sheet.lines) > 2 * most:
        raise too_many_rows(sheet, most)
    return ListReader(sheet, headings, draft, (name,)).records()


def _respell(positions: list[Record], rows: list[Record]) -> list[Record]:
    """Fleets and bases take the letter case that the positions give them."""
    for field in ("fleet", "base"):
        names = Names(str(each[field]) for each in positions if each.get(field))
        for row in rows:
            if isinstance(row.get(field), str):
                row[field] = names.meant_by(row[field])
    return rows


def _add_aircraft(rows: list[Record], data: dict[str, Any], draft: SheetData) -> None:
    """The rows dated before the start add up to the aircraft in service. Each later row is a change."""
    fleets: dict[tuple[str, str | None], Record] = {}
    changes: list[Record] = []
    is_whole = True
    numbers: Counter[tuple[str, str | None]] = Counter()
    for index, row in enumerate(rows):
        change = draft.check(partial(parse, AircraftChange, {"id": "unnamed", **row}), (FLEET_PLAN, index))
        if change is None:
            is_whole = False
            continue
        key, locator = (change.fleet, change.base), partial(_in_plan, draft, index)
        if key not in fleets:
            draft.locate_under(("fleets", len(fleets)), locator)
            fleets[key] = {name: row[name] for name in ("fleet", "base") if row.get(name)} | {"aircraft": 0}
        if change.month < str(data.get("start")):
            fleets[key]["aircraft"] += change.count
            continue
        numbers[key] += 1
        draft.locate_under(("aircraft_changes", len(changes)), locator)
        changes.append({"id": "-".join([*filter(None, key), str(numbers[key])]), **row})
    if not is_whole:
        # With a row missing, the counts and the demand would give faults that only follow from it.
        draft.faults.raise_any()
    data["fleets"] = list(fleets.values())
    if changes:
        data["aircraft_changes"] = changes


def _in_plan(draft: SheetData, index: int, field: Path) -> str:
    return draft.locate((FLEET_PLAN, index, *(("count",) if field == ("aircraft",) else field)))


def _add_hours(rows: list[Record], fleets: list[Record], draft: SheetData) -> list[str]:
    """A row with no base is for each of the fleet's bases that has no row of its own. Gives the unused."""
    by_name: dict[tuple[object, object], int] = {}
    for index, row in enumerate(rows):
        if not row.get("fleet"):
            draft.refuse(draft.locate((UTILISATION, index, "fleet")), "missing: the row needs its fleet")
        elif (first := by_name.setdefault((row["fleet"], row.get("base")), index)) != index:
            cause = f"has the same fleet and base as {draft.short_place((UTILISATION, first))}"
            draft.refuse(draft.locate((UTILISATION, index, "fleet")), cause)
    hours = [_hours(row, index, draft) for index, row in enumerate(rows)]
    unused = set(by_name.values())
    for number, fleet in enumerate(fleets):
        name, base, path = fleet.get("fleet"), fleet.get("base"), ("fleets", number, _HOURS)
        found = by_name.get((name, base), by_name.get((name, None)))
        if found is None:
            if _HOURS not in fleet and not draft.is_excused(path):
                cause = f"missing: give the hours of {quoted(name)} in the sheet {sheet_title(UTILISATION)}"
                draft.refuse(draft.locate(path), cause, path)
            continue
        unused.discard(found)
        if _HOURS in fleet:
            cause = f"the sheet {sheet_title(UTILISATION)} gives these hours too; keep one of the two"
            draft.refuse(draft.locate(path), cause)
        elif hours[found] is None:
            draft.excuse(path)
        else:
            fleet[_HOURS] = hours[found]
        if "types" in rows[found]:
            fleet.setdefault("types", rows[found]["types"])
    return [fleet_name(rows[index]["fleet"], rows[index].get("base")) for index in sorted(unused)]


def _hours(row: Record, index: int, draft: SheetData) -> float | list[float] | None:
    """One figure or twelve. None after a fault."""
    is_one = _HOURS in row and row.keys().isdisjoint(CALENDAR)
    figures = []
    for title in (_HOURS,) if is_one else CALENDAR:
        path, figure = (UTILISATION, index, title), row.get(title)
        if figure is None and not draft.is_excused(path):
            draft.refuse(draft.locate(path), f"missing: the hours for {title}")
        elif figure is not None and not 0 <= figure <= HOURS_IN_A_MONTH:
            cause = f"must be one aircraft's hours in a month, from 0 to {HOURS_IN_A_MONTH}, got {figure:g}"
            draft.refuse(draft.locate(path), cause)
        elif figure is not None:
            figures.append(figure)
    if len(figures) != (1 if is_one else len(CALENDAR)):
        return None
    return figures[0] if is_one else figures
