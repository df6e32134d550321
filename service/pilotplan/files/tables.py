"""Tables to a workbook, one CSV file or a folder of CSV files."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pilotplan.files.notices import notice
from pilotplan.files.sheets.csv_writer import csv_bytes
from pilotplan.files.sheets.table import OutputSheet, table_of
from pilotplan.files.writing import form_of, write_document, write_file, write_folder


def save_tables(records_by_name: Mapping[str, Iterable[Mapping[str, Any]]], path: Path | str) -> None:
    """One sheet for each name. A single CSV file takes the first."""
    path = Path(path)
    if form_of(path) == "document":
        write_document(path, {name: list(records) for name, records in records_by_name.items()})
    else:
        write_tables([table_of(name, records) for name, records in records_by_name.items()], path)


def write_tables(tables: Sequence[OutputSheet], path: Path) -> None:
    match form_of(path):
        case "workbook":
            from pilotplan.files.sheets.xlsx.writer import workbook_bytes

            write_file(path, workbook_bytes(tables))
        case "csv":
            write_file(path, csv_bytes(tables[0]))
            if len(tables) > 1:
                notice(
                    path,
                    f"holds the {tables[0].title.lower()} alone; a workbook or a folder takes the rest too",
                )
        case _:
            write_folder(
                path, {f"{table.title.lower().replace(' ', '_')}.csv": csv_bytes(table) for table in tables}
            )
