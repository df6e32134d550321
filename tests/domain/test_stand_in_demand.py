"""Months with no forecast keep the latest level, with last year's shape where there is one."""

import pytest

from pilotplan.domain.months import month_range
from pilotplan.domain.scenario.demand import demand_for
from tests.support.builders import START, month

SHAPE = [94, 93, 96, 100, 103, 106, 108, 108, 104, 100, 96, 95]


def next_year(*known):
    months = month_range(START, len(known) + 12)
    return list(demand_for(dict(zip(months, known, strict=False)), months[len(known) :]).values())


def times(factor, figures):
    return [factor * each for each in figures]


@pytest.mark.parametrize(
    "known",
    [
        [20] * 6 + [0] * 6,
        [20] * 11 + [0],
        [*SHAPE, *SHAPE[:5], 40, 0],
        [0] * 9 + [20] * 3,
        [0] * 10 + [5, 10, 15, 20],
        [0, 5, 5, 5, 5, 5, 5, 5, 5, 0, 0, 0],
        [50] * 9 + [60] * 3,
        [50] * 9 + [60] * 9,
        [20] * 9 + [10] * 9,
        [20] * 12 + [18, 15, 12, 10],
        list(range(100, 118)),
        SHAPE[:11],
    ],
)
def test_a_retirement_a_start_a_step_or_a_trend_is_not_repeated(known):
    assert next_year(*known) == pytest.approx([known[-1]] * 12)


def test_a_seasonal_year_is_repeated():
    assert next_year(*SHAPE) == SHAPE
    assert next_year(*SHAPE, *SHAPE[:5]) == pytest.approx(SHAPE[5:] + SHAPE[:5])


@pytest.mark.parametrize("factor", [0.3, 0.8, 1.25])
@pytest.mark.parametrize("months", [1, 3, 8, 12])
def test_last_years_shape_is_kept_at_a_new_level(factor, months):
    expected = times(factor, SHAPE[months:] + SHAPE[:months])
    assert next_year(*SHAPE, *times(factor, SHAPE[:months])) == pytest.approx(expected)


def test_steady_growth_is_neither_continued_nor_undone():
    known = [each * 1.003**index for index, each in enumerate(SHAPE * 2)]
    assert next_year(*known) == pytest.approx(times(1.003**23, SHAPE))


def test_a_base_that_closes_every_winter_opens_again():
    year = [0, 0, 0, 20, 20, 20, 20, 20, 20, 0, 0, 0]
    assert next_year(*year, *year) == year


def test_a_hole_follows_the_months_before_it():
    assert demand_for({month(0): 5, month(3): 9}, map(month, (-1, 1, 4))) == {
        month(-1): 5,
        month(1): 5,
        month(4): 9,
    }
