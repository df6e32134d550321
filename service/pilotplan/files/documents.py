"""Plain data read from a file, and the way back from a path in it to a line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pilotplan.domain.errors import Path


@dataclass(frozen=True)
class Document:
    data: Any
    locate: Callable[[Path], str]
    """The place in the file of the value at a path, or of the nearest value around it."""

    def entry(self, step: int | str) -> "Document":
        return Document(self.data[step], lambda path: self.locate((step, *path)))


def nearest(places: Mapping[Path, Any], path: Path) -> Any:
    """What `places` has for the path or its longest prefix. It must have the empty path."""
    while path not in places:
        path = path[:-1]
    return places[path]
