"""What a scenario assumes about the futures that it may meet."""

from pilotplan.domain.base import Model, Share


class Uncertainty(Model):
    """How the future may differ from the scenario. Resignations follow each position's `attrition`."""

    forecast_error: Share = 0.02
    """Standard deviation of the first month's demand, as a share of it. It grows as the root of time."""
    fleet_correlation: Share = 0.5
    """Correlation of the forecast errors of two fleets. One fleet's seats and bases share its error."""
    course_failure: Share = 0.03
    """Chance that a pilot fails a course. A hire is then lost; a transition returns to the old position."""
