"""The search for the cheapest vacancies whose winners all have a class.

It keeps every line within one reach while the advice moves the vacancies, and tries other reaches one by one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pilotplan.domain.rules.decisions import HIRES
from pilotplan.optimizer.seniority.advice import Advice, Care, advise, whole_vacancies
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.classes import in_classes
from pilotplan.optimizer.seniority.lines import MONTHS_FOR_A_SURPLUS, BidderLine, Reach
from pilotplan.optimizer.seniority.pricing import Priced, Pricing
from pilotplan.projection.arrays import Floats, Mask

# The other reaches that are tried: so many, divided by the number of pilots, within these limits.
WORK, FEWEST_TRIES, MOST_TRIES = 25_000, 4, 20
# Of each line's reaches, only those are tried that are guessed to cost under so many times its present one.
HOPEFUL = 4
# Nothing is tried for less than this share of the cost.
WORTHWHILE = 3e-4
# This share of what the advice promises is expected to come true.
TRUST = 0.8
# A step adds or removes at most so many vacancies of a position.
LONGEST_STEP = 25
USUAL = Care(0.3, 0.8)
# Each is the care of the advice that follows a step.
LAST_STEPS = (Care(0.6, 0.7), Care(1, 0.6), None)


@dataclass(frozen=True)
class _Found:
    priced: Priced
    lines: list[BidderLine]
    objective: float
    """With the price of any surplus."""
    advice: Advice | None

    @property
    def gain(self) -> float:
        """That the advice promises."""
        return self.priced.objective - self.advice.objective if self.advice and self.objective < np.inf else 0

    @property
    def bypassed(self) -> int:
        return sum(len(line.held.bypassed) for line in self.lines)

    @property
    def outlook(self) -> float:
        return self.objective - TRUST * self.gain


class ClassSearch:
    def __init__(self, pricing: Pricing, free: Priced) -> None:
        """`free` is the best round that was found with no regard to classes."""
        self._pricing, self._free, self._terms = pricing, free, free.bidding.terms
        self._tried: set[object] = set()
        self._best: _Found | None = None

    def run(self, others: Iterable[Posting] = ()) -> Priced:
        """It starts from the free round's vacancies, or from any of these that are better."""
        starts = [self._found(each) for each in (self._free.bidding.as_filled(), *others)]
        latest = self._stepped(min(starts, key=lambda each: each.outlook), [USUAL])
        for _ in range(np.clip(WORK // len(self._terms.candidates.all), FEWEST_TRIES, MOST_TRIES)):
            if self._pricing.is_out_of_time() or not (posting := self._with_another_reach(latest)):
                break
            other = self._found(posting)
            # The advice sees one step ahead, and sparing a senior is worth a second look.
            if other.bypassed < latest.bypassed and other.objective - 2 * other.gain < latest.outlook:
                other = self._stepped(other, [USUAL, USUAL])
            if other.outlook < latest.outlook:
                latest = self._stepped(other, [USUAL])
        self._stepped(latest, LAST_STEPS)
        assert self._best is not None
        return self._best.priced

    def _found(self, posting: Posting, care: Care | None = USUAL) -> _Found:
        priced = self._pricing.priced(bidding := in_classes(self._terms, posting))
        lines = [BidderLine(bidding.in_order, queue) for queue in self._terms.queues_with_classes]
        most = np.full((2, len(bidding.filled)), LONGEST_STEP)
        advice = advise(self._pricing, priced, care, most, lines) if care else None
        found = _Found(priced, lines, priced.objective + self._price_of_surplus(bidding), advice)
        self._best = min(self._best or found, found, key=lambda each: each.objective)
        return found

    def _price_of_surplus(self, bidding: BiddingRound) -> float:
        """The model sees little of what it costs to fill a class with vacancies in its last months."""
        candidates, more = self._terms.candidates, bidding.starts - self._free.bidding.starts
        inputs = candidates.inputs
        surplus = np.maximum(0, inputs.courses.if_all_pass.total(more, len(inputs.place)).sum(axis=1))
        unseen = max(0, MONTHS_FOR_A_SURPLUS - (len(inputs.months) - candidates.window))
        return float((surplus * inputs.pay[:, 0])[~self._hires].sum() * unseen)

    def _stepped(self, latest: _Found, steps: Iterable[Care | None]) -> _Found:
        """Follows the advice. After a step that goes astray, the next is half as long."""
        share = 1.0
        for care in steps:
            if not latest.advice or latest.gain < WORTHWHILE * latest.objective:
                break
            posting = latest.priced.bidding.as_filled()
            wanted = whole_vacancies(
                posting.vacancies + share * (latest.advice.vacancies - posting.vacancies)
            )
            posting = replace(posting, vacancies=wanted)
            for line in latest.lines:
                posting = line.posted(posting, line.held, line.own(wanted))
            if (other := self._found(posting, care)).outlook < latest.outlook + latest.gain / 2:
                latest = other
            else:
                share /= 2
        return latest

    def _with_another_reach(self, latest: _Found) -> Posting | None:
        """The most hopeful that has not been tried."""
        wanted = self._wanted(latest.priced.bidding)
        options = [
            (*each, line) for line in latest.lines for each in self._hopeful(latest, line, line.own(wanted))
        ]
        if not options:
            return None
        _, reach, line = min(options, key=lambda each: each[0])
        self._tried |= {line.kind(each, line.own(wanted)) for each in (reach, line.held)}
        return line.posted(latest.priced.bidding.as_filled(), reach, line.own(wanted))

    def _hopeful(self, latest: _Found, line: BidderLine, wanted: Floats) -> Iterator[tuple[float, Reach]]:
        """The guesses are rough, so a line that has strayed far is tried even if nothing looks better."""
        if (present := line.guess(line.held, wanted)) < WORTHWHILE * latest.objective:
            return
        most = min(HOPEFUL * present, 2 * (latest.outlook - self._free.objective))
        for guess, reach in line.reaches(wanted):
            if guess < most and line.kind(reach, wanted) not in self._tried | {line.kind(line.held, wanted)}:
                yield guess - 2 * present, reach
                return

    def _wanted(self, bidding: BiddingRound) -> Floats:
        """The vacancies that would staff each position as the free round does, given who now leaves it."""
        free, courses = self._free.bidding, self._terms.candidates.inputs.courses
        wanted, leaves_a_hole = free.filled.copy(), courses.has_source & ~self._hires[courses.source]
        np.add.at(
            wanted, courses.source[leaves_a_hole], (bidding.in_order.starts - free.starts)[leaves_a_hole]
        )
        totals = np.cumsum(wanted, axis=1)
        return whole_vacancies(np.diff(np.minimum(totals, totals[:, -1:]), axis=1, prepend=0))

    @cached_property
    def _hires(self) -> Mask:
        """By position: whether it can make up for more leavers, or for fewer, by its hiring."""
        inputs = self._terms.candidates.inputs
        hiring = inputs.courses.target[inputs.courses.of(HIRES) & inputs.exists.any(axis=1)]
        return np.isin(np.arange(len(inputs.place)), hiring)
