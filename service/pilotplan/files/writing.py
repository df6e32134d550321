"""Writes a file whole or not at all: a failure leaves what was there before."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from pilotplan.files.faults import refusal
from pilotplan.files.json_text import json_lines_text, json_text
from pilotplan.files.sources import JSON_LINES_SUFFIXES, YAML_SUFFIXES

DOCUMENT_SUFFIXES = (".json", *JSON_LINES_SUFFIXES, *YAML_SUFFIXES)


def write_file(path: Path | str, content: bytes | str) -> None:
    path = Path(path)
    with _reported(path):
        _replace({path: content.encode() if isinstance(content, str) else content})


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Other files in the folder are left alone."""
    with _reported(folder):
        _replace({folder / name: content for name, content in files.items()})


def write_document(path: Path, data: Any) -> None:
    """Write plain data in the form that the path's suffix names."""
    suffix = path.suffix.lower()
    if suffix in YAML_SUFFIXES:
        from pilotplan.files.yaml_text import yaml_text

        write_file(path, yaml_text(data))
    elif suffix in JSON_LINES_SUFFIXES:
        write_file(path, json_lines_text(data if isinstance(data, list) else [data]))
    else:
        write_file(path, json_text(data))


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(path, f"cannot be written: {error.strerror}") from None


def _replace(contents: Mapping[Path, bytes]) -> None:
    """Every file is complete on disk before the first one takes an old one's place."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                raise refusal(path, "cannot be written: it is not an ordinary file")
            target = path.resolve()
            staged[target] = target.with_name(f".{uuid4().hex}.tmp")
            _stage(staged[target], content, target)
        for target, temporary in staged.items():
            temporary.replace(target)
    finally:
        for temporary in staged.values():
            if temporary.exists():
                temporary.unlink()


def _stage(temporary: Path, content: bytes, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with temporary.open("xb") as file:
        if target.exists():
            shutil.copymode(target, temporary)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
