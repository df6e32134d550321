"""The records of the earlier-plans topic.

An airline has EARLIER_PLANS keys, which its versions use in turn, so compaction alone bounds the topic.
One more key lists the aliases of its erased pilots, for those who read the log of changes.
"""

from collections.abc import Collection
from typing import Any

from pydantic_core import to_json

from pilotplan.planning.ports import EARLIER_PLANS
from pilotplan.streaming.kafka.records import Outgoing

VERSION_HEADER = "pilotplan-version"
# Names hold no control characters, so a tab cannot be a part of one.
_ERASED = "\terased"


def plan_key(airline: str, version: int) -> str:
    return f"{airline}\t{version % EARLIER_PLANS}"


def erased_key(airline: str) -> str:
    return airline + _ERASED


def erased_in(key: str) -> str | None:
    """The airline, if this is the key of its aliases."""
    return key.removesuffix(_ERASED) if key.endswith(_ERASED) else None


def keeping(airline: str, plan: dict[str, Any]) -> Outgoing:
    version = plan["version"]
    return Outgoing(plan_key(airline, version).encode(), to_json(plan), [(VERSION_HEADER, b"%d" % version)])


def deleting(airline: str, aliases: Collection[str]) -> list[Outgoing]:
    tombstones = [Outgoing(plan_key(airline, version).encode(), None, []) for version in range(EARLIER_PLANS)]
    listed = " ".join(sorted(aliases)).encode() if aliases else None
    return [*tombstones, Outgoing(erased_key(airline).encode(), listed, [])]
