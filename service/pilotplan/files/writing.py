"""Writes a file whole or not at all: a failure leaves what was there before."""

import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Literal

from pilotplan.files.faults import refusal
from pilotplan.files.sources import JSON_LINES_SUFFIXES, YAML_SUFFIXES
from pilotplan.files.spelling.numbers import whole_if_possible
from pilotplan.files.temporary import temporary_folder
from pilotplan.files.text.json_text import json_lines_text, json_text

Form = Literal["document", "workbook", "csv", "folder"]
_FORMS: dict[str, Form] = {
    **dict.fromkeys((".json", *JSON_LINES_SUFFIXES, *YAML_SUFFIXES), "document"),
    ".xlsx": "workbook",
    ".csv": "csv",
    "": "folder",
}


def form_of(path: Path) -> Form:
    """The form that a path to be written asks for. `-` is JSON on standard output."""
    if str(path) == "-":
        return "document"
    form = _FORMS.get(path.suffix.lower(), "folder" if path.is_dir() else None)
    if form is None:
        raise refusal(
            path, "names no form to write; end it in .json, .jsonl, .yaml, .xlsx or .csv, or give a folder"
        )
    return form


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
    data = _without_idle_decimals(data)
    if str(path) == "-":
        sys.stdout.buffer.write(json_text(data).encode())
        sys.stdout.buffer.flush()
    elif suffix in YAML_SUFFIXES:
        from pilotplan.files.text.yaml_text import yaml_text

        write_file(path, yaml_text(data))
    elif suffix in JSON_LINES_SUFFIXES:
        write_file(path, json_lines_text(data if isinstance(data, list) else [data]))
    else:
        write_file(path, json_text(data))


def _without_idle_decimals(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_idle_decimals(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_without_idle_decimals(value) for value in data]
    return whole_if_possible(data) if isinstance(data, float) else data


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(path, f"cannot be written: {error.strerror}") from None


def _replace(contents: Mapping[Path, bytes]) -> None:
    """Every file is complete on disk before the first one takes an old one's place."""
    staged: dict[Path, Path] = {}
    with ExitStack() as stack:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                raise refusal(path, "cannot be written: it is not an ordinary file")
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = stack.enter_context(temporary_folder(target.parent)) / "new.tmp"
            _stage(staged[target], content, target)
        for target, temporary in staged.items():
            temporary.replace(target)


def _stage(temporary: Path, content: bytes, target: Path) -> None:
    with temporary.open("xb") as file:
        if target.exists():
            shutil.copymode(target, temporary)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
