"""The worker's HTTP side: what the routes read from, where their writes go, and who may use them."""

from pilotplan.streaming.worker.serving.wiring import HttpSide, Serving

__all__ = ["HttpSide", "Serving"]
