"""Workbooks to download: the plan in force, and the example."""

from collections.abc import Sequence

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.reasons import first_month_decisions
from pilotplan.domain.scenario import Scenario
from pilotplan.files.sheets.plan_tables import plan_tables
from pilotplan.files.sheets.table import table_of
from pilotplan.files.starter import save_starter
from pilotplan.files.temporary import temporary_folder
from pilotplan.ledger.entries import Entry
from pilotplan.planning.commands.loading import example_start
from pilotplan.planning.entries import what_was_done
from pilotplan.web.figures import PlanFigures

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def example_workbook() -> bytes:
    with temporary_folder() as folder:
        save_starter(path := folder / "example.xlsx", example_start())
        return path.read_bytes()


def plan_workbook(scenario: Scenario | None, plan: Plan, batches: Sequence[Sequence[Entry]]) -> bytes:
    """The sheets that `pilotplan solve` writes, then the first month's reasons and who did what."""
    # Imported late, since most workers are never asked for a workbook.
    from pilotplan.files.sheets.xlsx.writer import workbook_bytes

    matching = PlanFigures(scenario, plan).matching_scenario
    tables = plan_tables(plan, keep_empty=False, scenario=matching)
    decisions = [
        {
            "decision": each.verb,
            "position": each.subject,
            "pilots": each.amount,
            "why": each.reason,
            "ready": each.ready,
        }
        for each in (first_month_decisions(matching, plan) if matching else ())
    ]
    entries = [
        {
            "when": batch[0].when,
            "who": batch[0].actor,
            "what": _plain(what_was_done(batch)),
            "before": _plain(batch[0].note),
        }
        for batch in batches
    ]
    extra = (table_of("this_month", decisions), table_of("entries", entries))
    return workbook_bytes([*tables, *(table for table in extra if table.rows)])


def _plain(text: str) -> str:
    """A cell with a month's no-break space would be written with an apostrophe, to keep it as it is."""
    return text.replace("\xa0", " ")
