"""Why the plan is as it is: causes of shortage, the worth of more, pins and protection."""

from collections.abc import Iterator, Sequence

from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import PinReport, Plan
from pilotplan.domain.plan.explanation import Explanation, Shortage
from pilotplan.domain.wording import (
    column_figure,
    counted,
    money,
    month_span,
    number,
    percent,
    sentence_case,
    whole,
)
from pilotplan.web.blocks import Block, Cell, Figure, Figures, Line, Notes, Section, Table


def explanation_section(explanation: Explanation) -> Section:
    # Those that there was no time to look into are counted in the explanation's notes.
    tested = [each for each in explanation.shortages if each.causes or not each.untested]
    causes = Table(
        "Causes of shortage",
        ["Position", "When", "Cause, and what would relieve it"],
        ["Pilot-months", "Cost"],
        [_shortage_line(shortage) for shortage in tested],
        empty="None was confirmed in time." if explanation.shortages else "There is no shortage to explain.",
        first=6,
        note="Each cause was confirmed by solving again without it. Causes overlap, so they do not add up.",
    )
    blocks: list[Block] = [causes]
    if explanation.worth:
        lines = [
            Line(
                [sentence_case(worth.title), whole(worth.saving), column_figure(worth.pilot_months)],
                [worth.subject] if worth.kind == "pilot" and worth.subject else [],
            )
            for worth in explanation.worth
        ]
        columns = ["Saving", "Pilot-months of shortage relieved"]
        note = "Over the whole horizon. A minus sign means that the pilot's pay is more than they would save."
        blocks.append(Table("What one more would be worth", ["Addition"], columns, lines, first=6, note=note))
    if explanation.notes:
        blocks.append(Notes("Limits of this explanation", explanation.notes))
    return Section("Why", "Explanations", blocks)


def _shortage_line(shortage: Shortage) -> Line:
    reliefs = [
        f"{sentence_case(cause.relief)}, it would be {counted(cause.pilot_months, 'pilot-month')} smaller"
        for cause in shortage.causes
    ]
    titles = "; ".join(cause.title for cause in shortage.causes)
    cause = Cell(sentence_case(titles), more=reliefs) if titles else Cell(shortage.summary)
    when = month_span(shortage.first_month, shortage.last_month)
    cells: list[str | Cell] = [
        shortage.position,
        when,
        cause,
        column_figure(shortage.pilot_months),
        whole(shortage.cost),
    ]
    return Line(cells, [shortage.position])


def steering_sections(plan: Plan) -> Iterator[Section]:
    blocks: list[Block] = [Figures(figures)] if (figures := list(_steering_figures(plan))) else []
    if plan.pins and plan.pins.unmet:
        blocks.append(_unmet_pins(plan.pins))
    if blocks:
        yield Section("Steering", "Pins, protection and steadiness", blocks)


def _steering_figures(plan: Plan) -> Iterator[Figure]:
    if pins := plan.pins:
        tally = f"{pins.honoured} of {pins.honoured + len(pins.unmet)}"
        yield Figure("Pins honoured", tally, tone="bad" if pins.unmet else "plain")
        yield Figure("Cost of the pins", money(pins.cost), "above a plan without them")
    if protection := plan.protection:
        asked = f"of position-months; {percent(protection.service_level)} asked for"
        yield Figure("Covered in simulation", percent(protection.cover), asked)
        yield Figure("Cost of protection", money(protection.cost), "above a plan without it")
    if plan.change_price:
        yield Figure("Price of changes", money(plan.change_price), "to the plan before; not part of the cost")


def _one_for_each_rule(conflicts: Sequence[Breach]) -> list[str]:
    by_rule: dict[str, list[Breach]] = {}
    for breach in conflicts:
        by_rule.setdefault(breach.rule, []).append(breach)
    return [f"{first}" + (f" (and {len(rest):,} more)" if rest else "") for first, *rest in by_rule.values()]


def _unmet_pins(pins: PinReport) -> Table:
    lines = [
        Line(
            [
                Cell(str(each.pin), "bad", more=_one_for_each_rule(each.conflicts)),
                number(each.planned),
            ],
            [id for id in (each.pin.position, each.pin.source, each.pin.target) if id],
        )
        for each in pins.unmet
    ]
    return Table("Pins not honoured", ["Pin, and what it conflicts with"], ["Planned instead"], lines)
