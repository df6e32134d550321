"""Why a plan is as it is."""

from pilotplan.domain.base import Output


class Explanation(Output):
    """The causes of a plan's shortages, and what more training or pilots would be worth."""
