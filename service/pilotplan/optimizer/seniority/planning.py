"""A plan that keeps seniority: choose the vacancies, award them, and solve all the rest round the awards."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from pilotplan.domain.meanings import Trait, fields_with
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Bypass, ClassEffect, OpenVacancies, Seniority
from pilotplan.domain.rules.decisions import TRANSITIONS
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search.course_search import CourseSearch, Found
from pilotplan.optimizer.search.tuning import Goal
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting, fill_fixed_plan
from pilotplan.optimizer.seniority.candidates import Candidates
from pilotplan.optimizer.seniority.classes import class_effects, in_classes
from pilotplan.optimizer.seniority.gathering import awarded_starts, gathered, retimed
from pilotplan.optimizer.seniority.naming import named, scenario_after
from pilotplan.optimizer.seniority.pricing import Pricing
from pilotplan.optimizer.seniority.terms import BiddingTerms, Place
from pilotplan.optimizer.seniority.vacancies import FEW_PILOTS, VacancySearch
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import cost_of
from pilotplan.projection.inputs import AwardedStarts, Inputs, Reserve

# Shares of the time that is left: for the plan without seniority, and for choosing the vacancies.
SHARE_WITHOUT = 0.35
SHARE_FOR_VACANCIES = 0.6
# After news that moves less than this share of the pilot-months, or of the cost, the last comparison stands.
SMALL_NEWS = 0.002
# The choice of vacancies is further than this from the best, so a closer search of the rest would not show.
GAP_ROUND_AWARDS = 1e-3
# On a large airline, the plan without seniority is only a start and a yardstick.
GAP_WITHOUT = 5e-4


@dataclass(frozen=True)
class Staffed:
    inputs: Inputs
    found: Found
    seniority: Seniority | None = None


class _Chosen(NamedTuple):
    bidding: BiddingRound
    class_effects: Sequence[ClassEffect] = ()
    cut_short: bool = False


class SeniorityPlanning:
    def __init__(
        self,
        inputs: Inputs,
        reserve: Reserve | None,
        previous: Plan | None,
        steering: Steering | None,
        lanes: Lanes,
        goal: Goal,
        progress: Callable[[str], None],
    ) -> None:
        self._inputs, self._reserve, self._steering = inputs, reserve, steering
        self._lanes, self._goal, self._progress = lanes, goal, progress
        self._previous = previous if steering and previous and previous.seniority else None
        self._in_force = self._previous.seniority if self._previous else None
        self._candidates = Candidates(inputs)
        self._terms = BiddingTerms(self._candidates, self._in_force, steering)

    def run(self) -> Staffed | None:
        """None if there is no plan even without seniority. It has no names if no awards leave a plan."""
        if self._is_big_news and not self._without:
            return None
        for chosen in self._rounds():
            if staffed := self._solved_round(chosen):
                return staffed
        return Staffed(self._inputs, self._without) if self._without else None

    def from_awards(self, staffed: Staffed) -> Staffed | None:
        """The plan that these awards lead to under this search's rules, with no names and no comparison."""
        terms = BiddingTerms(self._candidates, staffed.seniority)
        search = self._search(terms)
        search.resume(self._posting_of(staffed.found.staffing.starts, staffed.seniority))
        search.improve()
        return self._solved(search.finish(0))

    @cached_property
    def _without(self) -> Found | None:
        self._progress("Planning without seniority, to compare")
        steering, goal = self._steering, self._goal.sharing(SHARE_WITHOUT)
        if not goal.patient and len(self._candidates.all) > FEW_PILOTS:
            goal = replace(goal, gap=max(goal.gap, GAP_WITHOUT))
        if self._previous:
            # It cannot become the plan, and somebody is waiting, so its last gains are not worth their time.
            steering, goal = None, replace(goal, patient=False, is_repair=True)
        return CourseSearch(self._inputs, steering, self._lanes, goal, self._progress).run()

    @cached_property
    def _is_big_news(self) -> bool:
        previous, steering = self._previous, self._steering
        if (
            not (previous and steering and previous.seniority)
            or previous.start != self._inputs.scenario.start
        ):
            return True
        if steering.upset.sum() > SMALL_NEWS * sum(row.pilots for row in previous.rows):
            return True
        has_released = len(self._inputs.scenario.pins) < (previous.pins.honoured if previous.pins else 0)
        return has_released or previous.seniority.rules != _rules_digest(self._inputs.scenario)

    @cached_property
    def _news(self) -> Floats:
        """By position: about how many pilots the news has moved."""
        assert self._steering is not None
        upset = self._steering.upset
        return np.asarray((upset > 0.5) * np.ceil(upset / self._inputs.horizon))

    def _rounds(self) -> Iterator[_Chosen]:
        """The best that is found, and then those to fall back on."""
        yield self._best_round(self._terms)
        if not self._without:
            return
        thawed = BiddingTerms(self._candidates, self._in_force)
        if "frozen" in self._terms.why_fixed.values():
            yield self._best_round(thawed)
        yield _Chosen(in_classes(thawed, Posting(np.zeros(self._candidates.shape))))
        yield _Chosen(fill_fixed_plan(self._candidates, self._without.staffing.starts, self._in_force))

    def _best_round(self, terms: BiddingTerms) -> _Chosen:
        without = self._without if self._is_big_news else None
        self._progress("Awarding the vacancies by seniority")
        search, good_enough = self._search(terms), 0.0
        if self._steering and self._in_force:
            search.resume(in_force := self._posting_of(self._steering.kept, self._in_force))
            if not without:
                bidding = search.repaired(self._steering.kept, self._news)
                cut_short = self._in_force.cut_short or search.is_out_of_time()
                if not terms.queues_with_classes:
                    return _Chosen(bidding, cut_short=cut_short)
                effects = class_effects(BiddingRound(terms, in_force), bidding, self._in_force.class_effects)
                return _Chosen(bidding, list(effects), cut_short)
        assert without is not None
        posting = Posting(
            self._candidates.vacancies_in(without.staffing.starts), self._held_in(self._in_force)
        )
        # After a plan in force, the objective holds the price of changes too, so the two cannot be compared.
        if not self._previous:
            as_planned, left_over = gathered(BiddingRound(terms, posting))
            if not left_over and self._is_free_of_cost(as_planned, without):
                return _Chosen(as_planned)
            good_enough = without.objective * (1 + self._goal.gap)
        search.offer(posting)
        search.improve(good_enough)
        if search.try_holds(without.staffing.starts):
            search.improve(good_enough)
        assert search.best is not None
        bidding = search.finish(good_enough)
        return _Chosen(bidding, list(class_effects(search.best.bidding, bidding)), search.is_out_of_time())

    def _search(self, terms: BiddingTerms) -> VacancySearch:
        deadline = self._goal.sharing(SHARE_FOR_VACANCIES).deadline
        return VacancySearch(
            terms, Pricing(self._candidates, self._reserve, self._steering, self._lanes, deadline)
        )

    def _is_free_of_cost(self, bidding: BiddingRound, without: Found) -> bool:
        """Whether these are the very starts of the plan without seniority, under the same rules."""
        return (
            np.array_equal(bidding.starts, without.staffing.starts * self._candidates.cells)
            and _has_same_pilots(scenario_after(bidding), self._inputs.scenario)
            and not bidding.posting.passed_over
        )

    def _posting_of(self, starts: Floats, seniority: Seniority | None) -> Posting:
        """The vacancies, holds and bypasses from which a plan's awards were made."""
        candidates, passed = self._candidates, set[tuple[int, int]]()
        if seniority:
            for each in seniority.bypasses:
                if each.reason == "training" and each.pilot in candidates.index:
                    courses = set(self._courses_for(each)) - self._terms.never_runs
                    passed |= {(candidates.index[each.pilot], course) for course in courses}
        return Posting(candidates.vacancies_in(starts), self._held_in(seniority), frozenset(passed))

    def _held_in(self, seniority: Seniority | None) -> dict[int, int]:
        inputs, held = self._inputs, dict[int, int]()
        if not seniority or inputs.scenario.policy.awards.bypass_pay is None:
            return held
        for each in (each for each in seniority.bypasses if each.reason == "bypass_pay"):
            until = max(0, inputs.month_index(each.until)) if each.until else len(inputs.months)
            for course in self._courses_for(each):
                held[course] = min(until, held.get(course, until))
        return held

    def _courses_for(self, bypass: Bypass) -> list[int]:
        routes = self._inputs.scenario.routes(bypass.source, bypass.target)
        return [self._inputs.courses.index[TRANSITIONS.name, *route.key] for route in routes]

    def _solved(self, bidding: BiddingRound) -> Staffed | None:
        return self._searched(Inputs(scenario_after(bidding), self._reserve, awarded_starts(bidding)))

    def _settled(self, bidding: BiddingRound, places: list[Place], staffed: Staffed) -> Staffed | None:
        """A part-timer whose class has been moved is missed in other months, so the rest is solved again."""
        after, starts = scenario_after(bidding, places), staffed.found.staffing.starts
        if _has_same_pilots(after, staffed.inputs.scenario):
            return staffed
        none = np.zeros(starts.shape)
        fixed = AwardedStarts(self._candidates.cells, starts, none.astype(bool), none, none)
        return self._searched(Inputs(after, self._reserve, fixed), known=starts)

    def _searched(self, inputs: Inputs, known: Floats | None = None) -> Staffed | None:
        goal = (
            self._goal
            if self._goal.patient
            else replace(self._goal, gap=max(self._goal.gap, GAP_ROUND_AWARDS))
        )
        found = CourseSearch(inputs, self._steering, self._lanes, goal, lambda _: None).run(known)
        return Staffed(inputs, found) if found else None

    def _solved_round(self, chosen: _Chosen) -> Staffed | None:
        self._progress("Planning round the awards")
        bidding = chosen.bidding
        without = self._without if self._is_big_news else None
        if without and not self._previous and self._is_free_of_cost(bidding, without):
            inputs, found, places = self._inputs, without, retimed(bidding, without.staffing.starts)
        elif solved := self._solved(bidding):
            places = retimed(bidding, solved.found.staffing.starts)
            if not (settled := self._settled(bidding, places, solved)):
                return None
            inputs, found = settled.inputs, self._with_true_bounds(settled.found, settled.inputs, without)
        else:
            return None
        seniority = named(bidding, places)
        seniority = seniority.model_copy(
            update={
                "rules": _rules_digest(self._inputs.scenario),
                "class_effects": list(chosen.class_effects),
                "cut_short": chosen.cut_short,
            }
        )
        return Staffed(inputs, found, self._compared(seniority, bidding, cost_of(inputs, found.staffing)))

    def _with_true_bounds(self, found: Found, inputs: Inputs, without: Found | None) -> Found:
        """The last search took the awards as given, so what it proved holds for no other awards."""
        if without is None or inputs.scenario.departures != self._inputs.scenario.departures:
            return replace(found, search_bound=None)
        search_bound = None if self._previous else without.search_bound
        return replace(found, bound=max(found.bound, without.bound), search_bound=search_bound)

    def _compared(self, seniority: Seniority, bidding: BiddingRound, cost: float) -> Seniority:
        """Solving without seniority takes long, so after small news the comparison is carried over."""
        cost, last = cost + seniority.bypass_cost, self._in_force
        is_small = last and abs(cost - last.cost_without - last.cost) <= SMALL_NEWS * cost
        if (is_small and not self._is_big_news) or not (without := self._without):
            if last is None:
                return seniority
            carried = ("cost", "cost_without", "left_open")
            return seniority.model_copy(update={name: getattr(last, name) for name in carried})
        cost_without = cost_of(self._inputs, without.staffing)
        comparison = {
            "cost": round(max(0, cost - cost_without), 2),
            "cost_without": round(cost_without, 2),
            "left_open": list(self._left_open(bidding, without)),
        }
        return seniority.model_copy(update=comparison)

    def _left_open(self, bidding: BiddingRound, without: Found) -> Iterator[OpenVacancies]:
        """What the plan without seniority has beyond the awards, in months for which nobody is waiting."""
        candidates = self._candidates
        missing = candidates.vacancies_in(without.staffing.starts) - candidates.vacancies_in(bidding.starts)
        for name, queue in self._inputs.place.items():
            waited_for = 0
            for option in (option for choice in bidding.waiting(queue) for option in choice.options):
                waited_for |= option.months
            # Those that a later award makes up for are only late.
            lasting = np.minimum.accumulate(np.cumsum(missing[queue])[::-1])[::-1]
            for month, count in enumerate(np.diff(np.maximum(0, lasting), prepend=0).round().tolist()):
                if count and not waited_for >> month & 1:
                    yield OpenVacancies(position=name, month=self._inputs.months[month], count=count)


def _has_same_pilots(one: ResolvedScenario, other: ResolvedScenario) -> bool:
    """Whether the same pilots leave, and are away, in each position and month."""
    return all(getattr(one, name) == getattr(other, name) for name in ("departures", "absences", "part_time"))


def _rules_digest(scenario: ResolvedScenario) -> str:
    """A fingerprint of the prices and the limits. A change in one of those may reach every position."""
    rules = scenario.model_dump_json(
        include={"policy", "transitions", "resources", "positions"},
        exclude={"positions": {"__all__": set(fields_with(Trait.FOLLOWS_NEWS, Position))}},
    )
    return sha256(rules.encode()).hexdigest()[:16]
