"""Whether a worker should be restarted (liveness) and whether it can serve (readiness)."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Phase = Literal["starting", "recovering", "running", "stopping"]


@dataclass(frozen=True)
class Verdict:
    """A probe's answer. Anyone may read the reason, so it names no airline and no address."""

    ok: bool
    reason: str = "ok"


class Health:
    """The worker reports what it sees, and the probes draw their verdicts from that."""

    def __init__(
        self,
        stall_seconds: float = 120,
        clock: Callable[[], float] = time.monotonic,
        sign_in_trouble: Callable[[], str | None] = lambda: None,
    ) -> None:
        """`sign_in_trouble` says why no connection can sign in, if that is so."""
        self._sign_in_trouble = sign_in_trouble
        self._stall_seconds = stall_seconds
        self._clock = clock
        self._phase: Phase = "starting"
        self._broker_reachable = True
        self._last_progress = clock()

    @property
    def phase(self) -> Phase:
        return self._phase

    def set_phase(self, phase: Phase) -> None:
        """Stopping is final: a rebalance that ends during shutdown must not make the worker ready."""
        if self._phase != "stopping":
            self._phase = phase

    def set_broker_reachable(self, reachable: bool) -> None:
        if reachable and not self._broker_reachable:
            # The consumer could not move during the outage, so its time to make progress starts again now.
            self.note_progress()
        self._broker_reachable = reachable

    def note_progress(self) -> None:
        """The consumer or a recovery has moved on, or has nothing left to read."""
        self._last_progress = self._clock()

    def liveness(self) -> Verdict:
        """Fails only where a restart can help, so not while the broker is away."""
        idle = self._clock() - self._last_progress
        if self._broker_reachable and idle > self._stall_seconds:
            return Verdict(False, f"no progress for {idle:.0f} seconds")
        return Verdict(True)

    def readiness(self) -> Verdict:
        if not self._broker_reachable:
            return Verdict(False, self._sign_in_trouble() or "the broker is unreachable")
        if self._phase != "running":
            return Verdict(False, self._phase)
        return self.liveness()
