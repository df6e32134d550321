"""Facts that are kept but cannot apply yet, and those that apply only on an assumption."""

from collections import Counter
from collections.abc import Collection

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.domain.events.fact_keys import ANY_ERASED, ERASED, REMOVED, UNDONE

MOST_CAUSES = 20


class Waiting:
    """Counts waiting facts by cause. It names no pilot, since warnings reach pages and other systems."""

    def __init__(self, positions: Collection[str] = ()) -> None:
        self._positions = positions
        self._counts: Counter[tuple[str, str, str | None]] = Counter()
        self._assumptions: Counter[str] = Counter()

    def assume(self, what: str) -> None:
        self._assumptions[what] += 1

    def assumptions(self) -> list[str]:
        most = sorted(self._assumptions.items())[:MOST_CAUSES]
        return [f"{what} ({count} such cases)" if count > 1 else what for what, count in most]

    def add(self, what: str, cause: str) -> None:
        self._counts[what, cause, None] += 1

    def knows(self, what: str, *positions: str | None) -> bool:
        """Whether all these positions exist. If not, the fact is counted as waiting."""
        for name in positions:
            if name is not None and name not in self._positions:
                self._counts[what, f"unknown position {quoted(name)}", name] += 1
                return False
        return True

    def doubts(self) -> Counter[str]:
        """Each cause with its number of cases, so that two of these can be compared."""
        doubts = Counter(self._assumptions)
        for (what, cause, unknown), count in self._counts.items():
            hint = suggestion(unknown, self._positions) if unknown else ""
            doubts[f"A {what} has to wait, and does not count: {cause}{hint}"] = count
        return doubts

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
        return lines + self.assumptions()


def waiting_for_snapshot(facts: Collection[str]) -> int:
    """How many of an airline's facts wait, while it has no snapshot."""
    return sum(key not in (REMOVED, ANY_ERASED) and not key.startswith((ERASED, UNDONE)) for key in facts)
