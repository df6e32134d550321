from collections import Counter
from datetime import UTC, datetime

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import parse_event
from pilotplan.domain.months import add_months
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.generator.history import generate_history
from pilotplan.studies.replay import Replayer


@pytest.mark.parametrize(
    ("size", "positions", "months", "pilots"),
    [
        ("small", 4, 20, 130),
        ("paper", 8, 17, 2_000),
        ("five-year", 8, 60, 2_000),
        ("major", 48, 36, 9_000),
        ("mega", 128, 60, 16_000),
    ],
)
def test_sizes(size, positions, months, pilots):
    airline = generate_airline(size, seed=1)
    assert (len(airline.positions), airline.months) == (positions, months)
    assert sum(position.pilots for position in airline.positions) == pytest.approx(pilots, rel=0.05)


def test_a_seed_always_gives_the_same_airline_and_history():
    assert generate_airline("paper", 7) == generate_airline("paper", 7)
    assert generate_history("small", 7, months=3) == generate_history("small", 7, months=3)


def test_seeds_differ_in_kind_and_not_only_in_figures():
    airlines = [generate_airline("paper", seed) for seed in range(12)]
    for feature in (
        lambda airline: airline.start,
        lambda airline: len(airline.transitions),
        lambda airline: airline.positions[0].hire_months,
        lambda airline: sum(position.hire_months is None for position in airline.positions),
        lambda airline: airline.transitions[0].line_load,
    ):
        assert len({feature(airline) for airline in airlines}) >= 3


@pytest.mark.parametrize("seed", range(5))
def test_every_position_has_a_way_in(seed):
    airline = generate_airline("major", seed)
    reached = {position.id for position in airline.positions if position.hire_months}
    for _ in airline.positions:
        reached |= {route.target for route in airline.transitions if route.source in reached}
    assert len(reached) == len(airline.positions)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="did you mean 'mega'"):
        generate_airline("meg", 1)
    with pytest.raises(InputError, match="months"):
        generate_history("small", 1, months=0)


def test_a_worker_would_take_a_whole_history():
    events = generate_history("paper", 3, months=6)
    assert [event.time for event in events] == sorted(event.time for event in events)
    kinds = Counter(event.kind for event in events)
    assert (kinds["snapshot"], kinds["forecast"], kinds["month-closed"]) == (1, 6, 6)
    assert kinds["resignation"] > 6 and kinds["graduation"] >= 1
    replayer = Replayer(planner=None)
    for event in events:
        assert replayer.apply(parse_event(event.to_data(), not_after=datetime.now(UTC))).outcome == "applied"
    view = replayer.view()
    assert (view.scenario.start, view.waiting) == (add_months(events[0].data.start, 6), 0)
    assert not any("No forecast" in warning for warning in view.warnings)


def test_forecasts_are_further_off_the_further_ahead_they_look():
    forecasts = [event.data.entries for event in generate_history("small", 2, 40) if event.kind == "forecast"]
    came = {(entry.fleet, entry.month): entry.block_hours for entries in forecasts for entry in entries}

    def error(ahead):
        entries = [entries[ahead] for entries in forecasts[:24]]
        return sum(abs(entry.block_hours / came[entry.fleet, entry.month] - 1) for entry in entries)

    assert 0 == error(0) < error(2) < error(12)
