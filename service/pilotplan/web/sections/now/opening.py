"""What a page opens on: what has changed, what to do now, and where pilots will be short or spare."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Awards
from pilotplan.domain.wording import counted, money, month_name, number, sentence_case, whole
from pilotplan.web.blocks import Block, Figure, Figures, Line, Notes, Section, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.sections.now import balance, decisions
from pilotplan.web.sections.now.since import ChangesSince


def opening_section(
    figures: PlanFigures,
    awards: Awards | None,
    since: ChangesSince | None,
    warnings: Sequence[str],
    can_act: bool,
) -> Section:
    plan = figures.plan
    blocks: list[Block] = [_headline_figures(figures)]
    if since:
        blocks += since.tables()
    blocks += decisions.this_month(figures, can_act)
    if attention := [*warnings, *_warnings(plan, awards)]:
        blocks.append(Notes("Needs attention", attention, "warn"))
    tables = (balance.shortage_table, balance.surplus_table, decisions.coming_months, decisions.coming_leave)
    # The opening sentences say so where one of these has nothing in it.
    blocks += [table for make in tables if (table := make(figures)).lines]
    blocks += [*balance.lost_flying_table(figures), *_differences(plan)]
    sentences = [
        since.sentence if since else "",
        decisions.action_sentence(figures),
        balance.shortage_sentence(plan),
        balance.surplus_sentence(plan),
    ]
    return Section("Now", "What to do now", blocks, "\n".join(filter(None, sentences)))


def _headline_figures(figures: PlanFigures) -> Figures:
    plan = figures.plan
    first, last = (sum(rows[index].pilots for rows in figures.rows.values()) for index in (0, -1))
    graduates = figures.total(attrgetter("graduates"))
    over = f"over {counted(plan.months, 'month')}"
    return Figures(
        [
            Figure("Pilots", whole(first), f"{whole(last)} by {month_name(figures.months[-1])}"),
            Figure(
                "Hires",
                whole(figures.total(attrgetter("hires"))),
                f"and {counted(graduates, 'graduate')}" if graduates else over,
            ),
            Figure("Transitions", whole(figures.transition_count), over),
            *balance.balance_figures(figures),
            Figure(figures.in_currency("Cost"), money(plan.cost), over),
        ]
    )


def _differences(plan: Plan) -> Iterator[Table]:
    lines = [
        Line(
            [
                each.position,
                f"{each.subject.capitalize()} in the {each.reported_in}, {month_name(each.month)}",
                sentence_case(each.cause),
                number(each.books),
                number(each.reported),
            ],
            [each.position],
        )
        for each in plan.differences
    ]
    if lines:
        texts, note = ["Position", "Figure", "Likely cause"], "The plan uses the reported figures."
        yield Table("Where the books were corrected", texts, ["Books", "Reported"], lines, note=note)


def _warnings(plan: Plan, awards: Awards | None) -> Iterator[str]:
    if awards and (unfilled := sum(slots.count for slots in awards.unfilled)):
        yield f"Nobody could be awarded {counted(unfilled, 'place')} on courses: see Awards."
    yield from plan.warnings
