"""A connection that knows when the broker will end its SASL session, as it does when a token expires.

aiokafka cannot sign in again, so its next request would fail. The client opens a new connection first.
"""

import asyncio
import math
import time
from typing import Any

from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.protocol.admin import SaslAuthenticateRequest

# A connection takes no new requests once this share of its session has passed. By then its token is renewed.
USED_SHARE = 0.85


class SessionConnection(AIOKafkaConnection):  # type: ignore[misc]
    _retire_at = math.inf

    @property
    def is_expiring(self) -> bool:
        return time.monotonic() > self._retire_at

    def send(self, request: Any, expect_response: bool = True) -> Any:
        answer = super().send(request, expect_response)
        return self._note_session(answer) if isinstance(request, SaslAuthenticateRequest) else answer

    async def _note_session(self, answer: Any) -> Any:
        asked_at = time.monotonic()
        response = await answer
        if milliseconds := getattr(response, "session_lifetime_ms", 0):
            self._retire_at = asked_at + USED_SHARE * milliseconds / 1000
        return response

    def retire(self) -> None:
        """Closes once the requests that are under way have their answers."""
        unanswered = asyncio.gather(*(answer for _, _, answer in self._requests), return_exceptions=True)
        unanswered.add_done_callback(lambda _: self.close(reason=CloseReason.IDLE_DROP))
