"""How hard to search for a plan."""

from dataclasses import dataclass
from math import isfinite
from typing import Literal, get_args

from pilotplan.domain.errors import InputError

Engine = Literal["cbc", "highs"]
DEFAULT_GAP = 1e-4
DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """The search also ends when it stops paying, unless given a time limit or a gap of 0.0001 or less."""

    gap: float | None = None
    """Stop once (cost - bound) / cost is proven to be at most this. 0.0001 if not given."""
    time_limit: float | None = None
    """Seconds. 60 if not given."""
    engine: Engine = "cbc"
    threads: int = 2
    """The most cores that one solve may use."""

    def __post_init__(self) -> None:
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise InputError(f"gap: must be between 0 and 1, got {self.gap}")
        if self.time_limit is not None and not (isfinite(self.time_limit) and self.time_limit > 0):
            raise InputError(f"time limit: must be more than 0 seconds, got {self.time_limit}")
        if self.engine not in get_args(Engine):
            raise InputError(f"engine: must be cbc or highs, got {self.engine!r}")
        if self.threads < 1:
            raise InputError(f"threads: must be 1 or more, got {self.threads}")

    @property
    def target_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap

    @property
    def seconds(self) -> float:
        return DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit
