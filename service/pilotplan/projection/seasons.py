"""Sharing a season's total out over its months."""

import numpy as np

from pilotplan.projection.arrays import Floats, Ints, whole_below


class Seasons:
    def __init__(self, season_of_month: Ints, whole: bool) -> None:
        self._months = [np.flatnonzero(season_of_month == each) for each in range(season_of_month.max() + 1)]
        self._whole = whole

    def total(self, monthly: Floats) -> Floats:
        return np.stack([monthly[:, months].sum(axis=1) for months in self._months], axis=1)

    def usable(self, amounts: Floats) -> Floats:
        """The part of each amount that can be granted: some rule sets deal in whole pilots."""
        return whole_below(amounts) if self._whole else amounts

    def level(self, totals: Floats, least: Floats, most: Floats, weights: Floats | None = None) -> Floats:
        """Monthly amounts within these limits that come nearest each total, and are as even as can be.

        With `weights`, an amount adds its weight times itself to the total.
        """
        weights = np.ones(least.shape) if weights is None else weights
        amounts, most = least.copy(), np.maximum(least, self.usable(most))
        wanted = np.minimum(totals, self.total(most * weights))
        unfilled = wanted > self.total(least * weights)
        for season, months in enumerate(self._months):
            if len(rows := np.flatnonzero(unfilled[:, season])):
                cells = np.ix_(rows, months)
                even = _fill(wanted[rows, season], least[cells], most[cells], weights[cells])
                amounts[cells] = _in_whole_numbers(even) if self._whole else even
        return amounts


def _fill(totals: Floats, least: Floats, most: Floats, weights: Floats) -> Floats:
    """For each row, the one level that gives its total once it is clipped to each month's limits.

    The clipped sum is linear in the level between neighbouring limits, so interpolating finds it exactly.
    """
    levels = np.sort(np.concatenate([least, most], axis=1), axis=1)
    volumes = (np.clip(levels[:, :, None], least[:, None, :], most[:, None, :]) * weights[:, None]).sum(
        axis=2
    )
    rows = np.arange(len(totals))
    above = np.clip((volumes < totals[:, None]).sum(axis=1), 1, levels.shape[1] - 1)
    low, high = volumes[rows, above - 1], volumes[rows, above]
    part = np.clip((totals - low) / np.maximum(high - low, 1e-12), 0, 1)
    level = levels[rows, above - 1] + part * (levels[rows, above] - levels[rows, above - 1])
    return np.asarray(np.clip(level[:, None], least, most))


def _in_whole_numbers(amounts: Floats) -> Floats:
    """The same sum in each row, the odd pilots going to its first months."""
    whole = whole_below(amounts)
    has_part = amounts - whole > 1e-8
    odd = np.rint((amounts - whole).sum(axis=1, keepdims=True))
    return np.asarray(whole + (has_part & (has_part.cumsum(axis=1) <= odd)))
