"""What the web server needs to know of the airlines, whichever worker owns them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import Literal, Protocol

DocumentKind = Literal["plan", "scenario", "explanation", "awards", "plan-metrics"]


@dataclass(frozen=True)
class Document:
    """JSON as it was published. A source that hands out the same object again saves hashing it again."""

    body: bytes

    @cached_property
    def fingerprint(self) -> str:
        """Made from the content alone, so that every worker gives the same ETag."""
        return sha256(self.body).hexdigest()[:32]


class PlanSource(Protocol):
    """The latest published documents. Called on the event loop, so slow work belongs in a thread."""

    async def current(self) -> "PlanSource":
        """Brought up to date once, for a request that asks several things. Its answers wait for nothing."""

    async def airlines(self) -> Sequence[str]:
        """Every airline that has a plan or a scenario."""

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        """The airline's newest document of this kind, if it has one."""

    async def versions(self, airline: str) -> Sequence[Document]:
        """The airline's recent plan-changes messages, newest first, one for each version."""
