"""The books against the truth, over 36 months of a simulated airline and 200 seeds."""

from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from pilotplan.domain.events import new_event
from pilotplan.studies.replay import Replayer
from tests.domain.true_life import MONTHS, Life, name_of

IN_ORDER = ("snapshot", "month-closed")


def timed(day):
    month, rest = divmod(day, 30)
    return datetime.strptime(name_of(int(month)), "%Y-%m").replace(tzinfo=UTC) + timedelta(days=rest * 0.9)


def deliveries(life, random):
    """A fifth of the news comes up to four months late, and a tenth of everything comes again."""
    arrivals = []
    for number, (kind, day, data) in enumerate(life.events):
        event = new_event(kind, {"airline": "life", **data}, time=timed(day), source="hr", id=str(number))
        delay = random.uniform(0, 120) if kind not in IN_ORDER and random.random() < 0.2 else 0
        arrivals.append((day + delay, event))
        if random.random() < 0.1:
            arrivals.append((day + delay + random.uniform(1, 200), event))
    return [event for _, event in sorted(arrivals, key=lambda each: each[0])]


def head_counts(scenario):
    """For the last closed month. Late news of it stands in the first open month, beside that month's own."""
    counts = {each.id: each.pilots for each in scenario.positions}
    for entries, sign in ((scenario.joins, 1), (scenario.departures, -1)):
        for each in entries:
            counts[each.position] += sign * each.count * (each.month == scenario.start)
    return counts


def next_month(life):
    """The head counts of the month after the last, if nothing more happens than is known."""
    counts = dict(life.head_counts[-1])
    for each in life.people:
        if each.place and each.leaves == MONTHS:
            counts[each.place] -= 1
    for each in (each for each in life.classes if each.ends == MONTHS):
        counts[each.target] += sum(person.leaves != MONTHS for person in each.members)
    return counts


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 12)) for n in range(200)])
def test_once_all_events_are_in_the_books_are_true_or_have_warned(seed):
    life = Life(seed, actuals=seed % 2 == 0, snapshots=seed % 3 == 0, tells_all=seed % 4 != 2)
    books, warned_of_rehire, differed = Replayer(None), False, set()
    for event in deliveries(life, Random(seed)):
        if books.apply(event).writes and (event.kind == "month-closed" or not life.actuals):
            view = books.view()
            warned_of_rehire |= any("rehired" in warning for warning in view.warnings)
            differed |= {each.month for each in view.differences}
    scenario = books.view().scenario

    assert scenario.start == name_of(MONTHS)
    away = sum(each.count for each in scenario.absences if each.covers(name_of(MONTHS)))
    later = [
        (each.position, each.month, each.count) for each in scenario.joins if each.month > scenario.start
    ]
    staying = [
        (each.target, name_of(each.ends), sum(person.leaves is None for person in each.members))
        for each in life.classes
        if each.ends > MONTHS
    ]
    assert away == life.absent(MONTHS)
    assert sorted(later) == sorted(each for each in staying if each[2])
    if life.resigned_twice and not (life.actuals or life.snapshots):
        assert warned_of_rehire
    else:
        assert head_counts(scenario) == next_month(life)
    # Late news of the same month can hide a difference by chance, but not most of them.
    assert len({name_of(month) for month in life.untold} - differed) <= len(life.untold) / 2
