"""Made-up event histories: what a made-up airline learns, month by month."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count
from math import exp

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Event, new_event
from pilotplan.domain.limits import MAX_MONTHS
from pilotplan.domain.months import add_months, month_range
from pilotplan.studies.generator.airline import SEATS, MadeUpAirline
from pilotplan.studies.generator.working import Data

# Long enough ago that the longest history is over: a worker refuses events timed in the future.
FIRST_YEAR = 2014
# Standard deviations of one month's news, as shares of the flying.
MARKET_NEWS = 0.010
FLEET_NEWS = 0.008
SHOCK = 0.08
SHOCK_CHANCE = 0.04
# A published schedule barely moves, so news takes this many months to reach its full effect.
SCHEDULE_MONTHS = 3


def generate_history(size: str, seed: int, months: int = 24, *, plain: bool = False) -> list[Event]:
    """A snapshot, then each month's resignations, graduations, forecast and close, in order of time.

    The last forecast to name a month is the demand that really came.
    """
    if not 1 <= months <= MAX_MONTHS:
        raise InputError(f"months: must be between 1 and {MAX_MONTHS}, got {months}")
    history = _History(MadeUpAirline(size, seed, year=FIRST_YEAR, plain=plain))
    return list(history.events(months))


class _History:
    def __init__(self, airline: MadeUpAirline) -> None:
        self.airline = airline
        self.scenario = airline.scenario
        self.numbers = count(1)
        # By fleet: how far the flying has drifted from the first forecast, after each month so far.
        self.drift = {unit.fleet.name: [0.0] * SCHEDULE_MONTHS for unit in airline.units}

    def events(self, months: int) -> Iterator[Event]:
        yield self._event("snapshot", self.scenario.to_data(), self.scenario.start, day=-5)
        for month in month_range(self.scenario.start, months):
            last_planned = add_months(month, len(self.airline.known_months))
            yield from (self._event("resignation", each, month, day=9) for each in self._resignations(month))
            yield from (
                self._event("resignation", each, month, day=12) for each in self._retiring(last_planned)
            )
            for graduates in self.airline.graduating(add_months(month, 12)):
                yield self._event("graduation", graduates, month, day=15)
            self._draw_news()
            yield self._event("forecast", {"entries": list(self._forecast(month))}, month, day=24)
            yield self._event("month-closed", {"month": month}, add_months(month, 1), day=0)

    def _event(self, kind: str, data: Data, month: str, day: int) -> Event:
        time = datetime.strptime(month, "%Y-%m").replace(tzinfo=UTC) + timedelta(days=day, hours=6)
        data = {"airline": self.scenario.airline, **data}
        return new_event(kind, data, time=time, source="made-up", id=f"e{next(self.numbers):06d}")

    def _leavers(self, position: str, month: str, how_many: int, reason: str) -> Iterator[Data]:
        for _ in range(how_many):
            yield {
                "pilot": f"P{next(self.numbers):06d}",
                "position": position,
                "month": month,
                "reason": reason,
            }

    def _resignations(self, month: str) -> Iterator[Data]:
        """Drawn from the flying, not from a plan's head count, so that every planner meets the same ones."""
        gone = add_months(month, self.scenario.policy.notice_months)
        positions = self.scenario.positions_by_id()
        for unit in self.airline.units:
            for position in (positions[unit.position(code)] for code in SEATS):
                leavers = self.airline.draw_count(
                    position.pilots * unit.trend(gone) * position.attrition / 12
                )
                yield from self._leavers(position.id, gone, leavers, "resignation")

    def _retiring(self, month: str) -> Iterator[Data]:
        for each in self.airline.retirements(month):
            yield from self._leavers(each["position"], month, each["count"], "retirement")

    def _draw_news(self) -> None:
        rng = self.airline.rng
        market = rng.gauss(0, SHOCK if rng.random() < SHOCK_CHANCE else MARKET_NEWS)
        for drift in self.drift.values():
            drift.append(drift[-1] + market + rng.gauss(0, FLEET_NEWS))

    def _forecast(self, month: str) -> Iterator[Data]:
        """For as many months as the snapshot has. The first of them, next month, is final."""
        for unit in self.airline.units:
            drift = self.drift[unit.fleet.name]
            where = {"fleet": unit.fleet.name, **({"base": unit.base} if unit.base else {})}
            for ahead, each in enumerate(month_range(add_months(month, 1), len(self.airline.known_months))):
                felt = [drift[min(-1, ahead - 1 - lag)] for lag in range(SCHEDULE_MONTHS)]
                hours = unit.block_hours(each) * exp(sum(felt) / SCHEDULE_MONTHS)
                yield {**where, "month": each, "block_hours": round(hours)}
