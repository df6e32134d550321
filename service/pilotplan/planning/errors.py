"""Why planning could not do what was asked, other than bad input."""

from collections.abc import Sequence

from pilotplan.domain.errors import PilotplanError


class NotFoundError(PilotplanError):
    pass


class UnavailableError(PilotplanError):
    """The store cannot be read or written for now. It is safe to ask again."""


class BusyError(PilotplanError):
    """Too much of the same work is under way."""


class TooLargeError(PilotplanError):
    pass


class ConflictError(PilotplanError):
    """Nothing was stored, because the planner must see something first."""

    def __init__(
        self,
        cause: str,
        details: Sequence[str] = (),
        *,
        revision: int | None = None,
        cautions: Sequence[str] | None = None,
        needs_review: bool = False,
    ) -> None:
        """Given back with the command, `revision` and `cautions` say that the planner has now seen them."""
        super().__init__(cause)
        self.details = details
        self.revision = revision
        self.cautions = cautions
        self.needs_review = needs_review


class OwnershipLostError(Exception):
    """The airline's state in memory may differ from its store, and is used no further."""
