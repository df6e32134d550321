"""Opens a path as whatever it holds."""

import sys
from pathlib import Path

from pilotplan.files.documents import Document
from pilotplan.files.encodings import decode
from pilotplan.files.faults import refusal
from pilotplan.files.json_text import read_json, read_json_lines
from pilotplan.files.limits import MAX_FILE_BYTES, MIB
from pilotplan.files.options import ReadOptions

JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
YAML_SUFFIXES = (".yaml", ".yml")


def open_source(path: Path | str, options: ReadOptions) -> list[Document]:
    path = Path(path)
    text = decode(read_bytes(path), str(path), options.encoding)
    if not text or text.isspace():
        raise refusal(path, "is empty")
    suffix = path.suffix.lower()
    if suffix in JSON_LINES_SUFFIXES:
        return read_json_lines(text, str(path))
    if suffix == ".json" or (suffix not in YAML_SUFFIXES and text.lstrip()[0] in "{["):
        return read_json(text, str(path))
    from pilotplan.files.yaml_text import read_yaml

    return read_yaml(text, str(path))


def only_document(documents: list[Document], path: Path | str, wanted: str) -> Document:
    if len(documents) != 1:
        raise refusal(path, f"holds {len(documents)} documents, not one {wanted}")
    return documents[0]


def read_bytes(path: Path) -> bytes:
    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise refusal(path, f"is larger than the limit of {MAX_FILE_BYTES // MIB} MiB")
    return content
