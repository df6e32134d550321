"""A changed scenario's plan beside the base plan."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.plan import Row
from pilotplan.domain.plan.actions import A_WHOLE_PILOT, VISIBLE
from pilotplan.domain.rules.costs import COST_TITLES
from pilotplan.domain.wording import counted, money, number, percent, signed, whole
from pilotplan.studies.results import WhatIf, change
from pilotplan.web.blocks import (
    Block,
    ByPosition,
    Chart,
    Figure,
    Figures,
    Grid,
    Line,
    Notes,
    Section,
    Series,
    Table,
)
from pilotplan.web.figures import PlanFigures, needed
from pilotplan.web.sections.changes import attribution_table, change_table
from pilotplan.web.sections.comparison import MEASURES, position_table
from pilotplan.web.sections.supply import map_section
from pilotplan.web.shading import amount_lines


def whatif_sections(result: WhatIf) -> Iterator[Section]:
    base, changed = PlanFigures(None, result.base_plan), PlanFigures(None, result.changed_plan)
    yield _outcome(result)
    yield _supply(base, changed)
    people = [each for each in result.changes if each.moves_people]
    decisions = change_table(
        "Changed decisions", people, ["Base", "What-if"], "No hire or transition changes."
    )
    behind = [attribution_table(result.attribution)] if result.attribution and people else []
    totals = position_table("By position", ("Base", result.base), ("What-if", result.changed))
    yield Section(
        "Decisions", "What changes", [*cost_by_kind(result, ["Base", "What-if"]), decisions, *behind, totals]
    )
    yield map_section(changed, "Shortage and surplus in the what-if")


def _outcome(result: WhatIf) -> Section:
    base, changed = result.base.totals, result.changed.totals
    figures = [
        Figure(name, number(after := getattr(changed, field)), _against(after, getattr(base, field), number))
        for field, name in MEASURES.items()
    ]
    figures.append(
        Figure("Cost", money(result.changed.cost), _against(result.changed.cost, result.base.cost, money))
    )
    blocks: list[Block] = [
        Figures(figures),
        Notes("What is assumed", result.assumptions or ["Nothing differs."]),
    ]
    if result.warnings:
        blocks.append(Notes("Needs attention", result.warnings, "warn"))
    return Section("Outcome", "Against the base plan", blocks, outcome_sentence(result))


def outcome_sentence(result: WhatIf, currency: str | None = None) -> str:
    shortage = result.changed.totals.shortage - result.base.totals.shortage
    return (
        f"The cost changes by {signed(money(result.cost_change))}{f' {currency}' if currency else ''} "
        f"({signed(percent(change(result.changed.cost, result.base.cost), 2))}) and the shortage by "
        f"{signed(counted(shortage, 'pilot-month'))}. Hires and transitions change for "
        f"{counted(result.pilots_changed, 'pilot')}."
    )


def _against(after: float, before: float, text: Callable[[float], str]) -> str:
    return (
        f"{signed(text(after - before))} from {text(before)}"
        if abs(after - before) >= VISIBLE
        else "unchanged"
    )


def _supply(base: PlanFigures, changed: PlanFigures) -> Section:
    def both(measure: Callable[[Row], float]) -> tuple[ByPosition, ByPosition]:
        return base.by_position(measure), changed.by_position(measure)

    months, need = changed.months, both(needed)
    pilots, shortage, hires = (both(attrgetter(name)) for name in ("pilots", "shortage", "hires"))
    lines = [
        Series("Needed, base", need[0], "dashed", "grey"),
        Series("Needed, what-if", need[1], "dashed", "blue"),
        Series("Head count, base", pilots[0], "line", "grey"),
        Series("Head count, what-if", pilots[1], "line", "blue"),
    ]
    short = [Series("Base", shortage[0], "bar", "grey"), Series("What-if", shortage[1], "bar", "red")]
    hired = [Series("Base", hires[0], "bar", "grey"), Series("What-if", hires[1], "bar", "teal")]
    blocks: list[Block] = [
        Chart("In total", months, lines, "Pilots"),
        Chart("Shortage", months, short, "Pilots", half=True),
        Chart("Hires starting training", months, hired, "Pilots", half=True),
        shortage_change(base, changed),
        Chart("By position", months, lines, "Pilots", "panels"),
    ]
    return Section("Supply", "Supply against demand", blocks)


def shortage_change(base: PlanFigures, changed: PlanFigures) -> Grid:
    """Positions that never differ by a whole pilot are left out."""
    before, after = (each.by_position(attrgetter("shortage")) for each in (base, changed))
    differences = {
        id: [new - old for old, new in zip(before.get(id, [0] * len(own)), own, strict=True)]
        for id, own in after.items()
    }
    whole_pilots = {id: own for id, own in differences.items() if max(map(abs, own)) >= A_WHOLE_PILOT}
    return Grid(
        "Change in shortage",
        changed.months,
        amount_lines(whole_pilots, "red", below_zero="teal"),
        empty="No shortage changes by a whole pilot.",
        note="More pilots short than before (red), or fewer (green).",
    )


def cost_by_kind(result: WhatIf, columns: Sequence[str]) -> Iterator[Table]:
    base, changed = result.base_plan.cost_by_kind, result.changed_plan.cost_by_kind
    if base is None or changed is None:
        return

    def line(name: str, before: float, after: float) -> Line:
        return Line([name, whole(before), whole(after), signed(whole(after - before))])

    parts = [(name, getattr(base, kind), getattr(changed, kind)) for kind, name in COST_TITLES.items()]
    lines = [line(*part) for part in parts if any(part[1:])]
    total = line("Total", result.base.cost, result.changed.cost)
    gaps = " and ".join(percent(plan.proven_gap, 3) for plan in (result.base_plan, result.changed_plan))
    note = f"The two searches came within {gaps} of the best plan."
    yield Table("Cost by kind", ["Kind"], [*columns, "Change"], lines, total, note=note)
