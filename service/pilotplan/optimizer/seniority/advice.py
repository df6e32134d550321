"""Which vacancies would cost less than a round's own, by the model's relaxation.

For each queue and month, the program has a column for adding a vacancy, one for removing one, and one for the
pilots whom the changes so far bring over that month's margin.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pilotplan.optimizer.engines.interface import AT_LOWER, BASIC, Basis
from pilotplan.optimizer.model.program import Entries, Program
from pilotplan.optimizer.seniority.bidding import BiddingRound
from pilotplan.optimizer.seniority.lines import BidderLine
from pilotplan.optimizer.seniority.margins import Margins
from pilotplan.optimizer.seniority.pricing import Priced, Pricing
from pilotplan.projection.arrays import Floats, Ints

# A queue that is this many pilots behind the advice gets a vacancy.
SMALLEST_GAP = 0.4


class Care(NamedTuple):
    """How boldly the vacancies are changed."""

    caution: float
    """A price on each vacancy added or removed, in months of pay."""
    fading: float
    """Nearer 1, more pilots round each margin count, which suits a longer step."""


@dataclass(frozen=True)
class Advice:
    vacancies: Floats
    """These may be fractions."""
    objective: float


def advise(
    pricing: Pricing, priced: Priced, care: Care, most: Floats | None = None, held: Iterable[BidderLine] = ()
) -> Advice | None:
    """The two rows of `most` limit what each queue may gain and lose. The lines `held` keep their reach."""
    if pricing.is_out_of_time():
        return None
    bidding = priced.bidding
    margins, relaxation, filled = (
        Margins(bidding.in_order, care.fading),
        pricing.relaxation(bidding),
        bidding.filled,
    )
    program, (queues, months) = relaxation.holding(bidding.starts), filled.shape
    columns = program.width + np.arange(3 * filled.size).reshape(3, -1)
    margin, course, start, pilots = margins.moves
    starts = relaxation.starts[course, start]
    rows, share, values = relaxation.program.entries_of(starts)
    removable = np.maximum(0, filled - bidding.terms.on_fixed_places)
    addable = margins.is_open * (margins.ahead.max() + removable.sum())
    totals = np.array([[-np.inf], [np.inf]]).repeat(queues, axis=1)
    for line in held:
        now, reach = line.filled.sum(), line.held
        totals[:, line.queue] = min(0, reach.least - now), max(0, len(reach.served) - now)
        addable[line.queue] *= [reach.months >> month & 1 for month in range(months)]
    limits = np.full((2, queues), np.inf) if most is None else most
    cost = np.bincount(margin, relaxation.program.cost[starts] * pilots, filled.size)
    program = program.extended(
        cost=np.append(cost, _prices(pricing, bidding, margins, care)),
        lower=np.append(-margins.behind, np.zeros(2 * filled.size)),
        upper=np.concatenate([margins.ahead, addable, removable], axis=None),
        row_lower=np.concatenate([np.zeros(filled.size), totals[0], np.full(limits.size, -np.inf)]),
        row_upper=np.concatenate([np.zeros(filled.size), totals[1], limits], axis=None),
        entries=[
            (rows, columns[0, margin[share]], values * pilots[share]),
            *_counting(bidding, margins, columns, program.height),
        ],
    )
    if not (
        vertex := pricing.solve(
            program, _with_no_change(priced.basis, program, filled.size) if priced.basis else None
        )
    ):
        return None
    _, more, fewer = vertex.x[columns]
    return Advice(
        filled + (more - fewer).reshape(filled.shape), program.objective(vertex.x) + pricing.extras(bidding)
    )


def _with_no_change(basis: Basis, program: Program, size: int) -> Basis:
    """The round's own optimum, as a point of the advice's program."""
    columns = np.repeat([BASIC, AT_LOWER], [size, 2 * size])
    rows = np.repeat([AT_LOWER, BASIC], [size, program.height - len(basis.rows) - size])
    statuses = (np.append(*each).astype(np.uint8) for each in ((basis.columns, columns), (basis.rows, rows)))
    return Basis(next(statuses), next(statuses), is_feasible=True)


def _prices(pricing: Pricing, bidding: BiddingRound, margins: Margins, care: Care) -> Floats:
    """Of adding each vacancy, and of removing it."""
    size, (margin, course, start, pilots) = bidding.filled.size, margins.arriving
    prices = np.full((2, size), care.caution * bidding.terms.candidates.inputs.typical_pay)
    if pricing.steering:
        prices += [
            np.bincount(margin, pilots * each[course, start], size) for each in pricing.steering.prices
        ]
    return prices


def _counting(bidding: BiddingRound, margins: Margins, columns: Ints, first_row: int) -> Iterator[Entries]:
    """Rows for each margin's running total, and then for each queue's winners, its gains and its losses."""
    candidates, (crossing, adding, removing) = bidding.terms.candidates, columns
    (queues, months), size = candidates.shape, len(crossing)
    queue, month = np.divmod(np.arange(size), months)
    running = first_row + np.arange(size)
    winners, gains, losses = first_row + size + queue + queues * np.arange(3)[:, None]
    yield from ((running, crossing, 1), (running[month > 0], crossing[month > 0] - 1, -1))
    yield from ((running, adding, -1), (running, removing, 1))
    yield from ((winners, adding, 1), (winners, removing, -1), (gains, adding, 1), (losses, removing, 1))
    # The vacancy that a pilot gives up for a better one goes to the next in its line.
    margin, course, start, pilots = margins.elsewhere
    given_up = candidates.queue[course] * months + start + candidates.lead[course]
    yield from ((running[given_up], crossing[margin], -pilots), (winners[given_up], crossing[margin], pilots))


def whole_vacancies(vacancies: Floats) -> Floats:
    """Rounded by running total, so that no queue drifts."""
    totals = np.maximum.accumulate(np.floor(np.cumsum(vacancies, axis=1) + 1 - SMALLEST_GAP), axis=1)
    return np.asarray(np.diff(np.maximum(0, totals), axis=1, prepend=0))
