"""From bytes to text: Unicode in any form, and Windows code pages where the letters leave no doubt."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from pilotplan.domain.errors import quoted
from pilotplan.files.faults import notice, refusal


class Language(NamedTuple):
    code_page: str
    letters: str
    """Its letters beyond ASCII."""
    never: str = "(?!)"
    """Spellings that it does not have, and that another language's text shows in this code page."""

    def could_write(self, word: str) -> bool:
        lower = word.replace("İ", "i").lower()
        known = all(char.isascii() or char in self.letters or char in _SIGNS for char in lower)
        return known and not re.search(self.never, lower)


_SIGNS = "\xa0€£°·«»×\u2018\u2019\u201c\u201d\u2013\u2014…"  # noqa: RUF001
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
    "Greek": Language("cp1253", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ", _BESIDE_LATIN),
}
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
    """The text of a file, its lines ended by LF. What the file shows itself to be goes before `encoding`."""
    chosen = unicode_form(content) or encoding or code_page([content], name)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise refusal(name, f"unknown encoding {quoted(chosen)}; try cp1252, cp1254 or utf-8") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(f"{name}, line {line}", f"is not valid {chosen} text") from None
    if "\0" in text:
        raise refusal(name, "is not a text file")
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


def code_page(contents: Iterable[bytes], name: str) -> str:
    """The code page in which these files' words belong to one language. Refuses if two readings do."""
    content = b"\n".join(contents)
    if b"\0" in content:
        raise refusal(name, "is not a text file")
    found = (word[0] for word in _WORD.finditer(content) if not word[0].isascii())
    words = list(dict.fromkeys(islice(found, _WORDS_JUDGED)))
    readings: dict[tuple[str, ...], str] = {}
    for language in _LANGUAGES.values():
        reading = tuple(word.decode(language.code_page, "replace") for word in words)
        if all(map(language.could_write, reading)):
            readings.setdefault(reading, language.code_page)
    if len(readings) == 1:
        [(reading, page)] = readings.items()
        notice(name, f"read as {page}, as in {quoted(reading[0])}; if that is wrong, give --encoding")
        return page
    pages = list(readings.values()) or ["cp1252", "cp1254", "cp1250"]
    word = max(words, key=lambda word: len({word.decode(page, "replace") for page in pages}))
    options = ", ".join(f"{quoted(word.decode(page, 'replace'))} with --encoding {page}" for page in pages)
    raise refusal(name, f"is not UTF-8, and its code page is unclear: it reads {options}. Give the right one")
