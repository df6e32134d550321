"""The worker's HTTP side: what the routes read from, and where their writes go."""

from pilotplan.streaming.worker.serving.wiring import Serving

__all__ = ["Serving"]
