"""From bytes to text: Unicode in any form, and Windows code pages where the letters leave no doubt."""

import codecs
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

from pilotplan.domain.errors import InputError, quoted
from pilotplan.files.faults import refusal
from pilotplan.files.notices import notice


class UnclearCodePageError(InputError):
    def __init__(self, name: str, word: bytes, pages: list[str]) -> None:
        super().__init__(refusal(name, unclear_reading(word, pages)).problems)
        self.pages = pages


class Language(NamedTuple):
    code_page: str
    letters: str
    """Its letters beyond ASCII."""
    never: str = "(?!)"
    """Letter sequences that the language never has. They show that another code page is the right one."""

    def could_write(self, word: str) -> bool:
        lower = word.replace("İ", "i").lower()
        known = all(char.isascii() or char in self.letters or char in _ANYWHERE for char in lower)
        odd_capital = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
        return known and not odd_capital and not re.search(self.never, lower)


_ANYWHERE = "é\xa0€£°·«»×\u2018\u2019\u201c\u201d\u2013\u2014…"  # noqa: RUF001
_BESIDE_LATIN = "[a-z][^ -~]|[^ -~][a-z]|^.$"
_LANGUAGES = {
    "Turkish": Language("cp1254", "çğ\u0131öşüâîû", "^ğ"),
    "German": Language("cp1252", "äöüßé"),
    "French": Language("cp1252", "àâæçéèêëîïôœùûüÿ"),
    "Spanish": Language("cp1252", "áéíñóúüªº"),
    "Portuguese": Language("cp1252", "áàâãçéêíóôõúªº"),
    "Italian": Language("cp1252", "àèéìòù"),
    "Nordic": Language("cp1252", "åäæöøé"),
    "Icelandic": Language("cp1252", "áðéíóúýþæö", "^[ðý]|þ($|[^aeiouyáéíóúýæöjrv])|ý.*ý"),
    "Polish": Language("cp1250", "ąćęłńóśźż", "ń[aeiouy]|ć[aeiouy]"),
    "Czech or Slovak": Language("cp1250", "áäčďéěíĺľňóôřšťúůýž", "^ý|[aeiou]ý|ý.*ý"),
    "Hungarian": Language("cp1250", "áéíóöőúüű"),
    "Romanian": Language("cp1250", "ăâîşţ", "ăo"),
    "Croatian": Language("cp1250", "čćđšž"),
    "Russian or Ukrainian": Language("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ", _BESIDE_LATIN),
    "Greek": Language(
        "cp1253", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ", f"{_BESIDE_LATIN}|\u03c3$|ς.|([άέήίόύώ].*){{2}}"
    ),
}
# For a file whose names come from several countries.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ"
_NO_ASCII_LETTER = "^[^a-z]{3,}$"
_MIXED = (
    Language("cp1252", _WESTERN + "ðýþ", _NO_ASCII_LETTER),
    Language("cp1254", _WESTERN + "ğ\u0131ş", _NO_ASCII_LETTER),
    Language("cp1250", "áâäăąçćčďđéëęěíîĺľłńňóôöőŕřśşšţťúůüűýźżžß", _NO_ASCII_LETTER),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{1,60}")
_WORDS_JUDGED = 2_000


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file, its lines ended by LF. `encoding` is used only if it is not Unicode."""
    chosen = unicode_form(content) or encoding or code_page({name: content})
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(f"{name}, line {line}", f"is not valid {chosen} text") from None
    except (LookupError, ValueError):
        raise refusal(name, f"unknown encoding {quoted(chosen)}; try cp1252, cp1254 or utf-8") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(f"{name}, line {line}", "holds a NUL character, so this is not a text file")
    # Joined files keep each part's byte-order mark, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return encoding
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"
    return None


def code_page(files: Mapping[str, bytes]) -> str:
    """The code page in which these files' words belong to one language. Refuses if two readings do."""
    for name, content in files.items():
        _refuse_damaged(content, name)
    name = next(iter(files))
    found = (
        word[0] for content in files.values() for word in _WORD.finditer(content) if not word[0].isascii()
    )
    words = list(dict.fromkeys(islice(found, _WORDS_JUDGED)))
    pages = _possible_pages(words, _LANGUAGES.values()) or _possible_pages(words, _MIXED)
    if len(pages) == 1:
        # A whole word might be somebody's name, and notices reach reports.
        letters = " ".join(
            sorted({char for word in words for char in word.decode(pages[0]) if not char.isascii()})[:12]
        )
        notice(name, f"read as {pages[0]}, with {letters}; if that is wrong, give --encoding", "guessed")
        return pages[0]
    if not pages:
        raise refusal(name, "is not UTF-8; save it as UTF-8, or give its code page, as in --encoding cp932")
    word = max(words, key=lambda word: (len({word.decode(page) for page in pages}), len(word)))
    raise UnclearCodePageError(name, word, pages)


def unclear_reading(word: bytes, pages: list[str]) -> str:
    """The cause, if these bytes differ between the code pages. Otherwise nothing."""
    readings = {word.decode(page, "replace"): page for page in reversed(pages)}
    options = ", ".join(f"{quoted(text)} with --encoding {page}" for text, page in reversed(readings.items()))
    return f"is not UTF-8, and its code page is unclear: it reads {options}. Give the right one" * (
        len(readings) > 1
    )


def _possible_pages(words: list[bytes], languages: Iterable[Language]) -> list[str]:
    """One code page for each distinct reading."""
    readings: dict[tuple[str, ...], str] = {}
    for language in languages:
        reading = tuple(word.decode(language.code_page, "replace") for word in words)
        if all(map(language.could_write, reading)):
            readings.setdefault(reading, language.code_page)
    return list(readings.values())


def _refuse_damaged(content: bytes, name: str) -> None:
    if b"\0" in content:
        raise refusal(name, "is not a text file")
    text = content.decode("utf-8", "replace")
    invalid, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    if beyond_ascii > 2 * invalid:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise refusal(f"{name}, line {line}", "has a damaged character; the rest of the file is UTF-8")
