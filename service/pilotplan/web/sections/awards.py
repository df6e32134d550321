"""The named pilots who fill the plan's transitions."""

from collections import Counter
from collections.abc import Iterator

from pilotplan.domain.plan.awards import Awards, PassReason
from pilotplan.domain.plan.seniority_notes import WHY_BYPASSED
from pilotplan.domain.wording import money, month_name, percent, route_name, whole
from pilotplan.web.blocks import Block, Figure, Figures, Line, Notes, Section, Table

MOST_AWARDS = 1_000
_REASONS: dict[PassReason, str] = {
    "seniority": "More senior pilots took the places",
    "no_slot": "The plan has no place on that course",
    "no_course": "No course leads there",
    "seat_lock": "Still under a seat lock",
    "command_hours": "Too few hours for command",
    "service_left": "Too little service left",
    "leaving": "The pilot is leaving",
    "absent": "Away during the course",
    "furloughed": "On furlough",
    "bypassed": "Held back",
}


def award_section(result: Awards) -> Section:
    blocks: list[Block] = [_figures(result)]
    if result.unfilled:
        lines = [
            Line(
                [
                    month_name(each.month),
                    route_name(each.source, each.target, each.id),
                    each.message,
                    whole(each.count),
                    whole(each.eligible_without_bid),
                ],
                [each.source, each.target],
            )
            for each in result.unfilled
        ]
        columns = ["Places", "Eligible, no bid"]
        blocks.append(Table("Places that nobody fills", ["Starts", "Course", "Why"], columns, lines, first=6))
    blocks += [_awarded(result), _passed_over(result)]
    blocks += [table for table in _other_tables(result) if table.lines]
    if result.warnings:
        blocks.append(Notes("Needs attention", result.warnings, "warn"))
    return Section("Awards", "Awards", blocks)


def _figures(result: Awards) -> Figures:
    unfilled = sum(slots.count for slots in result.unfilled)
    first_choices = sum(award.how == "bid 1" for award in result.awards)
    share = f"{percent(first_choices / len(result.awards), 0)} to a first choice" if result.awards else ""
    figures = [
        Figure("Places awarded", whole(len(result.awards)), share),
        Figure("Places unfilled", whole(unfilled), tone="bad" if unfilled else "good"),
        Figure("Places not yet open", whole(result.later_slots), "after the award window"),
    ]
    if (cost := result.seniority_cost) is not None:
        figures.insert(0, Figure("Cost of seniority", money(cost), "against a plan that ignores it"))
    return Figures(figures)


def _awarded(result: Awards) -> Table:
    soonest = sorted(result.awards, key=lambda award: (award.month, award.seniority))[:MOST_AWARDS]
    lines = [
        Line(
            [
                month_name(award.month),
                award.pilot,
                route_name(award.source, award.target, award.id),
                award.how.capitalize(),
                whole(award.seniority),
            ],
            [award.source, award.target],
        )
        for award in soonest
    ]
    is_cut = len(soonest) < len(result.awards)
    note = f"The first {MOST_AWARDS:,} to start. award --export lists them all." if is_cut else ""
    return Table(
        "Who trains", ["Starts", "Pilot", "Course", "How"], ["Seniority"], lines, note=note, half=True
    )


def _other_tables(result: Awards) -> Iterator[Table]:
    held = [
        Line(
            [month_name(each.month), each.pilot, each.target, WHY_BYPASSED[each.reason], money(each.cost)],
            [each.source, each.target],
        )
        for each in result.bypasses[:MOST_AWARDS]
    ]
    yield Table("Seniors held back", ["From", "Pilot", "Bid", "Why"], ["Bypass pay"], held, first=6)
    left_open = [
        Line([month_name(each.month), each.position, whole(each.count)], [each.position])
        for each in result.left_open
    ]
    note = "No eligible pilot takes them, so the plan does without."
    yield Table("Vacancies left open", ["Ready", "Position"], ["Vacancies"], left_open, note=note, half=True)
    for title, named in (("Notices of furlough", result.furloughs), ("Recalls", result.recalls)):
        lines = [
            Line([month_name(each.month), each.pilot, each.position, whole(each.seniority)], [each.position])
            for each in sorted(named, key=lambda each: each.month)[:MOST_AWARDS]
        ]
        yield Table(title, ["Month", "Pilot", "Position"], ["Seniority"], lines, half=True)


def _passed_over(result: Awards) -> Table:
    counts = Counter(bid.reason for bid in result.passed_over).most_common()
    lines = [Line([_REASONS[reason], whole(count)]) for reason, count in counts]
    total = Line(["Total", whole(len(result.passed_over))])
    note = "The award command tells each pilot why, with --pilot ID."
    return Table("Bids passed over", ["Reason"], ["Bids"], lines, total, note=note, half=True)
