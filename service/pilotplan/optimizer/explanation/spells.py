"""A plan's shortages as spells, which are runs of short months in one position, and what causes each."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import CauseKind, Shortage, ShortageCause
from pilotplan.domain.plan.lost_flying import shortage_costs
from pilotplan.optimizer.explanation.wording import WORDING, pilots_in_words
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in
from pilotplan.projection.inputs import Inputs

# Fewer pilot-months than this count neither as a shortage nor as relief of one.
NOTICEABLE = 0.005
# A change that relieves a smaller share of a spell is not called its cause.
TELLING_SHARE = 0.1


@dataclass(eq=False)
class Spell:
    position: int
    first: int
    last: int
    seasons: slice
    """The months of the seasons that it touches. Moving leave moves a shortage among them at no cost."""
    pilot_months: float
    worst: float
    price: float
    causes: list[ShortageCause] = field(default_factory=list)
    untested: list[CauseKind] = field(default_factory=list)

    def amount_in(self, shortage: Floats) -> float:
        return float(shortage[self.position, self.seasons].sum())

    def is_telling(self, pilot_months: float) -> bool:
        return pilot_months >= max(NOTICEABLE, TELLING_SHARE * self.pilot_months)

    def relief(self, before: Floats, after: Floats) -> float:
        """How much less short the position is in `after`, or 0 if that is too little to tell."""
        relieved = self.amount_in(before) - self.amount_in(after)
        return min(relieved, self.pilot_months) if self.is_telling(relieved) else 0

    def record(self, kinds: tuple[CauseKind, ...], relieved: float) -> None:
        """Note the outcome of one re-solve, which did away with these causes together."""
        self.untested = [kind for kind in self.untested if kind not in kinds]
        relief = ", and ".join(WORDING[kind].relief for kind in kinds)
        self.causes += [
            ShortageCause(
                kind=kind,
                title=WORDING[kind].title,
                relief=relief[0].upper() + relief[1:],
                pilot_months=round(relieved, 4),
                shortage_cost=round(relieved * self.price, 2),
            )
            for kind in kinds
            if relieved
        ]

    def written(self, inputs: Inputs) -> Shortage:
        position = inputs.scenario.positions[self.position].id
        first, last = inputs.months[self.first], inputs.months[self.last]
        causes = sorted(self.causes, key=lambda cause: -round(cause.pilot_months, 2))
        when = f"in {first}" if first == last else f"from {first} to {last}"
        why = "; ".join(cause.title for cause in causes[:3]) or "no cause was confirmed"
        rest = " (time ran out before every cause was tried)" if self.untested else ""
        return Shortage(
            position=position,
            first_month=first,
            last_month=last,
            pilot_months=round(self.pilot_months, 4),
            worst=round(self.worst, 4),
            cost=round(self.pilot_months * self.price, 2),
            causes=causes,
            untested=self.untested,
            summary=f"{position} lacks {pilots_in_words(self.pilot_months)} pilot-months {when}: {why}{rest}",
        )


def find_spells(inputs: Inputs, plan: Plan) -> list[Spell]:
    """The dearest first."""
    shortage, cost = figure_in(inputs, plan, "shortage"), np.zeros(inputs.shape)
    for row, amount in shortage_costs(inputs.scenario, plan.rows, plan.shortage_by):
        cost[inputs.place[row.position], inputs.month_index(row.month)] = amount
    spells = [spell for index in inputs.place.values() for spell in _spells_of(inputs, shortage, cost, index)]
    return sorted(spells, key=lambda spell: -spell.pilot_months * spell.price)


def _spells_of(inputs: Inputs, shortage: Floats, cost: Floats, position: int) -> Iterator[Spell]:
    season = inputs.leave.season
    short = np.flatnonzero(shortage[position] >= NOTICEABLE)
    breaks = np.flatnonzero((np.diff(short) > 1) & (np.diff(season[short]) != 0)) + 1
    if len(short):
        for months in np.split(short, breaks):
            touched = np.flatnonzero(np.isin(season, season[months]))
            yield Spell(
                position=position,
                first=int(months[0]),
                last=int(months[-1]),
                seasons=slice(int(touched[0]), int(touched[-1]) + 1),
                pilot_months=float(shortage[position, months].sum()),
                worst=float(shortage[position, months].max()),
                price=float(cost[position, months].sum() / shortage[position, months].sum()),
            )
