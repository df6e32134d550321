"""Which position a fleet, a seat and a base stand for, as another system writes them."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pilotplan.domain.errors import quoted, some_of
from pilotplan.files.spelling.words import Names, bare, seat_in, words_of

_SEAT_CODES = {"captain": "CA", "first_officer": "FO"}
_MAKER = re.compile(r"airbus|boeing|embraer|family|fleet|^[abe](?=[0-9])")
# One type rating covers these, so their pilots are one fleet.
_A320_FAMILY = re.compile(r"31[89]|32[0-9a-z]")
_TITLE_WORDS = ("first", "officer", "senior", "junior", "training", "line", "check", "pilot", "f", "o", "co")
_ID = re.compile(r"\S+")
_VARIANT = re.compile(r"([0-9]{2}[0-9a-z])(?:[0-9]|neo|ceo|max|ng|x?lr|er|f)*")


class _Known(NamedTuple):
    id: str
    fleet: str
    seat: str
    base: str


def position_name(fleet: str, seat: str, base: str = "", pattern: str | None = None) -> str:
    parts = {"fleet": fleet, "seat": _SEAT_CODES[seat], "base": base}
    if pattern is None:
        return "-".join(filter(None, parts.values()))
    return re.sub(r"\{(fleet|seat|base)\}", lambda part: parts[part[1]], pattern)


class PositionFinder:
    """With no positions to look in, it makes the name that a position usually has."""

    def __init__(self, positions: Iterable[Mapping[str, Any]] = (), pattern: str | None = None) -> None:
        self._known = [_Known(*(str(each.get(name) or "") for name in _Known._fields)) for each in positions]
        self._ids = {each.id for each in self._known}
        self._names = Names(self._ids)
        self._pattern = pattern

    @property
    def knows_positions(self) -> bool:
        return bool(self._known)

    def named_by(self, text: str) -> str:
        """The position that words such as "320 CA MAN" name, or else the text itself."""
        with suppress(ValueError):
            return self.find(text) if self._known else text
        return text

    def has_fleet(self, fleet: str) -> bool:
        """By its very name, since a position's id may start like a fleet's."""
        return any(_model(each.fleet) == _model(fleet) for each in self._known)

    def fleets_like(self, name: str) -> list[str]:
        """The fleets that a name such as 320 or A321neo may stand for."""
        return sorted({each.fleet for each in self._flying(name)})

    def of_fleet(self, fleet: str, seat: str | None = None, base: str = "") -> list[str]:
        """The positions at one base: one with a seat, else both. Raises ValueError with the cause."""
        found = self._flying(fleet) if fleet else self._known
        if not found:
            fleets = some_of(list(dict.fromkeys(each.fleet for each in self._known)))
            raise ValueError(f"no position has the fleet {quoted(fleet)}; the fleets are {fleets}")
        if len({each.fleet for each in found}) > 1:
            raise ValueError(
                f"the fleet could be {some_of(sorted({each.fleet for each in found}))}; say which"
            )
        found = [each for each in found if seat in (None, each.seat)]
        bases = list(dict.fromkeys(each.base for each in found))
        at_base = [each for each in found if bare(each.base) == bare(base)]
        if not at_base and len(bases) == 1 and not (base and bases[0]):
            at_base = found
        if not found:
            raise ValueError(f"the fleet {quoted(fleet)} has no position for the seat {seat}")
        if not at_base:
            wrong = f"has no base {quoted(base)}" if base else "needs a base"
            raise ValueError(f"the fleet {found[0].fleet} {wrong}; its bases are {some_of(bases)}")
        return [each.id for each in at_base]

    def find(self, written: str, fleet: str = "", title: str = "", base: str = "") -> str:
        """`written` is from a column of positions, which in an HR export holds job titles or numbers.

        It is kept if it looks like an id, so that a wrong one is reported and not guessed at.
        """
        if (meant := self._names.meant_by(written)) in self._ids:
            return meant
        seat, is_described = seat_in(title) or seat_in(written), bool(fleet and title)
        if seat is None and not written:
            raise ValueError(f"must be a captain's or a first officer's title, got {quoted(title)}")
        # What a title holds besides the seat, such as A320 and MAN.
        rest = [word for word in words_of(written or title) if not seat_in(word) and word not in _TITLE_WORDS]
        looks_like_id = bool(rest and _ID.fullmatch(written) and seat_in(written))
        if seat is None or (looks_like_id and not (is_described and self._known)):
            return written
        if not self._known:
            is_name = written and (not fleet or (rest and (not title or bare(fleet) in bare(written))))
            return written if is_name else self._usual_name(fleet, seat, base, rest)
        bases = [word for word in rest if any(word == bare(each.base) for each in self._known)]
        try:
            fleet = fleet or " ".join(word for word in rest if word not in bases)
            return self.of_fleet(fleet, seat, base or "".join(bases[:1]))[0]
        except ValueError:
            if written and rest and not is_described:
                return written
            raise

    def _usual_name(self, fleet: str, seat: str, base: str, words: list[str]) -> str:
        fleet = fleet or next((word.upper() for word in words if re.search("[0-9]", word)), "")
        if not fleet or (not base and "{base}" in (self._pattern or "")):
            raise ValueError(f"names no {'base' if fleet else 'fleet'}, so its position is not known")
        maker = (
            "A" if re.fullmatch("3[0-8][0-9]|220", fleet) else "B" if re.fullmatch("7[0-8]7", fleet) else ""
        )
        return position_name(maker + fleet, seat, base, self._pattern or "{fleet}-{seat}")

    def _flying(self, fleet: str) -> list[_Known]:
        for key in (bare, _model, _family):
            if found := [each for each in self._known if key(each.fleet) == key(fleet)]:
                return found
        return []


def _model(fleet: str) -> str:
    return _MAKER.sub("", _MAKER.sub("", bare(fleet)))


def _family(fleet: str) -> str:
    """737 for a B737-800, and 320 for an A321neo."""
    variant = _VARIANT.fullmatch(model := _model(fleet))
    return model if not variant else "320" if _A320_FAMILY.fullmatch(variant[1]) else variant[1]
