"""Tables as CSV that is safe to open in a spreadsheet."""

import re

from pilotplan.files.sheets.notation import FORMULA_STARTS
from pilotplan.files.sheets.table import OutputSheet, Written
from pilotplan.files.spelling.numbers import whole_if_possible

# Spreadsheets also split at semicolons and tabs, which the csv module would leave unquoted.
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]')


def csv_bytes(table: OutputSheet) -> bytes:
    text = "".join(",".join(map(_value, row)) + "\r\n" for row in [table.headings, *table.rows])
    # Without a byte-order mark Excel reads UTF-8 as the local code page; ASCII is the same in both.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _value(value: Written) -> str:
    if not isinstance(value, str):
        return "" if value is None else repr(whole_if_possible(value))
    text = f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
