"""The named pilots who fill the plan's transitions."""

from collections import Counter

from pilotplan.domain.plan.awards import Awards, PassReason
from pilotplan.web.blocks import Block, Figure, Figures, Line, Notes, Section, Table
from pilotplan.web.wording import month_name, percent, route_name, whole

MOST_AWARDS = 1_000
_REASONS: dict[PassReason, str] = {
    "seniority": "More senior pilots took the places",
    "no_slot": "The plan has no place on that course",
    "no_course": "No course leads there",
    "seat_lock": "Still under a seat lock",
    "command_hours": "Too few hours for command",
    "service_left": "Too little service left",
    "leaving": "The pilot is leaving",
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
                ],
                [each.source, each.target],
            )
            for each in result.unfilled
        ]
        blocks.append(
            Table("Places that nobody fills", ["Starts", "Course", "Why"], ["Places"], lines, first=6)
        )
    blocks += [_awarded(result), _passed_over(result)]
    if result.warnings:
        blocks.append(Notes("Needs attention", result.warnings, "warn"))
    return Section("Awards", "Awards", blocks)


def _figures(result: Awards) -> Figures:
    unfilled = sum(slots.count for slots in result.unfilled)
    first_choices = sum(award.choice == 1 for award in result.awards)
    share = f"{percent(first_choices / len(result.awards), 0)} to a first choice" if result.awards else ""
    return Figures(
        [
            Figure("Places awarded", whole(len(result.awards)), share),
            Figure("Places unfilled", whole(unfilled), tone="bad" if unfilled else "good"),
            Figure("Places not yet open", whole(result.later_slots), "after the award window"),
        ]
    )


def _awarded(result: Awards) -> Table:
    soonest = sorted(result.awards, key=lambda award: (award.month, award.seniority))[:MOST_AWARDS]
    lines = [
        Line(
            [
                month_name(award.month),
                award.pilot,
                route_name(award.source, award.target, award.id),
                whole(award.seniority),
                whole(award.choice),
            ],
            [award.source, award.target],
        )
        for award in soonest
    ]
    is_cut = len(soonest) < len(result.awards)
    note = f"The first {MOST_AWARDS:,} to start. The award command lists them all." if is_cut else ""
    return Table(
        "Who trains", ["Starts", "Pilot", "Course"], ["Seniority", "Choice"], lines, note=note, half=True
    )


def _passed_over(result: Awards) -> Table:
    counts = Counter(bid.reason for bid in result.passed_over).most_common()
    lines = [Line([_REASONS[reason], whole(count)]) for reason, count in counts]
    total = Line(["Total", whole(len(result.passed_over))])
    note = "The award command gives each bid's own reason."
    return Table("Bids passed over", ["Reason"], ["Bids"], lines, total, note=note, half=True)
