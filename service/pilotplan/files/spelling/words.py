"""Names and fixed words, whatever their case, accents and spacing."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pilotplan.domain.errors import quoted

_SYNONYMS = {
    "captain": "captains ca cp cpt capt captn cmd cdr commander pic kaptan kpt",
    "first_officer": "firstofficers fo sfo seniorfirstofficer 1stofficer copilot sic ikincipilot",
    "resignation": "resigned resign istifa",
    "retirement": "retired retire retiring emeklilik",
}
_YES = "true yes y 1 x on evet dogru ja wahr oui vrai si verdadero"
_NO = "false no n 0 off hayir yanlis nein falsch non faux falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_REMARK = re.compile(r"notes?|comments?|commentary|remarks?|description|readme|guide|instructions")
_CREDIT = re.compile(r"(?:prepared|checked|approved|updated)(?:by|on)|lastupdated|author|owner|source")
_SEATS = ("captain", "first_officer")
_COPY = re.compile(
    r"\b(?:back ?up|bak|old|older|copy|archived?|previous|prev|prior|last (?:year|month|week)|original|orig"
    r"|draft|test|temp|tmp|scratch|example|sample|template|unused|obsolete|superseded|ignore|do not use"
    r"|what ?if|scenario \w|option|alt|alternative|proposed|possible|potential"
    r"|kopie|copie|copia|kopya|yedek)\b"
)
_ERROR_VALUE = re.compile(r"#(?:N/A|NV|YOK|[\w/]+[!?]|###+)|Err:[0-9]{3}")
_TOTAL = r"(?:(?:grand|sub|genel|ara)[ -]?)?(?:totals?|sum|average|avg\.?|mean|toplam|summe|gesamt)"
_TOTAL_LABEL = re.compile(rf"{_TOTAL}(?:[ :(].*)?|(?!').+ {_TOTAL}:?", re.IGNORECASE)


@lru_cache(maxsize=4096)
def caseless(text: str) -> str:
    """Turkish has four letters i, and upper-casing elsewhere mixes them up: all count as one."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return " ".join(folded.replace("\u0131", "i").replace("i\u0307", "i").split())


@lru_cache(maxsize=4096)
def bare(text: str) -> str:
    """Just the letters and digits. A percent sign stays, since it changes what a heading means."""
    letters = unicodedata.normalize("NFKD", caseless(text[:200]))
    return "".join(char for char in letters if char.isalnum() or char == "%")


def read_choice(value: object, choices: Sequence[Any]) -> Any:
    word = bare(str(value))
    for choice in choices:
        if word == bare(str(choice)) or word in _SYNONYMS.get(choice, "").split():
            return choice
    raise ValueError(f"must be {' or '.join(map(repr, choices))}, got {quoted(value)}")


def read_flag(value: object) -> bool:
    flag = _FLAGS.get(bare(value) if isinstance(value, str) else str(value).lower())
    if flag is None:
        raise ValueError(f"must be yes or no, got {quoted(value)}")
    return flag


def is_total_label(value: object) -> bool:
    return isinstance(value, str) and bool(_TOTAL_LABEL.fullmatch(value[:200]))


def is_error_value(text: str) -> bool:
    """#REF!, #DIV/0! and their kin, in any language."""
    return bool(_ERROR_VALUE.fullmatch(text))


def is_aside(name: object) -> bool:
    """Whether a heading, or a sheet's or a file's name, says that what follows is not input."""
    if not isinstance(name, str) or is_error_value(name):
        return False
    return name.startswith("#") or bool(_REMARK.fullmatch(bare(name))) or is_total_label(name)


def is_plainly_aside(name: object) -> bool:
    """Whether nobody could expect what has this name to be read."""
    return is_aside(name) and (not is_total_label(name) or bare(str(name)) in ("total", "totals"))


def names_a_copy(name: str) -> bool:
    """Whether a sheet's name says that it is not the one in force, such as "Pins (old)"."""
    return bool(_COPY.search(" ".join(words_of(name))) or re.search(r"\([0-9]\)$", name))


def seat_in(title: str) -> str | None:
    """The seat that a job title names, such as "Training Captain" or "A320 F/O"."""
    words = words_of(title)
    parts = {*words, *map("".join, pairwise(words))}
    seats = [seat for seat in _SEATS if parts & {bare(seat), *_SYNONYMS[seat].split()}]
    return seats[0] if len(seats) == 1 else None


def mentions_remarks(heading: str) -> bool:
    """Such as "Planner notes", "Comment (HR)" or "Prepared by"."""
    return any(_REMARK.fullmatch(word) for word in words_of(heading)) or bool(
        _CREDIT.fullmatch(bare(heading))
    )


def words_of(text: str) -> list[str]:
    return [bare(word) for word in re.findall(r"[^\W_]+", text[:200])]


class Names:
    """Finds the defined name that a reference means, if it differs only in letter case."""

    def __init__(self, defined: Iterable[str]) -> None:
        self._spellings: dict[str, set[str]] = {}
        for name in defined:
            self._spellings.setdefault(caseless(name), set()).add(name)

    def meant_by(self, reference: str) -> str:
        spellings = self._spellings.get(caseless(reference), ())
        return next(iter(spellings)) if len(spellings) == 1 else reference
