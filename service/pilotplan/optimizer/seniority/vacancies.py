"""The search for the vacancies whose awards make the cheapest plan."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pilotplan.optimizer.seniority.advice import Advice, Care, advise, whole_vacancies
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.class_search import ClassSearch
from pilotplan.optimizer.seniority.classes import in_classes
from pilotplan.optimizer.seniority.lines import BidderLine
from pilotplan.optimizer.seniority.nearby import NearbySearch
from pilotplan.optimizer.seniority.pricing import Priced, Pricing
from pilotplan.optimizer.seniority.terms import BiddingTerms
from pilotplan.projection.arrays import Floats

# The relaxation is asked for advice at most once for each of these.
STEPS = (
    Care(0.3, 0.95),
    Care(0.3, 0.9),
    Care(0.3, 0.85),
    Care(0.3, 0.8),
    Care(0.6, 0.8),
    Care(0.6, 0.7),
    Care(1, 0.7),
    Care(1, 0.6),
)
# It is asked no more once it promises less than this share, or this one if classes will change the vacancies.
WORTHWHILE, WORTHWHILE_BEFORE_CLASSES = 1e-4, 2e-3
# After small news, holes are followed so far, a few pilots at a time.
LONGEST_REPAIR = 4
# One step may do harm that the next corrects. So many in a row only follow the rounding of the advice.
MOST_FRUITLESS = 2
REPAIRING = Care(0.3, 0.6)
# Up to so many pilots, single changes are tried too.
FEW_PILOTS = 300
# Above so many, a step takes seconds that the last solve uses better, so one that gains nothing is the last.
MANY_PILOTS = 10_000


class VacancySearch:
    """Every round of bidding keeps seniority, so the search may stop at any point with its best."""

    def __init__(self, terms: BiddingTerms, pricing: Pricing) -> None:
        self._terms, self._pricing = terms, pricing
        self.best: Priced | None = None
        """With no regard to classes."""
        self._in_force: list[Posting] = []

    def is_out_of_time(self) -> bool:
        return self._pricing.is_out_of_time()

    def offer(self, posting: Posting) -> Priced:
        vacancies = _without_idle_furloughs(self._terms, posting.vacancies)
        priced = self._pricing.priced(BiddingRound(self._terms, replace(posting, vacancies=vacancies)))
        if self.best is None or priced.objective < self.best.objective:
            self.best = priced
        return priced

    def resume(self, posting: Posting) -> None:
        """Offer a plan in force. Where the news has broken a class, also with its members passed over."""
        self._in_force = [posting]
        if self._terms.queues_with_classes:
            mended = in_classes(self._terms, posting).as_filled()
            self._in_force = [mended]
            if not np.array_equal(mended.vacancies, posting.vacancies):
                self._in_force.append(in_classes(self._terms, posting, rounds_to_mend=0).as_filled())
        for each in self._in_force:
            self.offer(each)

    def improve(self, good_enough: float = 0) -> None:
        """The advice only estimates who will win, so a step may do harm, which the next one corrects."""
        latest = self.best
        assert latest is not None
        worthwhile = WORTHWHILE_BEFORE_CLASSES if self._terms.queues_with_classes else WORTHWHILE
        for care in STEPS:
            if latest.objective <= good_enough:
                return
            advice = advise(self._pricing, latest, care)
            if advice is None or advice.objective > latest.objective * (1 - WORTHWHILE):
                return
            is_last = advice.objective > latest.objective * (1 - worthwhile)
            before, latest = latest.objective, self._adjusted(latest, advice)
            if latest is None or is_last:
                return
            if len(self._terms.candidates.all) > MANY_PILOTS and latest.objective > before * (1 - WORTHWHILE):
                return

    def repaired(self, kept: Floats, news: Floats) -> BiddingRound:
        """Make up for so many pilots in each position, and then for the holes that this leaves.

        Advice with no such limit would find changes that have nothing to do with the news.
        """
        latest, candidates = self.best, self._terms.candidates
        assert latest is not None
        most = np.tile(np.append(news, [news.sum()] * 2), (2, 1))
        fruitless = 0
        for _ in range(LONGEST_REPAIR):
            changed = (latest.bidding.starts - kept) * candidates.cells
            kept = latest.bidding.starts
            most[0, : len(news)] += np.maximum(
                0, -candidates.inputs.courses.if_all_pass.total(changed, len(news)).sum(axis=1)
            )
            lines = [
                BidderLine(latest.bidding, queue)
                for queue in self._terms.queues_with_classes
                if most[:, queue].any()
            ]
            advice = advise(self._pricing, latest, REPAIRING, most, lines) if most.any() else None
            if advice is None or (latest := self._adjusted(latest, advice)) is None:
                break
            if (fruitless := 0 if latest is self.best else fruitless + 1) == MOST_FRUITLESS:
                break
            most = np.zeros(most.shape)
        best = self.best
        assert best is not None
        if self._terms.queues_with_classes:
            rounds = (in_classes(self._terms, each) for each in (best.bidding.as_filled(), *self._in_force))
            best = min(map(self._pricing.priced, rounds), key=lambda each: each.objective)
        return self._with_single_changes(best, 0)

    def _adjusted(self, latest: Priced, advice: Advice) -> Priced | None:
        posting = latest.bidding.as_filled()
        if np.array_equal(vacancies := whole_vacancies(advice.vacancies), posting.vacancies):
            return None
        return self.offer(replace(posting, vacancies=vacancies))

    def try_holds(self, starts: Floats) -> bool:
        """Hold back the courses whose winners leave holes that are dearer than their bypass pay.

        `starts` are those of the plan without seniority. Returns whether any hold pays.
        """
        before = self.best
        assert before is not None
        gains = _gains_from_holding(before)
        courses = sorted((course for course in gains if gains[course] > 0), key=lambda course: -gains[course])
        held, months = before.bidding.posting.held_until, self._terms.candidates.shape[1]
        choices = (choice for turn in self._terms.candidates.bids for choice in turn.choices) if gains else ()
        unused = {
            each.course for choice in choices for each in choice.options if not starts[each.course].any()
        }
        for chosen in dict.fromkeys(
            map(frozenset, (courses, courses[: len(courses) // 2], courses[:1], unused))
        ):
            if chosen:
                held_until = {**held, **dict.fromkeys(sorted(chosen), months)}
                priced = self.offer(Posting(self._terms.candidates.vacancies_in(starts), held_until))
                if advice := advise(self._pricing, priced, STEPS[0]):
                    self._adjusted(priced, advice)
        return self.best is not before

    def finish(self, good_enough: float) -> BiddingRound:
        """The best round, in whole classes."""
        best = self.best
        assert best is not None
        if self._terms.queues_with_classes:
            best = ClassSearch(self._pricing, best).run(self._in_force)
        return self._with_single_changes(best, good_enough)

    def _with_single_changes(self, best: Priced, good_enough: float) -> BiddingRound:
        if len(self._terms.candidates.all) > FEW_PILOTS:
            return best.bidding
        return NearbySearch(self._pricing, best, good_enough).run().bidding


def _without_idle_furloughs(terms: BiddingTerms, vacancies: Floats) -> Floats:
    """One list serves all positions, so a recall while a furlough begins would only undo it."""
    candidates, kept = terms.candidates, vacancies - terms.on_fixed_places
    notices, recalls = kept[candidates.furlough_queue], kept[candidates.recall_queue]
    if not (notices > 0).any() or not (recalls > 0).any():
        return vacancies
    notice, requalifying = (
        int(candidates.inputs.courses.months[candidates.cells[:, 0] & (candidates.queue == queue)].min())
        for queue in (candidates.furlough_queue, candidates.recall_queue)
    )
    for month in np.flatnonzero(notices > 0).tolist():
        for other in range(max(0, month + notice - requalifying), min(month + notice + 1, len(recalls))):
            both = max(0, min(notices[month], recalls[other]))
            notices[month] -= both
            recalls[other] -= both
    return kept + terms.on_fixed_places


def _gains_from_holding(priced: Priced) -> dict[int, float]:
    bidding, gains = priced.bidding, defaultdict[int, float](float)
    inputs = bidding.terms.candidates.inputs
    if priced.slopes is None or (pay := inputs.scenario.policy.awards.bypass_pay) is None:
        return {}
    next_in_line = {
        queue: {option for choice in bidding.waiting(queue) for option in choice.options}
        for queue in range(len(bidding.filled))
    }
    for place in (each for each in bidding.places if each.turn.kind == "bid" and each.allowed):
        others = [
            priced.slopes[each.course, place.month - each.lead]
            for each in next_in_line[place.choice.queue]
            if (each.months & bidding.terms.open_months[each.course]) >> place.month & 1
        ]
        saving = priced.slopes[place.cell] - min(others, default=np.inf)
        gains[place.option.course] += max(0, saving) - pay * max(0, inputs.horizon - place.month)
    return gains
