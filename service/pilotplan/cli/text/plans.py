"""A plan, and a change of plan, as a planner reads them on a terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from rich.console import Console

from pilotplan.cli.text.terminal import heading, money, number, table
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.actions import VISIBLE, duties_used, is_large_surplus, total_of, worded
from pilotplan.domain.plan.changes import Attribution, Change, duties_changed
from pilotplan.domain.plan.lost_flying import losses_by_fleet
from pilotplan.domain.plan.reasons import first_month_decisions
from pilotplan.domain.plan.versions import PlanChanges
from pilotplan.domain.rules.decisions import DECISIONS, FURLOUGHS, LEAVE, RECALLS, TRANSITIONS
from pilotplan.domain.scenario import Scenario

_MOST_LINES = 25
_Imbalance = tuple[str, str, str, float, int, float]


def print_plan(out: Console, plan: Plan, scenario: Scenario | None = None) -> None:
    """With its scenario, the first month's decisions get their reasons."""
    print_headline(out, plan, scenario.policy.currency if scenario else None)
    heading(out, f"To do in {plan.start}")
    _print_lines(out, list(_actions(plan)) or ["Nothing starts this month"])
    if scenario and (decisions := first_month_decisions(scenario, plan)):
        heading(out, "Why")
        _print_lines(out, [str(each) for each in decisions])
    _print_totals(out, plan)
    _print_shortages(out, plan)
    _print_surpluses(out, plan)
    _print_lost_flying(out, plan)
    if plan.cost_by_kind:
        heading(out, "Cost")
        kinds = plan.cost_by_kind.to_data().items()
        out.print(
            table(["Kind", "Cost"], [(kind.replace("_", " "), money(cost)) for kind, cost in kinds if cost])
        )
    if notes := list(_steering(plan)):
        heading(out, "Steering")
        _print_lines(out, notes)
    if plan.warnings:
        heading(out, "Warnings")
        _print_lines(out, plan.warnings, style="yellow")


def print_headline(out: Console, plan: Plan, currency: str | None = None) -> None:
    out.print(f"{plan.airline}: plan {plan.version}, {plan.start} to {plan.horizon[-1]}", style="bold")
    cost = money(plan.cost) + (f" {currency}" if currency else "")
    out.print(f"Cost {cost}, {plan.status}: the search came within {plan.proven_gap:.3%} of the best")
    if plan.seniority:
        cost = money(plan.seniority.cost)
        out.print(f"Seniority costs {cost} against a plan that ignores it, which the plan's gap includes")
    if plan.look_ahead_months:
        out.print(f"It looks {plan.look_ahead_months} months past the horizon", style="dim")


def print_changes(
    out: Console, changes: PlanChanges, *, most: int = _MOST_LINES, attribution: Attribution | None = None
) -> None:
    """Hires, transitions and graduates one by one; leave and the other duties as a count."""
    listed = [change for change in changes.changes if change.moves_people]
    lines = [f"{c.month}  {_subject(c)}: {number(c.before)} -> {number(c.after)}" for c in listed]
    if attribution:
        behind = (
            "; ".join(attribution.behind(change)) or "no single event" for change in attribution.changes
        )
        lines = [f"{line}  ({events})" for line, events in zip(lines, behind, strict=True)]
    _print_lines(out, lines or ["No hire, transition or graduate placement changes"], most=most)
    if others := len(changes.changes) - len(listed):
        out.print(
            f"  {duties_changed(changes.changes)} adjusted in {others} place{'s' * (others != 1)}",
            style="dim",
        )


def _subject(change: Change) -> str:
    if change.decision == TRANSITIONS.name:
        return f"train from {change.source} to {change.target}"
    return f"{change.decision} {'from' if change.decision == FURLOUGHS.name else 'into'} {change.position}"


def _print_lines(out: Console, lines: list[str], *, most: int = _MOST_LINES, style: str = "") -> None:
    for line in lines[:most]:
        out.print(f"  {line}", style=style)
    if len(lines) > most:
        out.print(f"  and {len(lines) - most} more", style="dim")


def _actions(plan: Plan) -> Iterator[str]:
    """Decisions for a named position come first, and then the totals of the rest."""
    for decision in sorted(
        DECISIONS.values(), key=lambda each: not (each.instruction or each is TRANSITIONS)
    ):
        if decision is TRANSITIONS:
            yield from (_train(move) for move in plan.transitions if move.month == plan.start)
        elif decision.instruction:
            for row in plan.rows:
                if row.month == plan.start and (amount := getattr(row, decision.name)) >= VISIBLE:
                    yield worded(decision.instruction, amount, number, row.position)
        elif decision.summary and (total := total_of(decision, plan, plan.start)) >= VISIBLE:
            yield worded(decision.summary, total, number).capitalize()


def _train(move: Move) -> str:
    return f"Train {move.count} from {move.source} to {move.target}" + (f" ({move.id})" if move.id else "")


def _by_position(plan: Plan) -> dict[str, list[Row]]:
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for row in plan.rows:
        rows[row.position].append(row)
    return rows


def _print_totals(out: Console, plan: Plan) -> None:
    arriving: Counter[str] = Counter()
    leaving: Counter[str] = Counter()
    for move in plan.transitions:
        arriving[move.target] += move.count
        leaving[move.source] += move.count
    totals = {
        position: [
            rows[0].pilots,
            rows[-1].pilots,
            *(sum(getattr(row, field) for row in rows) for field in ("hires", "graduates")),
            arriving[position],
            leaving[position],
            *(sum(getattr(row, field) for row in rows) for field in ("leave", "shortage")),
        ]
        for position, rows in _by_position(plan).items()
    }
    lines = (
        [[position, *figures] for position, figures in totals.items()] if len(totals) <= _MOST_LINES else []
    )
    lines.append([f"All {len(totals)}", *map(sum, zip(*totals.values(), strict=True))])
    heading(out, f"Totals over {plan.months} months")
    columns = ["Position", "Pilots\nfirst", "Pilots\nlast", "Hires", "Grads", "Train\nin", "Train\nout"]
    out.print(table([*columns, "Leave", "Short"], lines))
    for decision in (*duties_used(plan), FURLOUGHS, RECALLS):
        if decision is not LEAVE and (total := total_of(decision, plan)):
            out.print(f"  {decision.noun.capitalize()}: {number(total)} {decision.unit}")


def _print_shortages(out: Console, plan: Plan) -> None:
    heading(out, "Shortages")
    shortages = []
    for position, rows in _by_position(plan).items():
        if short := [row for row in rows if row.shortage >= VISIBLE]:
            worst = max(short, key=lambda row: row.shortage)
            total = sum(row.shortage for row in short)
            shortages.append((position, short[0].month, worst.month, worst.shortage, len(short), total))
    if not shortages:
        out.print("  None: demand is covered in every month")
        return
    _print_by_position(out, ["Worst", "Pilots\nat worst", "Months\nshort"], shortages)


def _print_surpluses(out: Console, plan: Plan) -> None:
    surpluses = []
    for position, rows in _by_position(plan).items():
        if large := [row for row in rows if is_large_surplus(row)]:
            most, total = max(large, key=lambda row: row.surplus), sum(row.surplus for row in rows)
            surpluses.append((position, large[0].month, most.month, most.surplus, len(large), total))
    if surpluses:
        heading(out, "Large surpluses")
        _print_by_position(out, ["Most", "Pilots\nat most", "Months\nlarge"], surpluses)


def _print_by_position(out: Console, columns: list[str], lines: list[_Imbalance]) -> None:
    lines = sorted(lines, key=lambda line: -line[-1])
    out.print(table(["Position", "First", *columns, "Pilot-\nmonths"], lines[:_MOST_LINES], text_columns=3))
    if len(lines) > _MOST_LINES:
        out.print(f"  and {len(lines) - _MOST_LINES} more positions", style="dim")


def _print_lost_flying(out: Console, plan: Plan) -> None:
    if not (losses := losses_by_fleet(plan)):
        return
    heading(out, f"Flying lost (shortage is priced by {plan.shortage_by})")
    lines = [
        (each.name, each.months[0], f"{each.worst_share:.1%}", each.crews, _hours(each.block_hours))
        for each in losses[:_MOST_LINES]
    ]
    out.print(
        table(["Fleet", "First", "Share\nat worst", "Crew-\nmonths", "Block\nhours"], lines, text_columns=2)
    )
    if len(losses) > _MOST_LINES:
        out.print(f"  and {len(losses) - _MOST_LINES} more fleets and bases", style="dim")


def _hours(hours: float | None) -> str:
    return "-" if hours is None else f"{hours:,.0f}"


def _steering(plan: Plan) -> Iterator[str]:
    if plan.change_price:
        yield f"Changes to the plan before are priced at {money(plan.change_price)}, apart from the cost"
    if plan.pins:
        yield f"Pins honoured: {plan.pins.honoured}, costing {money(plan.pins.cost)}"
        for unmet in plan.pins.unmet:
            conflicts = "; ".join(str(breach) for breach in unmet.conflicts)
            yield f"Not honoured: {unmet.pin} (planned: {number(unmet.planned)}). {conflicts}"
    if protection := plan.protection:
        yield (
            f"Service level {protection.service_level:.0%}: {protection.cover:.1%} of simulated "
            f"position-months are covered, for {money(protection.cost)} more"
        )
