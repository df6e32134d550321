"""Facts that are kept but cannot apply yet."""

from collections import Counter
from collections.abc import Collection

from pilotplan.domain.errors import quoted, suggestion

MOST_CAUSES = 20


class Waiting:
    """Counts waiting facts by cause. It names no pilot, since warnings reach pages and other systems."""

    def __init__(self, positions: Collection[str] = ()) -> None:
        self._positions = positions
        self._counts: Counter[tuple[str, str, str | None]] = Counter()

    def add(self, what: str, cause: str) -> None:
        self._counts[what, cause, None] += 1

    def knows(self, what: str, *positions: str | None) -> bool:
        """Whether all these positions exist. If not, the fact is counted as waiting."""
        for name in positions:
            if name is not None and name not in self._positions:
                self._counts[what, f"unknown position {quoted(name)}", name] += 1
                return False
        return True

    @property
    def total(self) -> int:
        return self._counts.total()

    def warnings(self) -> list[str]:
        causes = sorted(self._counts.items(), key=lambda item: item[0][:2])
        lines = [
            (f"1 {what} is waiting: " if count == 1 else f"{count} {what}s are waiting: ")
            + cause
            + (suggestion(unknown, self._positions) if unknown else "")
            for (what, cause, unknown), count in causes[:MOST_CAUSES]
        ]
        if rest := sum(count for _, count in causes[MOST_CAUSES:]):
            lines.append(f"{rest} more facts are waiting")
        return lines
