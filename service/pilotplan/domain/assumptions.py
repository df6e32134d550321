"""What a scenario assumes about the futures that it may meet."""

from pilotplan.domain.base import Model, Share


class Uncertainty(Model):
    """How the future may differ from the scenario."""

    forecast_error: Share = 0.02
    """Standard deviation of demand one month ahead, as a share of it."""
    fleet_correlation: Share = 0.5
    """Correlation of the forecast errors of two fleets."""
    course_failure: Share = 0.03
    """Chance that a pilot fails a course."""
