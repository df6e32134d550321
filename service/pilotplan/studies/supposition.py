"""What a what-if supposes. It stands apart, so that a server can make one without the solvers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pilotplan.domain.errors import quoted
from pilotplan.domain.events import Event
from pilotplan.domain.state.rolling import View
from pilotplan.domain.wording import counted

AttributionEffort = Literal["none", "brief", "full"]
"""How long to look for the events behind each change. `brief` takes about as long as one more solve."""


@dataclass(frozen=True, kw_only=True)
class Supposition:
    """What to suppose, applied in this order."""

    events: Sequence[Event] = ()
    outcome: View | None = None
    """What the events lead to, if a ledger has worked that out. It knows closed months and entries."""
    delays: Sequence[tuple[str, int]] = ()
    """A fleet, and the months by which its coming aircraft changes are late. Negative: early."""
    demand_factors: Sequence[tuple[str | None, float]] = ()
    """A position, fleet or base (None: all of them), and the factor on its demand."""
    settings: Sequence[tuple[str, object]] = ()
    """A dotted path into the scenario, and its new value."""

    def in_words(self) -> list[str]:
        return [
            *(event.summary for event in self.events),
            *(delay_in_words(fleet, months) for fleet, months in self.delays),
            *(
                f"demand{f' of {name}' if name else ''} {factor - 1:+.1%}"
                for name, factor in self.demand_factors
            ),
            *(f"{path} = {quoted(value)}" for path, value in self.settings),
        ]


def delay_in_words(fleet: str, months: int) -> str:
    return f"{fleet}: aircraft {counted(abs(months), 'month')} {'early' if months < 0 else 'late'}"
