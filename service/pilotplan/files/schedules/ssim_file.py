"""How an SSIM file is known by its first bytes. It may be very large, so it is never loaded whole."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from pilotplan.files.packed import Opener
from pilotplan.files.text.encodings import unicode_form

_SAMPLE_BYTES = 8192
_SUFFIXES = (".ssim", ".ssim7", ".sim")
_DAY = "[0-9]{2}[A-Z]{3}[0-9]{2}"
# A header, a carrier's record or a leg, after any padding.
_FIRST_RECORD = re.compile(
    rf"(?:^|\n|0{{200}})(?:1AIRLINE STANDARD SCHEDULE|[23].{{13}}{_DAY}{_DAY})", re.IGNORECASE
)


@dataclass(frozen=True)
class SsimFile:
    place: str
    open: Opener
    encoding: str


def ssim_in(place: str, name: str, opener: Opener) -> SsimFile | None:
    with opener() as file:
        sample = file.read(_SAMPLE_BYTES)
    # Its fields are all ASCII, and Latin-1 keeps every byte of any free text in its column.
    encoding = unicode_form(sample) or "utf-8"
    if not encoding.startswith(("utf-16", "utf-32")):
        encoding = "latin-1"
    text = sample.removeprefix(b"\xef\xbb\xbf").decode(encoding, "replace").lstrip("\ufeff")
    if _FIRST_RECORD.search(text) or (text.strip() and PurePath(name).suffix.lower() in _SUFFIXES):
        return SsimFile(place, opener, encoding)
    return None
