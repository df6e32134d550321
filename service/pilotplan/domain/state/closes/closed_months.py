"""Which months are closed, and which closes have been dealt with, so that a repeat of one does nothing."""

from dataclasses import dataclass, replace
from typing import Self

from pilotplan.domain.events.fact_keys import CLOSE_MARKS, CLOSED
from pilotplan.domain.limits import RETENTION_MONTHS
from pilotplan.domain.months import add_months, month_range, months_between
from pilotplan.domain.state.books import oldest_remembered
from pilotplan.domain.state.facts import Fact, Facts, Stamp, new_fact


@dataclass(frozen=True)
class ClosedMonths:
    latest: str
    """Empty if no month is closed."""
    stamps: dict[str, Stamp]
    """By month: that of the latest close of it, or of the event that reopened it."""

    @classmethod
    def of(cls, facts: Facts) -> Self:
        if CLOSE_MARKS in facts:
            return cls(**facts[CLOSE_MARKS]["data"])
        if (fact := facts.get(CLOSED)) is None:
            return cls("", {})
        # Format 1 kept the latest close's stamp alone, and had dealt with every close before it.
        latest = fact["data"]["month"]
        return cls(
            latest, dict.fromkeys(month_range(oldest_remembered(latest), RETENTION_MONTHS + 1), fact["stamp"])
        )

    def has_seen(self, month: str, stamp: Stamp) -> bool:
        return month in self.stamps and stamp <= self.stamps[month]

    def closing(self, month: str, stamp: Stamp) -> Self:
        latest = max(month, self.latest)
        stamps = {each: old for each, old in self.stamps.items() if each >= oldest_remembered(latest)}
        return replace(self, latest=latest, stamps=stamps | {month: stamp})

    def reopening(self, first: str, stamp: Stamp) -> Self:
        """Every month from `first` on is open again, and only a close timed after `stamp` can close it."""
        months = month_range(first, max(0, months_between(first, self.latest) + 1))
        stamps = dict.fromkeys(
            months, max(stamp, *(self.stamps.get(month, stamp) for month in (first, *months)))
        )
        return replace(self, latest=min(self.latest, add_months(first, -1)), stamps=self.stamps | stamps)

    def as_facts(self) -> dict[str, Fact]:
        """Every event reads the latest month, so that is stored by itself too, where it is quick to read."""
        stamp, marks = (
            max(self.stamps.values()),
            {"latest": self.latest, "stamps": dict(sorted(self.stamps.items()))},
        )
        return {CLOSE_MARKS: new_fact(stamp, marks), CLOSED: new_fact(stamp, {"month": self.latest})}
