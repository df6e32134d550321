"""librdkafka clients that outlive a broker's restart.

A fenced node answers that the cluster has no brokers. librdkafka then drops all that it knew, and now and
then never connects again, whatever its settings. The one remedy is a new client.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException

T = TypeVar("T")
ATTEMPT_SECONDS = 5


class Reconnecting:
    """Holds a client in `current`. `hand_over` moves the work of a lost client to its successor."""

    def __init__(
        self, make: Callable[[], Any], hand_over: Callable[[Any, Any], None] = lambda lost, new: None
    ) -> None:
        self._make = make
        self._hand_over = hand_over
        self.current = make()
        self._heard_at = time.monotonic()

    def note_answer(self) -> None:
        self._heard_at = time.monotonic()

    def check_if_silent(self) -> None:
        if time.monotonic() - self._heard_at > ATTEMPT_SECONDS:
            self._check()

    def ask(self, query: Callable[[Any, float], T], seconds: float = 120) -> T:
        """What `query` gives, from the client and the seconds for one attempt, once the cluster answers.

        librdkafka sends no query again: one fails if its connection closes or its leader has moved.
        """
        deadline = time.monotonic() + seconds
        while True:
            try:
                return query(self.current, ATTEMPT_SECONDS)
            except KafkaException:
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.2)
            self._check()

    def metadata(self) -> Any:
        return self.ask(_metadata)

    def _check(self) -> None:
        """A client is replaced only if a new one reaches the cluster, and then it still does not."""
        if not _reaches_cluster(self.current):
            new = self._make()
            if _reaches_cluster(new) and not _reaches_cluster(self.current):
                lost, self.current = self.current, new
                self._hand_over(lost, new)
        self.note_answer()


def _metadata(client: Any, seconds: float) -> Any:
    found = client.list_topics(timeout=seconds)
    if not found.brokers:
        raise KafkaException(KafkaError(KafkaError.BROKER_NOT_AVAILABLE))
    return found


def _reaches_cluster(client: Any) -> bool:
    try:
        return bool(_metadata(client, ATTEMPT_SECONDS))
    except KafkaException:
        return False
