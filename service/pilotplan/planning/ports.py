"""What planning needs of its surroundings. The desk gives it from files, and a worker from Kafka."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from hashlib import sha256
from typing import Literal, Protocol, TypeVar

from pilotplan.domain.events import Event
from pilotplan.domain.options import SolveOptions
from pilotplan.files.reading import FileReading
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.airline import Airline

T = TypeVar("T")
DocumentKind = Literal["plan", "scenario", "explanation", "awards", "plan-metrics"]
EARLIER_PLANS = 20
"""How many plans are kept for each airline, besides the one in force."""


class PlanningSettings(Protocol):
    @property
    def quiet_period(self) -> float: ...
    @property
    def max_wait(self) -> float: ...
    @property
    def explain(self) -> bool: ...
    @property
    def solve_options(self) -> SolveOptions: ...
    @property
    def log_level(self) -> str: ...
    @property
    def log_format(self) -> Literal["json", "text"]: ...


class JobRunner(Protocol):
    def run(self, job: Callable[[], T], *, is_quick: bool = False) -> Awaitable[T]:
        """Runs the job in another process, under a deadline. One that `is_quick` waits for no long one."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Document:
    """JSON as it was published. A source that hands out the same object again saves hashing it again."""

    body: bytes

    @cached_property
    def fingerprint(self) -> str:
        """Made from the content alone, so that every worker gives the same ETag."""
        return sha256(self.body).hexdigest()[:32]


class Publisher(Protocol):
    """Where replanning puts its results. Any method may raise OwnershipLostError."""

    def turn(self) -> AbstractAsyncContextManager[None]:
        """Sole use of the airlines. No event is applied meanwhile, and all is durable when it ends."""

    async def until_whole(self) -> None:
        """Waits until no event is half applied, as a crash may have left one."""

    def why_too_large(self, kind: DocumentKind, document: bytes | None) -> str | None: ...

    async def publish(self, airline: Airline, publication: bytes) -> None:
        """Within a turn. The plan is stored first, and shown afterwards, so no version is used twice."""

    async def send(self, airline: str, kind: DocumentKind, document: bytes | None, id: str) -> None:
        """Within a turn, for a document that is shown but not stored. None withdraws it."""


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

    async def earlier_plan(self, airline: str, version: int) -> Document | None:
        """A plan that is no longer in force, if it is still kept. May raise UnavailableError."""


@dataclass(frozen=True)
class AirlineRecord:
    """An airline as its store has it at one moment. It is never changed, so a thread may read it."""

    ledger: Ledger = field(default_factory=Ledger)
    is_replanning: bool = False
    awaits_events: bool = False
    """Whether events that this server stored are yet to be applied."""
    file: FileReading | None = None
    warnings: Sequence[str] = ()
    mark: str = ""
    """Changes with whatever the page shows of this record, other than its revision."""


class EventStore(Protocol):
    """Where commands put their events."""

    furthest_ahead: timedelta
    """An event timed further in the future is refused."""
    awaits_snapshots: bool
    """Whether events may come before their airline's snapshot, as they do from several producers."""

    @property
    def home(self) -> str | None:
        """The airline that the server's first page leads to, if it is there for one alone."""

    @property
    def troubles(self) -> Sequence[str]:
        """Why the file that is followed cannot be read now."""

    async def record(self, airline: str, *, up_to_date: bool = False) -> AirlineRecord:
        """With `up_to_date` it is so, or UnavailableError is raised. Otherwise it is the best to be had."""

    async def append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> bool:
        """Returns once they are durable, with whether they are applied too. `file` is where they came from.

        Raises InputError if the owner refused one after all, and UnavailableError if none is stored.
        """
