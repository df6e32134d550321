"""What a round's awards would cost, and which vacancies would cost less, by the model's relaxation."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pilotplan.optimizer.engines.interface import Basis, Vertex
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks, tuning
from pilotplan.optimizer.seniority.bidding import BiddingRound
from pilotplan.optimizer.seniority.candidates import Candidates, each_month
from pilotplan.optimizer.seniority.naming import bypasses, scenario_after
from pilotplan.projection.arrays import TOLERANCE, Floats, Ints, Mask
from pilotplan.projection.inputs import Inputs, Reserve
from pilotplan.projection.pilots import furloughed

# Of those who would move up for one more vacancy, each counts this much less than the one before.
FADING = 0.9
# So many of those who are waiting count, and more only for months for which none of these is eligible.
NEXT_IN_LINE = 12
# In pay for the whole horizon. A bypass that the airline did not allow is a last resort.
PRICE_OF_A_FORCED_BYPASS = 3


@dataclass(frozen=True)
class Priced:
    bidding: BiddingRound
    objective: float
    """All that the search weighs. Infinite if no plan has these awards."""
    relaxed: float = np.inf
    """The relaxation's part of that."""
    slopes: Floats | None = None
    """By course and month: what one more start would add to the relaxation's cost, at the least."""


@dataclass(frozen=True)
class Advice:
    starts: Floats
    vacancies: Floats
    """Both may be fractions."""
    objective: float


class Pricing:
    def __init__(
        self,
        candidates: Candidates,
        reserve: Reserve | None,
        steering: Steering | None,
        lanes: Lanes,
        deadline: float,
    ) -> None:
        self._candidates, self._reserve, self._lanes, self._deadline = candidates, reserve, lanes, deadline
        self._steering = steering
        self._models: dict[frozenset[tuple[int, int]], _Model] = {}
        self._bases: dict[tuple[int, int], Basis] = {}

    def priced(self, bidding: BiddingRound) -> Priced:
        model = self._model(bidding)
        if not (vertex := self._solve(held := model.holding(bidding.starts))):
            return Priced(bidding, np.inf)
        slopes = model.program.reduced_costs(vertex.duals)[model.starts] * self._candidates.cells
        relaxed = held.objective(vertex.x)
        return Priced(bidding, relaxed + self.extras(bidding), relaxed, slopes)

    def is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def extras(self, bidding: BiddingRound) -> float:
        """What the search weighs beside the model's own objective."""
        inputs, total = self._candidates.inputs, 0.0
        for each in bypasses(bidding, bidding.places):
            is_forced = each.reason == "training" and inputs.scenario.policy.awards.bypass_pay is None
            total += each.cost + is_forced * PRICE_OF_A_FORCED_BYPASS * inputs.pay.mean() * inputs.horizon
        if steering := self._steering:
            total += steering.price_of(np.where(self._candidates.cells, bidding.starts, steering.kept))
        return total

    def advice(self, bidding: BiddingRound, caution: float, most: Floats | None = None) -> Advice | None:
        """The best change of vacancies, if each were filled from the positions that the next in line hold.

        `caution` is a price on each vacancy added or removed, in months of pay. The two rows of `most`
        limit how many each queue may gain and lose.
        """
        if self.is_out_of_time():
            return None
        candidates, model = self._candidates, self._model(bidding)
        shares, filled = _shares(bidding), candidates.vacancies_in(bidding.starts)
        course, start = np.nonzero(shares)
        cells, vacancy = np.unique(
            np.ravel_multi_index(
                (candidates.queue[course], start + candidates.lead[course]), candidates.shape
            ),
            return_inverse=True,
        )
        adding, cancelling = np.full((2, len(cells)), caution * candidates.inputs.pay.mean())
        if self._steering:
            for price, by_course in zip((adding, cancelling), self._steering.prices, strict=True):
                price += np.bincount(vacancy, shares[course, start] * by_course[course, start], len(cells))
        held = model.holding(bidding.starts)
        blend = model.blended(model.starts[course, start], vacancy, shares[course, start], len(cells))
        removable = (filled - candidates.vacancies_in(bidding.terms.fixed)).ravel()[cells]
        waiting = np.array([len(bidding.waiting[queue]) for queue in range(candidates.shape[0])])
        program = _with_changes(
            held, blend, (adding, cancelling), removable, cells // candidates.shape[1], waiting
        )
        if most is not None:
            program = _with_few_changes(program, cells // candidates.shape[1], most)
        if not (vertex := self._solve(program)):
            return None
        more, fewer = vertex.x[held.width :].reshape(2, -1)
        filled.ravel()[cells] += more - fewer
        starts = bidding.starts
        starts[course, start] += shares[course, start] * (more - fewer)[vacancy]
        return Advice(starts, filled, program.objective(vertex.x) + self.extras(bidding))

    def model_key(self, bidding: BiddingRound) -> frozenset[tuple[int, int]]:
        """Rounds with the same key have the same model, since they move the same retirements."""
        everybody = self._candidates.all
        return frozenset(
            (pilot, place.choice.queue)
            for pilot, place in bidding.award.items()
            if everybody[pilot].leaves is not None or pilot in self._absent
        )

    @cached_property
    def _absent(self) -> set[int | None]:
        return {
            self._candidates.index.get(each.pilot or "") for each in self._candidates.inputs.scenario.absences
        }

    def _model(self, bidding: BiddingRound) -> "_Model":
        if (key := self.model_key(bidding)) not in self._models:
            if len(self._models) * self._candidates.cells.size > tuning.LARGE_CELLS:
                self._models.clear()
            inputs = Inputs(scenario_after(bidding), self._reserve)
            self._models[key] = _Model(inputs, self._candidates.cells, self._steering)
        return self._models[key]

    def _solve(self, program: Program) -> Vertex | None:
        shape = program.width, program.height
        if program.height > tuning.HUGE_ROWS:
            result = self._lanes.submit(tasks.approximate, program, None, deadline=self._deadline).result()
        else:
            result = self._lanes.submit(
                tasks.relax, program, self._bases.get(shape), deadline=self._deadline
            ).result()
        if result and result.vertex and result.vertex.basis:
            self._bases[shape] = result.vertex.basis
        return result.vertex if result else None


@dataclass(frozen=True)
class _Columns:
    """Some columns of a program, in the same form as the program's own."""

    cost: Floats
    rows: Ints
    columns: Ints
    values: Floats


class _Model:
    def __init__(self, inputs: Inputs, named: Mask, steering: Steering | None) -> None:
        model = formulate(inputs)
        if steering:
            replace(steering, prices=steering.prices * ~named, frozen=steering.frozen & ~named).add_to(model)
        self._inputs, self._named = inputs, named
        self.program, self.starts, self._stock = model.program(), model.starts, model.stocks["furloughed"]
        self._free = self.program.upper > self.program.lower
        self._free[self.starts[named]] = False

    def holding(self, starts: Floats) -> Program:
        """The linear program in all but the named starts. A position that has pilots to recall hires none."""
        program, x = self.program, self.program.lower.copy()
        x[self.starts[self._named]] = starts[self._named]
        upper, waiting = program.upper.copy(), np.zeros(program.width, dtype=bool)
        waiting[self._stock.columns] = furloughed(self._inputs, starts)[self._stock.positions] > TOLERANCE
        waiting &= program.month < self._named.any(axis=0).sum()
        upper[program.rivals[0, waiting[program.rivals[1]]]] = 0
        return replace(program, upper=upper).part(self._free, x, np.ones(program.height, dtype=bool))

    def blended(self, columns: Ints, into: Ints, shares: Floats, width: int) -> _Columns:
        """New columns, each the sum of some of the program's in these shares."""
        program = self.program
        new, share = np.zeros(program.width, dtype=np.int64), np.zeros(program.width)
        new[columns], share[columns] = into, shares
        used = share[program.columns] > 0
        old = program.columns[used]
        entries, entry = np.unique(new[old] * program.height + program.rows[used], return_inverse=True)
        values = np.bincount(entry, program.values[used] * share[old], len(entries)).astype(float)
        kept = np.abs(values) > 1e-9
        cost = np.bincount(into, program.cost[columns] * shares, width).astype(float)
        return _Columns(cost, entries[kept] % program.height, entries[kept] // program.height, values[kept])


def _with_changes(
    program: Program,
    blend: _Columns,
    prices: tuple[Floats, Floats],
    removable: Floats,
    queues: Ints,
    waiting: Ints,
) -> Program:
    """With a column for adding each vacancy and one for removing it. No queue gains more than are waiting."""
    count = len(blend.cost)
    columns = np.concatenate([blend.columns, np.arange(count)])
    order = np.argsort(columns, kind="stable")
    rows = np.concatenate([blend.rows, program.height + queues])[order]
    columns, values = program.width + columns[order], np.append(blend.values, np.ones(count))[order]
    zeros = np.zeros(2 * count)
    return replace(
        program,
        cost=np.concatenate([program.cost, prices[0] + blend.cost, prices[1] - blend.cost]),
        lower=np.append(program.lower, zeros),
        upper=np.concatenate([program.upper, waiting[queues] + removable.sum(), removable]),
        whole=np.append(program.whole, zeros > 0),
        smallest=np.append(program.smallest, zeros),
        month=np.append(program.month, zeros.astype(int)),
        row_lower=np.append(program.row_lower, np.full(len(waiting), -np.inf)),
        row_upper=np.append(program.row_upper, waiting),
        rows=np.concatenate([program.rows, rows, rows]),
        columns=np.concatenate([program.columns, columns, columns + count]),
        values=np.concatenate([program.values, values, -values]),
    )


def _with_few_changes(program: Program, queues: Ints, most: Floats) -> Program:
    """The program's last columns add and then remove the vacancies of these queues."""
    changes = np.arange(program.width - 2 * len(queues), program.width)
    columns = np.append(program.columns, changes)
    order = np.argsort(columns, kind="stable")
    return replace(
        program,
        row_lower=np.append(program.row_lower, np.full(most.size, -np.inf)),
        row_upper=np.append(program.row_upper, most),
        rows=np.concatenate([program.rows, program.height + np.append(queues, queues + most.shape[1])])[
            order
        ],
        columns=columns[order],
        values=np.append(program.values, np.ones(len(changes)))[order],
    )


def _shares(bidding: BiddingRound) -> Floats:
    """By course and month: its part in one more vacancy, for which every later winner moves up a place."""
    terms, candidates = bidding.terms, bidding.terms.candidates
    months, shares = np.arange(candidates.shape[1]), np.zeros(candidates.cells.shape)
    winners: dict[int, list[tuple[int, int, int]]] = {queue: [] for queue in range(candidates.shape[0])}
    for place in sorted(bidding.places, key=lambda place: place.month):
        if place.allowed:
            winners[place.choice.queue].append((place.month, place.option.course, place.option.months))
    for queue, line in winners.items():
        covered = 0
        for number, choice in enumerate(bidding.waiting[queue]):
            option = choice.options[0]
            if number < NEXT_IN_LINE or option.months & ~covered:
                line.append((len(months), option.course, option.months))
                covered |= option.months
        weights: dict[int, Floats] = {}
        ahead = np.zeros(len(months))
        for won, course, eligible in line:
            counts = np.zeros(len(months), dtype=bool)
            counts[list(each_month(eligible & terms.open_months[course] & ((2 << won) - 1)))] = True
            weights[course] = weights.get(course, 0) + counts * FADING ** np.minimum(ahead, 60)
            ahead += counts & (months < won)
        total = np.maximum(sum(weights.values(), np.zeros(len(months))), 1e-9)
        for course, weight in weights.items():
            lead = int(candidates.lead[course])
            shares[course, : len(months) - lead] = (weight / total)[lead:]
    return shares
