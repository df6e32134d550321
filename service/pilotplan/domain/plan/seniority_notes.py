"""What a planner must be told of a roster, and of the awards that were made from it."""

from collections import Counter
from collections.abc import Iterator

from pilotplan.domain.errors import some_of
from pilotplan.domain.plan.awards import BypassReason, ClassEffect, Seniority
from pilotplan.domain.scenario import Scenario

# New hires reach the head counts before they reach the roster, so a small difference is normal.
_NORMAL_DIFFERENCE = 0.1
_MOST_NAMED = 5

WHY_BYPASSED: dict[BypassReason, str] = {
    "bypass_pay": "holding the pilot back costs less than the move",
    "pinned": "a pin fixes the course of that place",
    "frozen": "the awards of the frozen months stand",
    "training": "no class of the pilot's course can be formed",
    "fixed_plan": "the plan's courses were fixed without regard to seniority",
}


def seniority_warnings(scenario: Scenario, seniority: Seniority | None) -> Iterator[str]:
    yield from roster_warnings(scenario)
    if seniority is None:
        yield "No awards were found that leave a plan, so this plan ignores seniority and names no pilots"
    else:
        yield from award_warnings(seniority)


def award_warnings(seniority: Seniority) -> Iterator[str]:
    yield from _bypass_warnings(seniority)
    if seniority.cut_short:
        yield "The time limit ended the search for vacancies; a longer one may give a cheaper plan"
    if seniority.class_effects:
        changes = some_of([_in_words(each) for each in seniority.class_effects])
        yield f"Vacancies changed so that no senior is left without a class: {changes}"
    if overtaken := sum(each.junior_first is not None for each in seniority.awards):
        yield f"Winners who qualify after a junior in the same position: {overtaken}"
    if assigned := sum(each.kind == "assigned" for each in seniority.awards):
        yield f"Vacancies that nobody bid for, assigned to the most junior eligible pilots: {assigned}"
    if left_open := sum(each.count for each in seniority.left_open):
        where = some_of(list(dict.fromkeys(each.position for each in seniority.left_open)))
        yield f"Vacancies left open, since no eligible pilot takes them: {left_open}, in {where}"


def _in_words(effect: ClassEffect) -> str:
    parts = []
    if effect.more:
        parts.append(f"{abs(effect.more)} {'more' if effect.more > 0 else 'fewer'}")
    if effect.months_later:
        parts.append(f"{abs(effect.months_later)} months {'later' if effect.months_later > 0 else 'earlier'}")
    return f"{effect.position} ({', '.join(parts)})"


def _bypass_warnings(seniority: Seniority) -> Iterator[str]:
    passed = Counter(reason for reason, _ in {(each.reason, each.pilot) for each in seniority.bypasses})
    for reason, why in WHY_BYPASSED.items():
        if passed[reason] and reason != "bypass_pay":
            yield f"Senior pilots passed over because {why}: {passed[reason]}"


def roster_warnings(scenario: Scenario) -> Iterator[str]:
    start = scenario.start
    at_work = Counter(
        pilot.position
        for pilot in scenario.roster
        if pilot.in_seat_since
        <= start
        <= min(pilot.retirement_month or start, pilot.furloughed_since or start)
    )
    arriving = Counter[str]()
    for join in scenario.joins:
        arriving[join.position] += join.count * (join.month == start)
    differing = [
        f"{each.id} has {each.pilots:.0f} pilots; the roster lists {at_work[each.id]}"
        for each in scenario.positions
        if not (1 - _NORMAL_DIFFERENCE) * each.pilots
        <= at_work[each.id]
        <= (1 + _NORMAL_DIFFERENCE) * each.pilots + arriving[each.id] + 1
    ]
    yield from differing[:_MOST_NAMED]
    if len(differing) > _MOST_NAMED:
        yield f"The roster differs from the head counts in {len(differing) - _MOST_NAMED} more positions"
    if shared := len(scenario.roster) - len({pilot.seniority for pilot in scenario.roster}):
        yield f"Seniority numbers repeat ({shared} in all); equals choose in the order of their ids"
