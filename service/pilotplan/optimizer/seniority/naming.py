"""From a round's places to the names in a plan, with every senior whom they pass over."""

from collections import defaultdict
from collections.abc import Iterator

from pilotplan.domain.months import add_months
from pilotplan.domain.plan.awards import Award, Bypass, BypassReason, NamedFurlough, Seniority
from pilotplan.domain.scenario.derived import NewSeat
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.seniority.bidding import BiddingRound
from pilotplan.optimizer.seniority.candidates import Choice, Turn, each_month, months_from
from pilotplan.optimizer.seniority.terms import Place


def named(bidding: BiddingRound, places: list[Place]) -> Seniority:
    """`places` are the round's, perhaps in other classes."""
    candidates = bidding.terms.candidates
    scenario, courses = candidates.inputs.scenario, candidates.inputs.courses.all
    awards, lists = [], defaultdict[str, list[NamedFurlough]](list)
    overtaken = _overtaken(places)
    for place in sorted(places, key=lambda place: (place.turn.pilot, place.start)):
        if (pilot := candidates.all[place.turn.pilot].listed) is None:
            continue
        who = {
            "pilot": pilot.pilot,
            "seniority": pilot.seniority,
            "month": candidates.inputs.months[place.start],
        }
        if place.turn.kind in ("furlough", "recall"):
            lists[place.turn.kind].append(NamedFurlough.model_validate({**who, "position": pilot.position}))
            continue
        _, source, target, id = courses[place.option.course].key
        course = {
            "from": source,
            "to": target,
            "id": id,
            "qualifies": add_months(scenario.start, place.month),
        }
        if (earlier := overtaken.get(place.turn.pilot)) is not None:
            course["junior_first"] = add_months(scenario.start, earlier)
        awards.append(
            Award.model_validate(
                {**who, **course, "choice": place.choice.rank or len(pilot.bids) + 1, "kind": place.turn.kind}
            )
        )
    passed = list(bypasses(bidding, places))[::-1]
    return Seniority(
        awards=awards,
        furloughs=lists["furlough"],
        recalls=lists["recall"],
        bypasses=passed,
        bypass_cost=round(sum(each.cost for each in passed), 2),
    )


def _overtaken(places: list[Place]) -> dict[int, int]:
    """By bidder: the first month that would have suited, in which a junior has the position."""
    overtaken, of_juniors = {}, defaultdict[int, int](int)
    for place in sorted(places, key=lambda place: -place.turn.pilot):
        earlier = (
            of_juniors[place.choice.queue] & months_from(0, place.month) if place.turn.kind == "bid" else 0
        )
        if months := [
            next(each_month(both)) for each in place.choice.options if (both := each.months & earlier)
        ]:
            overtaken[place.turn.pilot] = min(months)
        of_juniors[place.choice.queue] |= 1 << place.month
    return overtaken


def scenario_after(bidding: BiddingRound, places: list[Place] | None = None) -> ResolvedScenario:
    """With each winner's retirement and absences in the new position. `places` are the round's, retimed.

    Where every place has its pilot, the roster is left out, since its caps on courses then hold anyway.
    """
    inputs, seats = bidding.terms.candidates.inputs, {}
    for place in places or bidding.places:
        pilot = bidding.terms.candidates.all[place.turn.pilot].listed
        if pilot and place.choice.queue < len(inputs.place):
            target = inputs.scenario.positions[place.choice.queue].id
            seats[pilot.pilot] = NewSeat(
                target, inputs.months[place.start], add_months(inputs.scenario.start, place.month)
            )
    after = inputs.scenario.with_new_seats(seats)
    return after if bidding.starts.sum() > len(bidding.places) else after.model_copy(update={"roster": []})


def bypasses(bidding: BiddingRound, places: list[Place]) -> Iterator[Bypass]:
    """The most junior first."""
    terms, posting = bidding.terms, bidding.posting
    if not (terms.why_fixed or terms.never_runs or posting.held_until or posting.passed_over):
        return
    award = {place.turn.pilot: place for place in places if place.turn.kind != "recall"}
    bids = {turn.pilot: turn for turn in terms.candidates.bids}
    won_by_juniors: dict[int, dict[int, Place]] = defaultdict(dict)
    months_won = defaultdict[int, int](int)
    for pilot in sorted({*award, *bids}, reverse=True):
        own = award.get(pilot)
        is_bidding = pilot in bids and not (own and own.turn.kind == "furlough")
        if is_bidding:
            for choice in bids[pilot].choices:
                is_own = own is not None and own.choice.queue == choice.queue
                lost = 0
                for option in choice.options:
                    # A pilot who has the position all the same was passed over only if held back for pay.
                    held = months_from(0, posting.held_until.get(option.course, 0))
                    lost |= option.months & months_won[choice.queue] & (held if is_own else -1)
                if lost:
                    junior = won_by_juniors[choice.queue][next(each_month(lost))]
                    yield _bypass(bidding, bids[pilot], choice, junior, own)
                if is_own:
                    break
        if own:
            won_by_juniors[own.choice.queue].setdefault(own.month, own)
            months_won[own.choice.queue] |= 1 << own.month


def _bypass(bidding: BiddingRound, turn: Turn, choice: Choice, junior: Place, own: Place | None) -> Bypass:
    terms = bidding.terms
    inputs, (pilot, _, leaves) = terms.candidates.inputs, terms.candidates.all[turn.pilot]
    assert pilot is not None
    until = own.month if own and own.choice.queue == choice.queue else None
    end = min(each for each in (inputs.horizon, leaves, until) if each is not None)
    reason: BypassReason = "training"
    if any(junior.month < bidding.posting.held_until.get(each.course, 0) for each in choice.options):
        reason = "bypass_pay"
    elif junior.cell in terms.why_fixed:
        reason = terms.why_fixed[junior.cell]
    elif own and terms.why_fixed.get(own.cell) == "frozen":
        reason = "frozen"
    return Bypass(
        pilot=pilot.pilot,
        seniority=pilot.seniority,
        source=pilot.position,
        target=inputs.scenario.positions[choice.queue].id,
        month=add_months(inputs.scenario.start, junior.month),
        until=None if until is None else add_months(inputs.scenario.start, until),
        reason=reason,
        cost=(inputs.scenario.policy.awards.bypass_pay or 0) * max(0, end - junior.month),
    )
