"""Which field each column of a list holds, and which columns are left out."""

import re
from difflib import get_close_matches

from pilotplan.domain.errors import quoted, some_of, suggestion
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.schedules.leg_columns import MAY_HOLD_AIRPORTS
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, Unreadable
from pilotplan.files.sheets.columns import HeadingMatch, Headings
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.spelling.words import bare, is_aside, is_plainly_aside, mentions_remarks

_MISSPELT = 0.8
_MOST_TOLD_APART = 3
_MOST_WITNESSES = 500
_AIRPORT = re.compile(r"(?!open|ufn)[^\W\d_][^\d]{2,}", re.IGNORECASE)
_PERSONS_NAME = re.compile(r"[^\W\d_][^\d]*[ ,][^\d]*[^\W\d_]\.?|[^\W_]+, \w+\.?")


def matched_columns(header: SheetLine, lines: list[SheetLine], headings: Headings) -> dict[int, HeadingMatch]:
    """The best heading for each field, by column. Two that are equally good are both given."""
    found = {at: match for at, cell in header.items() if (match := _match(cell, lines, headings))}
    for at, cell in header.items():
        # "# of pilots" is no comment, where the sheet cannot do without it.
        counted = headings.match(re.sub(r"^# *(?:of )?", "", str(cell.value))) if at not in found else None
        if counted and counted.column in headings.missing(each.column for each in found.values()):
            found[at] = counted._replace(guess=f"starts with #, but is read as {counted.column.title}")
    ranks = {at: (holds_names(match, at, lines), match.precedence) for at, match in found.items()}
    best: dict[object, tuple[bool, int]] = {}
    for at, match in found.items():
        best[match.column, match.number] = min(ranks[at], best.get((match.column, match.number), ranks[at]))
    return {at: match for at, match in found.items() if ranks[at] == best[match.column, match.number]}


def holds_names(match: HeadingMatch, at: int, lines: list[SheetLine]) -> bool:
    """Whether a column that could be the pilots' ids has their names."""
    texts = _sample(at, lines) if match.column.title == "pilot" else []
    return 2 * sum(bool(_PERSONS_NAME.fullmatch(text)) for text in texts) > len(texts)


def read_header(
    sheet: Sheet,
    header: SheetLine,
    lines: list[SheetLine],
    headings: Headings,
    draft: SheetData,
    *,
    extra_columns: bool,
) -> dict[int, HeadingMatch]:
    """With `extra_columns`, one that is not known is passed over, unless it looks like a misspelling."""
    matches, seen = {}, set()
    found = matched_columns(header, lines, headings)
    for at, match in found.items():
        if (match.column, match.number) in seen:
            draft.refuse(sheet.place_of(header[at]), f"the column {match.column.title!r} is given twice")
            continue
        matches[at] = match
        seen.add((match.column, match.number))
        if match.guess:
            draft.notices.add(sheet, header[at], f"{quoted(header[at].value)} {match.guess}", "guessed")
    taken = {match.column for match in matches.values()}
    absent = [each.title for each in headings.columns if each not in taken and each.title in headings.titles]
    left_out = []
    for cell in (cell for at, cell in header.items() if at not in found):
        if isinstance(cell.value, Unreadable):
            draft.refuse(sheet.place_of(cell), cell.value.cause)
        elif is_plainly_aside(cell.value):
            draft.notices.add(sheet, cell, f"the column {quoted(cell.value)} is not read", routine=True)
        elif _may_be_left_out(cell, headings, absent, extra_columns=extra_columns):
            left_out.append(cell)
            if not mentions_remarks(str(cell.value)):
                draft.witness_dates(sheet, _cells(cell.column, lines[:_MOST_WITNESSES]))
        else:
            cause = f"unknown column {quoted(cell.value)}{suggestion(str(cell.value), absent)}"
            draft.refuse(sheet.place_of(cell), f"{cause} (a heading that starts with # is skipped)")
    _tell_left_out(sheet, left_out, draft)
    return matches


def _match(cell: SheetCell, lines: list[SheetLine], headings: Headings) -> HeadingMatch | None:
    is_rank = isinstance(cell.value, str) and bare(cell.value) == "rank"
    if is_rank and (seniority := headings.match("seniority rank")):
        texts = _sample(cell.column, lines)
        if texts and all(map(str.isdecimal, texts)):
            return seniority
    match = headings.match(cell.value)
    if match and match.column in MAY_HOLD_AIRPORTS:
        texts = _sample(cell.column, lines)
        if 2 * sum(bool(_AIRPORT.fullmatch(text)) for text in texts) > len(texts):
            return None
    return match


def _cells(at: int, lines: list[SheetLine]) -> list[SheetCell]:
    return [line[at] for line in lines if at in line]


def _sample(at: int, lines: list[SheetLine]) -> list[str]:
    return [str(cell.value)[:100] for cell in _cells(at, lines[:MAX_TITLE_ROWS])]


def _may_be_left_out(cell: SheetCell, headings: Headings, absent: list[str], *, extra_columns: bool) -> bool:
    heading = str(cell.value)
    if is_aside(cell.value) or mentions_remarks(heading) or headings.find(heading):
        return True
    return extra_columns and not get_close_matches(bare(heading), [*map(bare, absent)], cutoff=_MISSPELT)


def _tell_left_out(sheet: Sheet, cells: list[SheetCell], draft: SheetData) -> None:
    if len(cells) > _MOST_TOLD_APART:
        names = some_of([quoted(cell.value) for cell in cells], 40)
        draft.notices.add(sheet, cells[0], f"the columns {names} are not read")
        return
    for cell in cells:
        draft.notices.add(sheet, cell, f"the column {quoted(cell.value)} is not read")
