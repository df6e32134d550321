"""Whether a topic keeps what it has acknowledged when a broker is lost."""

from collections.abc import Iterator, Mapping

SAFE_REPLICAS = 3
MIN_IN_SYNC = "min.insync.replicas"
_UNCLEAN = "unclean.leader.election.enable"


def risks(replicas: int, config: Mapping[str, str], wanted_replicas: int | None) -> Iterator[str]:
    """`wanted_replicas` is the setting. An operator who sets it below 3 has accepted that risk."""
    if replicas < (wanted := wanted_replicas or SAFE_REPLICAS):
        yield f"{replicas} replica{'s' * (replicas != 1)}, not {wanted}"
    if replicas >= SAFE_REPLICAS and config.get(MIN_IN_SYNC) == "1":
        yield f"{MIN_IN_SYNC}=1"
    if replicas > 1 and config.get(_UNCLEAN) == "true":
        yield f"{_UNCLEAN}=true"
