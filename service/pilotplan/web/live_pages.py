"""The pages that a worker or the desk serves, made from the documents that were published."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.actions import A_WHOLE_PILOT
from pilotplan.domain.plan.awards import Awards
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.plan.versions import PlanChanges, PlanMetrics, plan_metrics
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted, money, month_name, month_span, number, whole
from pilotplan.planning.entries import in_words, latest_batches
from pilotplan.planning.ports import AirlineRecord, Document
from pilotplan.web.acting.sections import EXAMPLE, LOAD, entries_section, plan_buttons
from pilotplan.web.blocks import Cell, Line, Notes, Page, Section, Table
from pilotplan.web.report import plan_page
from pilotplan.web.sections.changes import events_behind
from pilotplan.web.sections.now.since import since_last_month

_INDEX_TEXT = ("Airline", "Horizon", "Latest change", "First short")
_INDEX_FIGURES = ("Version", "Pilots", "Hires", "Transitions", "Pilot-months short", "Cost")


@dataclass(frozen=True)
class AirlineDocuments:
    """One airline's documents. They arrive one by one, so any may be missing or a version behind."""

    airline: str
    plan: Document | None
    last_solve: Document | None
    versions: Sequence[Document]
    scenario: Document | None = None
    explanation: Document | None = None
    awards: Document | None = None
    record: AirlineRecord | None = None
    """None on a read-only worker."""
    troubles: Sequence[str] = ()
    can_act: bool = False

    @property
    def all(self) -> list[Document | None]:
        return [self.plan, self.last_solve, self.scenario, self.explanation, self.awards, *self.versions]


def airline_page(documents: AirlineDocuments) -> Page:
    page = _plan_page(documents)
    page = _with_troubles(
        page, documents.troubles, "The plan below is from the last save that could be read."
    )
    if (failure := _failure(documents)) is None:
        return page
    outcome = (
        "The plan below is the last good one, and does not answer the newest events."
        if documents.plan
        else ""
    )
    notice = Section("Failure", "The latest solve failed", [Notes("Cause", failure, "warn")], outcome)
    return replace(page, sections=[notice, *page.sections])


def _with_troubles(page: Page, troubles: Sequence[str], outcome: str) -> Page:
    if not troubles:
        return page
    lead = f"{outcome} Mend the file and save it again.".strip()
    notice = Section(
        "File", "The file cannot be read", [Notes("What to mend", troubles, "warn", first=20)], lead
    )
    return replace(page, sections=[notice, *page.sections])


def _plan_page(documents: AirlineDocuments) -> Page:
    if documents.plan is None:
        waiting = Section("Now", "No plan yet", [], "This page will show the first plan once it is ready.")
        return Page(
            "Pilot workforce plan",
            documents.airline,
            [],
            [waiting],
            buttons=[LOAD] if documents.can_act else [],
        )
    plan = Plan.model_validate_json(documents.plan.body)
    scenario = Scenario.model_validate_json(documents.scenario.body) if documents.scenario else None
    if documents.explanation:
        explanation = Explanation.model_validate_json(documents.explanation.body)
        if explanation.plan_version == plan.version:
            plan = plan.model_copy(update={"explanation": explanation})
    awards = Awards.model_validate_json(documents.awards.body) if documents.awards else None
    if awards and awards.plan_version != plan.version:
        awards = None
    versions = _versions_up_to(plan, documents)
    record, can_act = documents.record or AirlineRecord(), documents.can_act
    page = plan_page(
        scenario,
        plan,
        awards=awards,
        versions=versions,
        file=record.file,
        since=since_last_month(versions, plan),
        warnings=record.warnings,
        can_act=can_act,
    )
    opening, *rest = page.sections
    if scenario and documents.record:
        # After the first charts, which a phone would otherwise have far down.
        rest[1:1] = entries_section(scenario, plan, record.ledger, can_act)
        for batch in latest_batches(record.ledger, 1):
            opening = replace(opening, lead=f"{opening.lead}\nLatest entry, by {in_words(batch)[0]}.")
    download = Cell("Download the plan", link=f"./{quote(documents.airline, safe='')}/plan.xlsx")
    return replace(
        page, sections=[opening, *rest], buttons=plan_buttons(plan) if can_act else [], links=[download]
    )


def index_line(documents: AirlineDocuments) -> Line:
    failed = ["The latest solve failed"] if _failure(documents) else []
    name = Cell(documents.airline, more=failed, link=f"airlines/{quote(documents.airline, safe='')}")
    if documents.plan is None:
        return Line([name, "No plan yet", *[""] * (len(_INDEX_TEXT) + len(_INDEX_FIGURES) - 2)])
    plan = Plan.model_validate_json(documents.plan.body)
    headline = plan_metrics(plan, solve_seconds=0)
    versions = _versions_up_to(plan, documents)
    first_short = min((row.month for row in plan.rows if row.shortage >= A_WHOLE_PILOT), default=None)
    cells: list[str | Cell] = [
        name,
        month_span(plan.start, plan.horizon[-1]),
        events_behind(versions[0], most=1) if versions else "",
        month_name(first_short) if first_short else "Never",
        *(
            whole(count or 0)
            for count in (plan.version, headline.pilots, headline.hires, headline.transitions)
        ),
        Cell(number(headline.shortage or 0), "bad" if first_short else "plain"),
        money(plan.cost),
    ]
    return Line(cells)


def index_page(
    lines: Sequence[Line], troubles: Sequence[str], *, can_act: bool, offers_example: bool
) -> Page:
    page, buttons = _airlines_page(lines), [LOAD]
    if offers_example:
        page = page if lines else _welcome_page(has_file=bool(troubles))
        page = replace(page, links=[Cell("Download the example workbook", link="example.xlsx")])
        buttons.insert(0, EXAMPLE)
    return _with_troubles(replace(page, buttons=buttons if can_act else []), troubles, "")


def _welcome_page(has_file: bool) -> Page:
    steps = [
        "Open the example, to try everything on a made-up airline.",
        "Or download the example workbook, type your own figures over it, and load it.",
        "To have the plan follow your workbook each time that you save it, run: pilotplan desk WORKBOOK",
    ]
    start = Section("Start", "Plan an airline's pilots", [Notes("Three ways to start", steps)])
    return Page("Pilot workforce plans", "The desk", [], [] if has_file else [start])


def _airlines_page(lines: Sequence[Line]) -> Page:
    empty = "No airline has been heard of yet. Send a scenario with: pilotplan send FILE"
    table = Table("", _INDEX_TEXT, _INDEX_FIGURES, lines, empty=empty, first=100)
    facts = [counted(len(lines), "airline")]
    return Page("Pilot workforce plans", "Airlines", facts, [Section("Plans", "Plans in force", [table])])


def _failure(documents: AirlineDocuments) -> list[str] | None:
    """The lines of the cause, if the latest solve gave no plan."""
    if documents.last_solve is None:
        return None
    cause = PlanMetrics.model_validate_json(documents.last_solve.body).cause
    return cause.splitlines() if cause else None


def _versions_up_to(plan: Plan, documents: AirlineDocuments) -> list[PlanChanges]:
    versions = (PlanChanges.model_validate_json(document.body) for document in documents.versions)
    return [version for version in versions if version.version <= plan.version]
