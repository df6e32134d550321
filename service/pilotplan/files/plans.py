"""Plans from and to files."""

from pathlib import Path

from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.files.faults import placed
from pilotplan.files.options import ReadOptions
from pilotplan.files.sources import only_document, open_source
from pilotplan.files.writing import write_document


def load_plan(path: Path | str, reading: ReadOptions | None = None) -> Plan:
    document = only_document(open_source(path, reading or ReadOptions()), path, "plan")
    with placed(document.locate):
        return parse(Plan, document.data, extra="ignore")


def save_plan(plan: Plan, path: Path | str) -> None:
    write_document(Path(path), plan.to_data())
