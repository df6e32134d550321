"""A round of bidding in which every winner has a class, on the courses that have a smallest one."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import mean

from pilotplan.domain.plan.awards import ClassEffect
from pilotplan.optimizer.seniority.bidding import BiddingRound, Pairs, Posting
from pilotplan.optimizer.seniority.gathering import gathered
from pilotplan.optimizer.seniority.lines import BidderLine, months_of
from pilotplan.optimizer.seniority.terms import BiddingTerms, Place

# So many rounds may change the vacancies. Later ones only pass pilots over.
ROUNDS_TO_MEND = 10
# A reach may fail, for want of room or through a change in another line. One kind is tried so often.
TRIES_OF_A_KIND = 2
# The planner is told if classes change a position's vacancies by this share, or move them by so many months.
NOTABLE_SHARE, NOTABLE_MONTHS = 0.2, 3


def in_classes(terms: BiddingTerms, posting: Posting, rounds_to_mend: int = ROUNDS_TO_MEND) -> BiddingRound:
    """It ends, since after the first few rounds each takes at least one pilot off a course for good."""
    stuck, tried, rounds = set[tuple[int, int]](), Counter[object](), 0
    while True:
        bidding, left_over = gathered(BiddingRound(terms, posting))
        posting, rounds = bidding.as_filled(), rounds + 1
        if not left_over:
            if rounds > rounds_to_mend or not (needless := _passed_despite_a_class(bidding) - stuck):
                return bidding
            posting = replace(posting, passed_over=posting.passed_over - needless)
        stuck |= _stuck(bidding, left_over)
        troubled = {each.choice.queue for each in left_over if each.turn.kind == "bid"}
        if rounds <= rounds_to_mend:
            for queue in sorted(troubled):
                if mended := _in_likeliest_reach(BidderLine(bidding.in_order, queue, stuck), posting, tried):
                    posting = mended
                    left_over = [
                        each for each in left_over if (each.choice.queue, each.turn.kind) != (queue, "bid")
                    ]
        posting = replace(posting, passed_over=posting.passed_over | _with_their_like(bidding, left_over))


def class_effects(
    free: BiddingRound, chosen: BiddingRound, earlier: Iterable[ClassEffect] = ()
) -> Iterator[ClassEffect]:
    """Where `free` leaves a bidder without a class, and the chosen vacancies are far from its own.

    If `free` is a plan in force, the changes add to its `earlier` effects.
    """
    inputs = free.terms.candidates.inputs
    known = {inputs.place[each.position]: each for each in earlier if each.position in inputs.place}
    troubled = {each.choice.queue for each in gathered(free)[1] if each.turn.kind == "bid"}
    for queue in sorted({*troubled, *known}):
        before, after = (months_of(each.filled[queue]) for each in (free, chosen))
        more, moves = len(after) - len(before), [new - old for old, new in zip(before, after, strict=False)]
        later = round(mean(moves or [0]))
        more *= abs(more) >= NOTABLE_SHARE * len(before)
        later *= abs(later) >= NOTABLE_MONTHS
        if effect := known.get(queue):
            more, later = more + effect.more, later + effect.months_later
        if more or later:
            yield ClassEffect(position=inputs.scenario.positions[queue].id, more=more, months_later=later)


def _in_likeliest_reach(line: BidderLine, posting: Posting, tried: Counter[object]) -> Posting | None:
    for _, reach in line.reaches(line.filled):
        if tried[kind := line.kind(reach, line.filled)] < TRIES_OF_A_KIND:
            tried[kind] += 1
            return line.posted(posting, reach, line.filled)
    return None


def _passed_despite_a_class(bidding: BiddingRound) -> Pairs:
    """Bidders who were passed over when their course had no class, and it has one now."""
    running = {each.option.course for each in bidding.places if each.allowed}
    pairs = {pair for pair in bidding.posting.passed_over if pair[1] in running}
    turns = bidding.terms.candidates.bids if pairs else ()
    return pairs & {
        (turn.pilot, each.course) for turn in turns for choice in turn.choices for each in choice.options
    }


def _stuck(bidding: BiddingRound, left_over: list[Place]) -> Pairs:
    """Those whose course has winners enough, but no month with room that suits a class of them."""
    winners = Counter(each.option.course for each in bidding.places if each.allowed)
    smallest = bidding.terms.candidates.inputs.courses.smallest
    return {each.pair for each in left_over if winners[each.option.course] >= smallest[each.option.course]}


def _with_their_like(bidding: BiddingRound, left_over: list[Place]) -> Pairs:
    """The next in line for the same course would fare no better, unless they bid and it has other classes."""
    pairs = {each.pair for each in left_over}
    kinds = {(each.choice.queue, each.option.course, each.turn.kind == "bid") for each in left_over}
    for queue, course, is_bid in kinds:
        for asker in () if is_bid and bidding.starts[course].any() else bidding.line(queue):
            if asker.option.course == course and not asker.place and (is_bid or asker.turn.kind != "bid"):
                pairs.add((asker.turn.pilot, course))
    return pairs
