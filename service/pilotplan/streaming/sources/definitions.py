"""The sources file: its form, and reading it."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pilotplan.domain.base import Model, Name
from pilotplan.domain.parsing import parse
from pilotplan.files.faults import placed, refusal
from pilotplan.files.options import ReadOptions
from pilotplan.files.sources import only_document, open_source
from pilotplan.files.text.documents import LoadedData
from pilotplan.streaming.settings import TopicName

MAX_SOURCES = 200
ExpressionText = Annotated[str, Field(min_length=1, max_length=4_000)]


class SourceDefinition(Model):
    """How some records of one topic become events of one type."""

    topic: TopicName
    when: ExpressionText | None = None
    type: Name
    time: ExpressionText | None = None
    data: dict[str, Any]
    deleted: Literal["withdraw", "skip", "map"] | None = None
    """What a deleted row does. By default `map` where an expression looks at deletions, else `withdraw`."""


class ProtobufDefinition(Model):
    """A topic's message, so that no registry is asked for it."""

    message: Annotated[str, Field(min_length=1, max_length=1_000)]
    """Its full name, such as `hr.Leaver`."""
    file: str | None = None
    """A .proto file or a descriptor set, from the sources file's folder."""
    text: str | None = None
    """The text of a .proto file."""

    @model_validator(mode="after")
    def _has_one_schema(self) -> Self:
        if (self.file is None) == (self.text is None):
            raise ValueError("give either file or text")
        return self


class TopicDefinition(Model):
    """What a topic's records do not say of themselves."""

    records: Literal["rows", "messages"] | None = None
    """Whether a record replaces the earlier one of its key. By default, only if Debezium has marked it."""
    protobuf: ProtobufDefinition | None = None


class SourcesFile(Model):
    sources: list[SourceDefinition] = Field(min_length=1, max_length=MAX_SOURCES)
    tables: dict[str, dict[str, Any]] = Field(default_factory=dict)
    topics: dict[str, TopicDefinition] = Field(default_factory=dict)
    dead_letters: Literal["whole", "place_only"] = "whole"


def load_sources(path: Path) -> tuple[SourcesFile, LoadedData]:
    """Also gives the document, which knows the line of each value. Raises InputError."""
    documents = open_source(path, ReadOptions())
    if not isinstance(documents, list):
        raise refusal(path, "must be YAML or JSON, in a file whose name ends in .yaml or .json")
    document = only_document(documents, path, "sources file")
    with placed(document.locate):
        return parse(SourcesFile, document.data), document
