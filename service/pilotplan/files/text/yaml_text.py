"""YAML, built from the parser's events so that size and depth are known before they cost anything.

Scalars stay text until a model says what they are. So the base NO is not false, the id 0123 is not 83,
and the fleet 737.10 keeps its zero.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from pilotplan.domain.errors import Path, quoted
from pilotplan.files.faults import Faults, refusal
from pilotplan.files.limits import MAX_ALIASED_VALUES, MAX_DEPTH, MAX_VALUES, MAX_YAML_BYTES, MIB
from pilotplan.files.text.documents import LoadedData, nearest

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NULLS = ("", "~", "null", "Null", "NULL")
_CORE_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "map", "seq")}
_MERGE = "<<"


def read_yaml(text: str, name: str) -> list[LoadedData]:
    if len(text) > MAX_YAML_BYTES:
        raise refusal(name, f"is larger than YAML's limit of {MAX_YAML_BYTES // MIB} MiB; use JSON")
    if text.count(",") + text.count("\n") > MAX_VALUES:
        raise refusal(name, f"has more than the limit of {MAX_VALUES:,} values")
    try:
        return _Builder(yaml.parse(text, _LOADER), name).documents()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        hint = _hint(text, mark.line if mark else 0)
        raise refusal(place, f"is not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, UnicodeError):
        raise refusal(name, "is not valid YAML: it holds control characters") from None


def yaml_text(data: object) -> str:
    return yaml.dump(data, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)


def _hint(text: str, line: int) -> str:
    """The parser often stumbles a line after the fault."""
    nearby = "\n".join(text.split("\n", line + 1)[max(line - 1, 0) : line + 1])
    if "\xa0" in nearby:
        return "; look for a no-break space, as in text pasted from a web page"
    return "; indent with spaces, not tabs" if "\t" in nearby else ""


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self._events = events
        self._name = name
        self._faults = Faults()
        self._lines: dict[Path, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._written = 0
        self._aliased = 0

    def documents(self) -> list[LoadedData]:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        documents = [self._document() for _ in starts]
        self._faults.raise_any()
        return [document for document in documents if document.data is not None]

    def _document(self) -> LoadedData:
        lines = self._lines = {}
        data = self._value(next(self._events), ())
        return LoadedData(data, lambda path: f"{self._name}, line {nearest(lines, path)}")

    def _place(self, event: Any) -> str:
        return f"{self._name}, line {event.start_mark.line + 1}"

    def _value(self, event: Any, path: Path) -> Any:
        self._lines.setdefault(path, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if len(path) > MAX_DEPTH:
            raise refusal(self._place(event), f"is nested deeper than the limit of {MAX_DEPTH} levels")
        if event.tag and event.tag not in _CORE_TAGS:
            self._faults.add(self._place(event), f"the tag {quoted(event.tag)} is not supported", path)
        before = self._written + self._aliased
        self._written += 1
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*path, index)) for index, item in enumerate(self._children())]
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._written + self._aliased - before)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise refusal(self._place(event), f"the alias {quoted(event.anchor)} names nothing before it")
        value, size = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            cause = f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            raise refusal(self._place(event), cause)
        return value

    def _mapping(self, path: Path) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merges = False
        for event in self._children():
            key = self._key(event)
            merges = merges or (key == _MERGE and not getattr(event, "style", None))
            here = (*path, key)
            if key in mapping:
                self._faults.add(
                    self._place(event), f"is given twice, first on line {self._lines[here]}", here
                )
            self._lines[here] = event.start_mark.line + 1
            mapping[key] = self._value(next(self._events), here)
        return self._merged(mapping, path) if merges else mapping

    def _key(self, event: Any) -> str:
        key = event.value if isinstance(event, yaml.ScalarEvent) else None
        if isinstance(event, yaml.AliasEvent):
            key = self._alias(event)
        elif key is not None and event.anchor:
            self._anchors[event.anchor] = (key, 1)
        if not isinstance(key, str | int):
            raise refusal(self._place(event), "a key must be plain text")
        return str(key).strip()

    def _merged(self, mapping: dict[str, Any], path: Path) -> dict[str, Any]:
        bases = mapping.pop(_MERGE)
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise refusal(f"{self._name}, line {self._lines[(*path, _MERGE)]}", "<< merges mappings only")
            mapping.update({key: value for key, value in base.items() if key not in mapping})
        return mapping


def _scalar(event: Any) -> Any:
    if event.style or (event.tag or "").endswith(":str"):
        return event.value
    if event.value in _NULLS:
        return None
    return int(event.value) if _PLAIN_INTEGER.fullmatch(event.value) else event.value
