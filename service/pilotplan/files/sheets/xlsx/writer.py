"""Tables as a formatted workbook."""

import io
import re
from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import Any, Literal

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.datavalidation import DataValidation

from pilotplan.domain.errors import InputError
from pilotplan.files.limits import MAX_CELL_LENGTH
from pilotplan.files.sheets.cells import column_letters
from pilotplan.files.sheets.notation import FORMULA_STARTS
from pilotplan.files.sheets.table import PLAIN, TEXT, ColumnStyle, OutputSheet, Written
from pilotplan.files.spelling.numbers import SPREADSHEET_DIGITS, whole_if_possible
from pilotplan.files.temporary import temporary_folder

_LAST_ROW = 1_048_576
_LONGEST_TITLE = 31
_WIDEST = 90
_LINE_LENGTH = 100
_PAGE_WIDTH = 220
_LINE_HEIGHT = 15
_ROWS_MEASURED = 200
_NEEDS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_DARK, _LIGHT, _RED, _BLUE = (
    PatternFill("solid", start_color=colour, end_color=colour)
    for colour in ("1F3A5F", "DCE6F2", "F8CBC4", "DCE9F7")
)
_SHADES: list[tuple[Literal["greaterThan", "lessThan"], str, PatternFill]] = [
    ("greaterThan", "0.005", _BLUE),
    ("lessThan", "-0.005", _RED),
]
_LEFT, _RIGHT = (Alignment(horizontal=side, vertical="top") for side in ("left", "right"))
_DIVIDER = Border(right=Side("medium", color="FFFFFF"))
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)


def workbook_bytes(tables: Sequence[OutputSheet]) -> bytes:
    for table in tables:
        if any(
            isinstance(value, str) and len(value) > MAX_CELL_LENGTH for row in table.rows for value in row
        ):
            raise InputError(
                f"{table.title} has a value longer than the {MAX_CELL_LENGTH:,} characters of a cell"
            )
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "pilotplan"
    buffer = io.BytesIO()
    with temporary_folder() as folder:
        for index, table in enumerate(tables):
            sheet = workbook.create_sheet(table.title[:_LONGEST_TITLE])
            _buffer_in(folder / f"{index}.xml", sheet)
            _write(sheet, table)
        workbook.save(buffer)
    return buffer.getvalue()


def _buffer_in(path: Path, sheet: Any) -> None:
    """openpyxl has no setting for where it buffers a sheet, and its own files would outlive a kill."""

    def start_writing() -> None:
        if sheet._writer is None:
            sheet._writer = WorksheetWriter(sheet, str(path))
            sheet._writer.cleanup = path.unlink
            sheet._writer.write_top()

    sheet._get_writer = start_writing


def _write(sheet: Any, table: OutputSheet) -> None:
    styles = [table.styles.get(heading, PLAIN) for heading in table.headings]
    _lay_out(sheet, table, styles)
    _shade(sheet, table)
    sheet.append([_heading(sheet, table, index, style) for index, style in enumerate(styles)])
    for number, row in enumerate(table.rows):
        # LibreOffice does not fit a row to its wrapped text when it opens the file.
        if (
            lines := ceil(
                max((len(value) for value in row if isinstance(value, str)), default=0) / _LINE_LENGTH
            )
        ) > 1:
            sheet.row_dimensions[number + 2].height = _LINE_HEIGHT * min(lines, 20)
        if table.value_styles:
            sheet.append(_named_value(sheet, table, number))
        else:
            sheet.append(
                [_cell(sheet, value, style, table) for value, style in zip(row, styles, strict=True)]
            )


def _lay_out(sheet: Any, table: OutputSheet, styles: list[ColumnStyle]) -> None:
    widths = [_column_width(table, index) for index in range(len(styles))]
    sheet.freeze_panes = "B2" if len(widths) > 1 else "A2"
    _set_up_pages(sheet, sum(widths))
    for index, style in enumerate(styles):
        letters = column_letters(index + 1)
        sheet.column_dimensions[letters].width = widths[index]
        if table.is_for_input:
            # So that 0123 and Aug-27, typed into a new row, stay as they were typed.
            sheet.column_dimensions[letters].number_format = style.number_format
            _offer_choices(sheet, style, f"{letters}2:{letters}{_LAST_ROW}")
    if table.rows and not (table.is_for_input or table.value_styles or table.is_view):
        sheet.auto_filter.ref = f"A1:{column_letters(len(styles))}{len(table.rows) + 1}"


def _column_width(table: OutputSheet, index: int) -> int:
    values = [table.headings[index], *(row[index] for row in table.rows[:_ROWS_MEASURED])]
    longest = max(len(value if isinstance(value, str) else f"{value or 0:,.2f}") for value in values)
    return min(_WIDEST, max(longest, 7)) + 3 + 2 * (not table.is_for_input and not table.is_view)


def _set_up_pages(sheet: Any, width: int) -> None:
    sheet.print_title_rows, sheet.print_title_cols = "1:1", "A:A"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = ceil(width / _PAGE_WIDTH), 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _offer_choices(sheet: Any, style: ColumnStyle, cells: str) -> None:
    if style.choices:
        choices = DataValidation(type="list", formula1=f'"{",".join(style.choices)}"', allow_blank=True)
        choices.add(cells)
        sheet.data_validations.append(choices)


def _shade(sheet: Any, table: OutputSheet) -> None:
    if table.shaded and table.rows:
        cells = f"B2:{column_letters(len(table.headings))}{len(table.rows) + 1}"
        for operator, bound, fill in _SHADES:
            rule = Rule("cellIs", operator=operator, formula=[bound], dxf=DifferentialStyle(fill=fill))
            sheet.conditional_formatting.add(cells, rule)


def _heading(sheet: Any, table: OutputSheet, index: int, style: ColumnStyle) -> Any:
    cell = _text_cell(sheet, table.headings[index])
    strong = style.required or not table.is_for_input
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF" if strong else "1F3A5F")
    cell.fill = _DARK if strong else _LIGHT
    cell.number_format = TEXT
    cell.alignment = _RIGHT if _holds_figures(table, index, style) else _LEFT
    cell.border = _DIVIDER
    if style.note:
        cell.comment = Comment(style.note, "pilotplan", width=320, height=40 + len(style.note) // 2)
    return cell


def _holds_figures(table: OutputSheet, index: int, style: ColumnStyle) -> bool:
    if table.value_styles or table.is_for_input:
        return not table.value_styles and style.number_format != TEXT
    return any(isinstance(row[index], int | float) for row in table.rows[:_ROWS_MEASURED])


def _named_value(sheet: Any, table: OutputSheet, number: int) -> list[Any]:
    style = table.value_styles[number]
    name, value, *notes = table.rows[number]
    cells = [_text_cell(sheet, str(name)), _styled(sheet, value, style, table)]
    cells[0].font = Font(name="Calibri", size=11, bold=style.required)
    cells[0].alignment = _LEFT
    cells[1].alignment = _WRAPPED
    _offer_choices(sheet, style, f"B{number + 2}")
    return cells + [_cell(sheet, note, PLAIN, table) for note in notes]


def _cell(sheet: Any, value: Written, style: ColumnStyle, table: OutputSheet) -> Any:
    """A bare value where that will do: it is much quicker to write."""
    if value is None or (
        style.number_format == "General" and not isinstance(value, str) and _survives(value)
    ):
        return value
    return _styled(sheet, value, style, table)


def _styled(sheet: Any, value: Written, style: ColumnStyle, table: OutputSheet) -> Any:
    if isinstance(value, str):
        cell = _text_cell(sheet, value)
    elif value is not None and table.is_for_input and not _survives(value):
        cell = _text_cell(sheet, repr(value))
        cell.number_format, cell.alignment = TEXT, _RIGHT
        return cell
    else:
        cell = WriteOnlyCell(sheet, None if value is None else whole_if_possible(value))
    cell.number_format = style.number_format
    return cell


def _survives(number: float) -> bool:
    """Spreadsheets keep 15 digits of a number, and all of a text."""
    return float(f"{number:.{SPREADSHEET_DIGITS}g}") == number


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", text))
    cell.data_type = "s"
    if text.startswith(FORMULA_STARTS):
        # Without this mark, editing the cell would turn it into a formula.
        cell.quotePrefix = True
    if len(text) > _WIDEST:
        cell.alignment = _WRAPPED
    return cell
