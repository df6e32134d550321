"""The search for the vacancies whose awards make the cheapest plan."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pilotplan.optimizer.seniority.backfill import Backfill, whole_vacancies
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.classes import in_classes
from pilotplan.optimizer.seniority.nearby import NearbySearch
from pilotplan.optimizer.seniority.pricing import Advice, Priced, Pricing
from pilotplan.optimizer.seniority.terms import BiddingTerms
from pilotplan.projection.arrays import Floats

# The relaxation is asked for advice once for each of these prices on a changed vacancy, in months of pay.
CAUTIONS = (0.3, 0.3, 0.6, 0.6, 1, 1)
# In the first steps the vacancies are also worked out anew from the head counts that it advises.
STEPS_WITH_BACKFILL = 2
# It is asked no more once it promises less than this share.
WORTHWHILE = 1e-4
# After small news, holes are followed so far.
LONGEST_REPAIR = 4
# Up to so many pilots, single changes are tried too.
FEW_PILOTS = 300


class VacancySearch:
    """Every round of bidding keeps seniority, so the search may stop at any point with its best."""

    def __init__(self, terms: BiddingTerms, pricing: Pricing) -> None:
        self._terms, self._pricing = terms, pricing
        self.best: Priced | None = None

    def offer(self, posting: Posting) -> Priced:
        vacancies = _without_idle_furloughs(self._terms, posting.vacancies)
        priced = self._pricing.priced(BiddingRound(self._terms, replace(posting, vacancies=vacancies)))
        if self.best is None or priced.objective < self.best.objective:
            self.best = priced
        return priced

    def follow(self, starts: Floats, held_until: Mapping[int, int]) -> Priced:
        """Offer the vacancies that staff the positions as these starts do."""
        return self.offer(Posting(Backfill(self._terms, starts, held_until).vacancies, held_until))

    def improve(self, good_enough: float = 0) -> None:
        """The advice only estimates who will win, so a step may do harm, which the next one corrects."""
        latest = self.best
        assert latest is not None
        for step, caution in enumerate(CAUTIONS):
            if latest.objective <= good_enough:
                return
            advice = self._pricing.advice(latest.bidding, caution)
            if advice is None or advice.objective > latest.objective * (1 - WORTHWHILE):
                return
            if (adjusted := self._adjusted(latest, advice)) is None:
                return
            if step < STEPS_WITH_BACKFILL:
                rebuilt = self.follow(advice.starts, latest.bidding.posting.held_until)
                adjusted = min(adjusted, rebuilt, key=lambda each: each.objective)
            latest = adjusted

    def repair(self, kept: Floats, news: Floats) -> None:
        """Make up for so many pilots in each position, and then for the holes that this leaves.

        Advice with no such limit would find changes that have nothing to do with the news.
        """
        latest, candidates = self.best, self._terms.candidates
        assert latest is not None
        most = np.tile(np.append(news, [news.sum()] * 2), (2, 1))
        for _ in range(LONGEST_REPAIR):
            changed = (latest.bidding.starts - kept) * candidates.cells
            kept = latest.bidding.starts
            most[0, : len(news)] += np.maximum(
                0, -candidates.inputs.courses.if_all_pass.total(changed, len(news)).sum(axis=1)
            )
            advice = self._pricing.advice(latest.bidding, CAUTIONS[0], most) if most.any() else None
            if advice is None or (latest := self._adjusted(latest, advice)) is None:
                return
            most = np.zeros(most.shape)

    def _adjusted(self, latest: Priced, advice: Advice) -> Priced | None:
        posting = latest.bidding.as_filled()
        if np.array_equal(vacancies := whole_vacancies(advice.vacancies), posting.vacancies):
            return None
        return self.offer(replace(posting, vacancies=vacancies))

    def try_holds(self, starts: Floats) -> None:
        """Hold back the courses whose winners leave holes that are dearer than their bypass pay.

        `starts` are those of the plan without seniority.
        """
        assert self.best is not None
        gains = _gains_from_holding(self.best)
        courses = sorted((course for course in gains if gains[course] > 0), key=lambda course: -gains[course])
        held, months = self.best.bidding.posting.held_until, self._terms.candidates.shape[1]
        unused = [course for course in gains if not starts[course].any()]
        for chosen in dict.fromkeys(
            map(frozenset, (courses, courses[: len(courses) // 2], courses[:1], unused))
        ):
            if chosen:
                self.follow(starts, {**held, **dict.fromkeys(sorted(chosen), months)})

    def finish(self, good_enough: float) -> BiddingRound:
        """The best round, in whole classes."""
        assert self.best is not None
        bidding = in_classes(self._terms, self.best.bidding.as_filled())
        if len(self._terms.candidates.all) > FEW_PILOTS:
            return bidding
        is_same = np.array_equal(bidding.starts, self.best.bidding.starts)
        best = self.best if is_same else self._pricing.priced(bidding)
        return NearbySearch(self._pricing, best, good_enough).run().bidding


def _without_idle_furloughs(terms: BiddingTerms, vacancies: Floats) -> Floats:
    """One list serves all positions, so a recall while a furlough begins would only undo it."""
    candidates, kept = terms.candidates, vacancies - terms.candidates.vacancies_in(terms.fixed)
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
    return kept + candidates.vacancies_in(terms.fixed)


def _gains_from_holding(priced: Priced) -> dict[int, float]:
    bidding, gains = priced.bidding, defaultdict[int, float](float)
    inputs = bidding.terms.candidates.inputs
    if priced.slopes is None or (pay := inputs.scenario.policy.awards.bypass_pay) is None:
        return {}
    next_in_line = {
        queue: {option for choice in waiting for option in choice.options}
        for queue, waiting in bidding.waiting.items()
    }
    for place in (each for each in bidding.places if each.turn.kind == "bid" and each.allowed):
        others = [
            priced.slopes[each.course, place.month - each.lead]
            for each in next_in_line.get(place.choice.queue, ())
            if (each.months & bidding.terms.open_months[each.course]) >> place.month & 1
        ]
        saving = priced.slopes[place.cell] - min(others, default=np.inf)
        gains[place.option.course] += max(0, saving) - pay * max(0, inputs.horizon - place.month)
    return gains
