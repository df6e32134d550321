"""The columns in which an HR system gives an absence's days, and a part-timer's working time."""

import re
from dataclasses import replace

from pilotplan.domain.meanings import Unit
from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import SheetLine, first_cell
from pilotplan.files.sheets.columns import Column
from pilotplan.files.sheets.reading.lists import ListReader, Record
from pilotplan.files.spelling.words import bare

# Of two columns for one field, the earlier counts: a return that has happened goes before a planned end.
_FIELD_OF = {"first_day": "month", "return_day": "until", "last_day": "until"}
_FTE = Column(("fte",), Field("number", "fte", minimum=0, maximum=1, unit=Unit.SHARE))
_PART_TIME = re.compile(r"parttime|^fte|fte$|teilzeit")
_TIME_OFF = re.compile(r"sick|medical|maternity|parental")


def absence_columns(own: list[Column]) -> list[Column]:
    kept = [
        replace(each, stand_ins=("first_day",)) if each.title == "month" else each
        for each in own
        if each.title not in _FIELD_OF
    ]
    return [*kept, *(Column((name,), Field("month", name)) for name in _FIELD_OF), _FTE]


def complete_absence(record: Record, reader: ListReader, line: SheetLine, index: int) -> None:
    """Put what those columns say into the absence's own fields."""
    cells, path = reader.cells(line), (*reader.path, index)
    for title, name in _FIELD_OF.items():
        if title in cells and title not in record:
            reader.draft.excuse((*path, name))
        if (value := record.pop(title, None)) is None:
            continue
        # A day says more than the month beside it.
        if not record.get(name) or (name in cells and record[name] == value):
            record[name] = value
        elif record[name] != value:
            text = "gives way to the row's other date for this, which is in another month"
            reader.draft.notices.add(reader.sheet, cells[title], text, "doubtful")
    _put_part_time(record, reader, line, index)


def _put_part_time(record: Record, reader: ListReader, line: SheetLine, index: int) -> None:
    cells, path = reader.cells(line), (*reader.path, index)
    share = "share" if "share" in reader.headings.titles else "count"
    fte, sheet_name = record.pop("fte", None), bare(reader.sheet.name)
    is_part_time = bool(_PART_TIME.search(sheet_name))
    if share in cells or (fte is None and not is_part_time):
        return
    cell, cause = cells.get("fte") or first_cell(line), ""
    if fte is None:
        cause = f"does not say how much the pilot works; give it under FTE, or the part lost under {share}"
    elif not 0 <= fte <= 1:
        cause = f"must be an FTE from 0 to 1, or have a % sign, got {fte}"
    elif not is_part_time and (fte == 1 or _TIME_OFF.search(sheet_name)):
        cause = (
            "could be the pilot's contract, or what they work while absent; "
            "name the sheet Part time, or start the heading with # if they are wholly away"
        )
    if cause:
        reader.draft.refuse(reader.sheet.place_of(cell), cause, (*path, share))
        return
    record[share] = round(1 - fte, 12)
    text = "is read as the part that the pilot works, and the rest as absent"
    reader.draft.notices.add(reader.sheet, cell, text, "guessed")
