"""Which valid name a mistyped one stands for. A wrong hint misleads more than none, so doubt gives none."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache

_ALIKE = 0.75
# The likeliest name must lead the next by this much.
_LEAD = 0.02
_SHORTEST_STEM = 4
_MOST_WORDS = 8
_WORD = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"[0-9]{2,}")
_SEATS = dict.fromkeys(("cp", "cpt", "capt", "captain"), "ca") | {"f0": "fo"}


def likely_meant(name: str, valid: Iterable[str]) -> str | None:
    return _likeliest(name[:200], frozenset(valid))


@lru_cache(maxsize=64)
def _likeliest(name: str, valid: frozenset[str]) -> str | None:
    words = _words(name)
    scored = sorted(((_likeness(words, each), each) for each in valid), reverse=True)
    (best, meant), (second, _) = [*scored, (0.0, ""), (0.0, "")][:2]
    return meant if best >= _ALIKE and best - second >= _LEAD else None


def _words(name: str) -> list[str]:
    return [_SEATS.get(word, word) for word in _WORD.findall(name[:200].casefold())]


def _likeness(words: list[str], candidate: str) -> float:
    theirs = _words(candidate)
    if not 0 < len(words) <= _MOST_WORDS or not 0 < len(theirs) <= _MOST_WORDS:
        return 0
    if sorted(words) == sorted(theirs) or "".join(words) == "".join(theirs):
        return 1
    # A dotted name is as well known by its end.
    forms = [theirs, _words(candidate.rpartition(".")[2])] if "." in candidate else [theirs]
    return max(*(_spelling(words, form) for form in forms), _ALIKE * _is_part(words, theirs))


def _spelling(words: list[str], theirs: list[str]) -> float:
    """A320-FO-LGW is nearly A320-FO-LHR letter by letter, but it is another base and no slip."""
    if len(words) == len(theirs) and not all(map(_is_slip, words, theirs)):
        return 0
    ratio = _ratio(" ".join(words), " ".join(theirs))
    return ratio if len(words) == len(theirs) or ratio > (1 + _ALIKE) / 2 else 0


def _is_part(words: list[str], theirs: list[str]) -> bool:
    """Such as `notice` for `notice_months`, or `monthly pilots` for `pilots`."""
    few, many = sorted((words, theirs), key=len)
    if (
        len(few) == len(many)
        or len("".join(few)) < _SHORTEST_STEM
        or (few is theirs and len(many) > 2 * len(few))
    ):
        return False
    return all(word in many or any(word[1:] and _is_slip(word, other) for other in many) for word in few)


def _is_slip(word: str, other: str) -> bool:
    if sorted(word.lstrip("0")) == sorted(other.lstrip("0")) or len(word) == len(other) == 1:
        return True
    # An A350 is no A330, though an A321 may well stand for the A320 family.
    numbers = [[number[:-1] for number in _NUMBER.findall(each)] for each in (word, other)]
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    return _ratio(word, other) >= _ALIKE or (word[:-1] == other[:-1] and word[-1].isdigit())


def _ratio(first: str, second: str) -> float:
    matcher = SequenceMatcher(None, first, second)
    return matcher.ratio() if matcher.real_quick_ratio() >= _ALIKE <= matcher.quick_ratio() else 0
