"""Plans from and to JSON and YAML, and to a workbook or CSV."""

from contextlib import suppress
from pathlib import Path

from pilotplan.domain.errors import InputError
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import check_plan_matches
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import placed, refusal
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book
from pilotplan.files.sources import Source, holds, only_document, open_source
from pilotplan.files.writing import form_of, write_document


def load_plan(path: Path | str, reading: ReadOptions | None = None) -> Plan:
    return plan_in(open_source(path, reading or ReadOptions()), path)


def plan_in(source: Source, path: Path | str) -> Plan:
    if isinstance(source, Book):
        raise refusal(path, "a plan is read from JSON or YAML; its workbook and CSV forms are exports")
    document = only_document(source, path, "plan")
    if holds(source) != "plan":
        raise refusal(path, "is not a plan, as it has no rows; `pilotplan solve --json` gives one")
    with placed(document.locate):
        return parse(Plan, document.data, extra="ignore")


def save_plan(plan: Plan, path: Path | str, scenario: Scenario | None = None) -> None:
    """The suffix names the form. With none, the path is a folder of CSV files; one .csv takes the rows.

    With the scenario that the plan is for, a workbook or a folder has the bridge too.
    """
    path = Path(path)
    form = form_of(path)
    if form == "document":
        write_document(path, plan.to_data())
        return
    if _holds_scenario(path):
        raise refusal(path, "holds a scenario, which the plan would replace; give another name")
    from pilotplan.files.sheets.plan_tables import plan_tables, row_table
    from pilotplan.files.tables import write_tables

    if form == "csv":
        write_tables([row_table(plan)], path)
        return
    if scenario:
        check_plan_matches(scenario, plan)
    write_tables(plan_tables(plan, keep_empty=form == "folder", scenario=scenario), path)


def _holds_scenario(path: Path) -> bool:
    if path.is_dir():
        return any(file.name.lower() == "positions.csv" for file in path.glob("*"))
    if path.is_file() and form_of(path) == "workbook":
        with suppress(InputError):
            return holds(open_source(path, ReadOptions())) == "scenario"
    return False
