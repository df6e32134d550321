"""JSON and JSON Lines. The standard parser reads; a slower scan finds lines when something is wrong."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from pilotplan.domain.errors import InputError, Path, quoted
from pilotplan.files.faults import Faults, refusal
from pilotplan.files.limits import MAX_DEPTH, MAX_JSON_LINES, MAX_VALUES
from pilotplan.files.text.documents import LoadedData, nearest

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[{}\[\],\n]|[^\s{}\[\],:"]++')
_NOT_NUMBERS = ("NaN", "Infinity", "-Infinity")
_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"


class _NotStandardError(Exception):
    """Python's parser would accept this, but JSON's other readers would disagree on its meaning."""


def read_json(text: str, name: str) -> list[LoadedData]:
    """One document, or one for each line if the first line is a whole value and more follow."""
    first, _, rest = text.strip().partition("\n")
    if first.rstrip().endswith("}") and rest.lstrip().startswith("{"):
        return read_json_lines(text, name)
    return [read_json_value(text, name)]


def read_json_lines(text: str, name: str) -> list[LoadedData]:
    if text.count("\n") > MAX_JSON_LINES:
        raise refusal(name, f"has more than the limit of {MAX_JSON_LINES:,} lines")
    documents, faults = [], Faults()
    for number, line in enumerate(text.split("\n"), 1):
        if line and not line.isspace():
            try:
                documents.append(read_json_value(line, name, number))
            except InputError as error:
                faults.extend(error.problems)
                documents.append(LoadedData(None, lambda _: name, error.problems))
    return documents


def json_text(data: object) -> str:
    return json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def json_lines_text(entries: list[Any]) -> str:
    return "".join(json.dumps(entry, ensure_ascii=False, separators=(",", ":")) + "\n" for entry in entries)


def read_json_value(text: str, name: str, first_line: int = 1) -> LoadedData:
    if text.count(",") > MAX_VALUES:
        raise refusal(name, f"has more than the limit of {MAX_VALUES:,} values")
    try:
        data = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"{name}, line {first_line + error.lineno - 1}, column {error.colno}"
        raise refusal(place, f"is not valid JSON: {_cause(error)}") from None
    except _NotStandardError:
        _refuse_non_standard(text, name, first_line)
        raise refusal(name, "is not standard JSON") from None
    except RecursionError:
        raise refusal(f"{name}, line {first_line}", _TOO_DEEP) from None
    except ValueError:
        raise refusal(name, "holds a number with thousands of digits") from None

    @cache
    def lines() -> dict[Path, int]:
        return {(): 0} | {path: line for path, line, _ in _values(text, name)}

    return LoadedData(data, lambda path: f"{name}, line {first_line + nearest(lines(), path)}")


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "it ends too early"
    if before.endswith(",") and after[0] in "]}":
        return "remove the comma before this bracket"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; YAML has"
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}, found {quoted(after[0])}"


def _refuse_non_standard(text: str, name: str, first_line: int) -> None:
    faults = Faults()
    seen: dict[Path, int] = {}
    repeated: Path | None = None
    for path, offset, token in _values(text, name):
        place = f"{name}, line {first_line + offset}"
        if token in _NOT_NUMBERS:
            faults.add(place, f"must be a finite number, got {token}", path)
        if path in seen and path[: len(repeated or ())] != repeated:
            faults.add(place, f"is given twice, first on line {first_line + seen[path]}", path)
            repeated = path
        seen[path] = offset
    faults.raise_any()


def _values(text: str, name: str) -> Iterator[tuple[Path, int, str]]:
    """Each value's path, line (from 0) and first token."""
    steps: list[str | int | None] = []  # None: an object that waits for its next key
    line = 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in ("}", "]"):
            del steps[-1:]
        elif token == ",":
            steps[-1:] = [step + 1 if isinstance(step, int) else None for step in steps[-1:]]
        elif steps and steps[-1] is None:
            steps[-1] = _key(token)
        else:
            yield tuple(step for step in steps if step is not None), line, token
            if token in ("{", "["):
                steps.append(None if token == "{" else 0)
            if len(steps) > MAX_DEPTH:
                raise refusal(name, _TOO_DEEP)


def _key(token: str) -> str:
    try:
        return str(json.loads(token)).strip()
    except ValueError:
        return token


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # The models strip keys, so "a" and "a " are one key.
    mapping = {key.strip(): value for key, value in pairs}
    if len(mapping) < len(pairs):
        raise _NotStandardError
    return mapping


def _constant(_: str) -> None:
    raise _NotStandardError


_DECODER = json.JSONDecoder(object_pairs_hook=_mapping, parse_constant=_constant)
