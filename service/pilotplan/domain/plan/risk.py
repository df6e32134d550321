"""How a plan fares in simulated futures."""

from pilotplan.domain.base import Output
from pilotplan.domain.months import Month
from pilotplan.domain.scenario.assumptions import Uncertainty

DEFAULT_FUTURES = 4_000
MAX_FUTURES = 1_000_000


class RiskRow(Output):
    """One position in one month, over all the futures."""

    position: str
    """The position's id."""
    month: str
    """The calendar month, as YYYY-MM."""
    shortage_probability: float
    """The share of futures in which pilots are missing."""
    expected_shortage: float
    """Pilot-months missing, averaged over all futures."""
    shortage_when_short: float
    """Pilot-months missing, averaged over the futures that are short."""
    planned_shortage: float
    """The plan's own shortage, if everything goes as expected."""
    influenceable: bool
    """Whether it has demand, and a hire, a recall or a backfilled transition can add pilots by then."""


class RiskReport(Output):
    """The chance and the size of a shortage in every position and month of a plan."""

    airline: str
    """The airline's name."""
    plan_version: int
    """The version of the plan that this is for."""
    start: Month
    """The first month of the horizon."""
    months: int
    """The horizon's length in months."""
    seed: int
    """The same seed gives the same futures."""
    futures: int
    """How many were simulated."""
    assumptions: Uncertainty
    """The uncertainty that was simulated."""
    cover: float
    """The share with no shortage, of the position-months that have demand."""
    influenceable_cover: float | None = None
    """The same among the `influenceable` rows, which a service level counts. Absent if there are none."""
    service_level: float | None = None
    """What the policy asks for."""
    expected_shortage: float
    """Pilot-months missing over the whole horizon, in the average future."""
    shortage_p95: float
    """The same in a bad future: one in twenty is worse."""
    expected_shortage_cost: float
    """What the shortages cost in the average future, priced by crew or by seat as the scenario says."""
    rows: list[RiskRow]
    """In the order of the plan's rows."""
