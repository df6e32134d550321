"""What a round's awards would cost, by the model's relaxation."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilotplan.optimizer.engines.interface import Basis, Vertex
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.steering import Steering
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks, tuning
from pilotplan.optimizer.seniority.bidding import BiddingRound
from pilotplan.optimizer.seniority.candidates import Candidates
from pilotplan.optimizer.seniority.naming import bypasses, scenario_after
from pilotplan.optimizer.seniority.relaxation import AwardRelaxation
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs, Reserve


@dataclass(frozen=True)
class Priced:
    bidding: BiddingRound
    objective: float
    """All that the search weighs. Infinite if no plan has these awards."""
    relaxed: float = np.inf
    """The relaxation's part of that."""
    slopes: Floats | None = None
    """By course and month: what one more start would add to the relaxation's cost, at the least."""
    basis: Basis | None = None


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
        self.steering = steering
        self._models: dict[frozenset[tuple[int, int]], AwardRelaxation] = {}
        self._bases: dict[tuple[int, int], Basis | None] = {}

    def priced(self, bidding: BiddingRound) -> Priced:
        model = self.relaxation(bidding)
        held = model.holding(bidding.starts)
        if not (vertex := self.solve(held, self._bases.get(shape := (held.width, held.height)))):
            return Priced(bidding, np.inf)
        self._bases[shape] = vertex.basis
        slopes = model.program.reduced_costs(vertex.duals)[model.starts] * self._candidates.cells
        relaxed = held.objective(vertex.x)
        return Priced(bidding, relaxed + self.extras(bidding), relaxed, slopes, vertex.basis)

    def is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def extras(self, bidding: BiddingRound) -> float:
        """What the search weighs beside the model's own objective."""
        candidates, inputs, total = self._candidates, self._candidates.inputs, 0.0
        passed = {(pilot, candidates.queue[course]) for pilot, course in bidding.posting.passed_over}
        for each in bypasses(bidding, bidding.places):
            if (pilot := candidates.index[each.pilot], inputs.place[each.target]) in passed:
                total += bidding.terms.price_of_bypass(pilot, inputs.month_index(each.month))
            else:
                total += each.cost
        if steering := self.steering:
            total += steering.price_of(np.where(self._candidates.cells, bidding.starts, steering.kept))
        return total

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
        scenario = self._candidates.inputs.scenario
        return {
            self._candidates.index.get(each.pilot or "") for each in (*scenario.absences, *scenario.part_time)
        }

    def relaxation(self, bidding: BiddingRound) -> AwardRelaxation:
        if (key := self.model_key(bidding)) not in self._models:
            if len(self._models) * self._candidates.cells.size > tuning.LARGE_CELLS:
                self._models.clear()
            inputs = Inputs(scenario_after(bidding), self._reserve)
            self._models[key] = AwardRelaxation(inputs, self._candidates.cells, self.steering)
        return self._models[key]

    def solve(self, program: Program, basis: Basis | None) -> Vertex | None:
        if program.height > tuning.HUGE_ROWS:
            result = self._lanes.submit(tasks.approximate, program, None, deadline=self._deadline).result()
        else:
            result = self._lanes.submit(tasks.relax, program, basis, deadline=self._deadline).result()
        return result.vertex if result else None
