"""The AsyncAPI 3 document: which messages travel on which topics."""

from importlib.metadata import version
from typing import Any

from pilotplan.domain.events import EVENT_TYPES, event_type
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import BrokerSettings

Document = dict[str, Any]

_INPUT = (
    "Any input message is accepted here, with any key or none, in either CloudEvents content mode. "
    "The usual ones: {}."
)
_DEAD_LETTER_HEADERS = {
    "pilotplan-topic": "The topic that the record came from.",
    "pilotplan-partition": "Its partition.",
    "pilotplan-offset": "Its offset.",
    "pilotplan-timestamp": "Its timestamp, in milliseconds.",
    "pilotplan-reason": "Why it was refused.",
    "pilotplan-withheld": "Present if the sources file keeps the record's content out of the dead letters.",
    "pilotplan-truncated": "The value's full size in bytes, if it was too large to keep whole.",
}


def asyncapi_document() -> Document:
    topics = Topics(BrokerSettings.model_construct())
    outputs = {
        topics.plans: ("plan", "The plan in force. Compacted."),
        topics.plan_changes: ("plan-changes", "The decisions and awards that each version changed, and why."),
        topics.plan_metrics: ("plan-metrics", "The headline figures of each solve, or why it failed."),
        topics.explanations: ("explanation", "The causes of the latest plan's shortages. Compacted."),
        topics.awards: ("awards", "The pilots who fill the latest plan's transitions. Compacted."),
        topics.scenarios: ("scenario", "The scenario that the facts amount to. Compacted."),
        topics.dead_letters: ("dead-letter", "Refused records, unchanged."),
    }
    channels = {topic: _input_channel(topic, topics) for topic in topics.inputs}
    channels |= {topic: _channel(topic, text, [kind]) for topic, (kind, text) in outputs.items()}
    kinds = [*EVENT_TYPES, *(kind for kind, _ in outputs.values() if kind != "dead-letter")]
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "pilotplan",
            "version": version("pilotplan"),
            "description": "Topics are shown with the default prefix, and messages in binary mode.",
            "license": {"name": "Apache-2.0"},
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": {_id(topic): channel for topic, channel in channels.items()},
        "operations": dict(
            _operation(topic, "send" if topic in outputs else "receive") for topic in channels
        ),
        "components": {
            "messages": {kind: _message(kind) for kind in kinds} | {"dead-letter": _dead_letter()}
        },
    }


def _id(topic: str) -> str:
    return topic.removeprefix("pilotplan.")


def _input_channel(topic: str, topics: Topics) -> Document:
    usual = [kind for kind in EVENT_TYPES if topics.usual_topic(kind) == topic]
    plain = " JSON with no envelope is read as that type." if topic in topics.plain_kinds else ""
    return _channel(topic, _INPUT.format(", ".join(usual)) + plain, list(EVENT_TYPES))


def _channel(topic: str, description: str, kinds: list[str]) -> Document:
    messages = {kind: {"$ref": f"#/components/messages/{kind}"} for kind in kinds}
    return {"address": topic, "description": description, "messages": messages}


def _operation(topic: str, action: str) -> tuple[str, Document]:
    return f"{action}-{_id(topic)}", {"action": action, "channel": {"$ref": f"#/channels/{_id(topic)}"}}


def _message(kind: str) -> Document:
    headers = {
        "ce_specversion": {"type": "string", "const": "1.0"},
        "ce_type": {"type": "string", "const": event_type(kind)},
        "ce_id": {"type": "string"},
        "ce_source": {"type": "string"},
    }
    time = {"ce_time": {"type": "string", "format": "date-time"}}
    message: Document = {
        "name": event_type(kind),
        "headers": {"type": "object", "required": list(headers), "properties": headers | time},
        "payload": {"$ref": f"./{kind}.schema.json"},
    }
    if kind not in EVENT_TYPES:
        message["bindings"] = {"kafka": {"key": {"type": "string", "description": "The airline."}}}
    return message


def _dead_letter() -> Document:
    headers = {name: {"type": "string", "description": text} for name, text in _DEAD_LETTER_HEADERS.items()}
    return {
        "contentType": "application/octet-stream",
        "summary": "The refused record's key, value and headers, with these headers added.",
        "headers": {"type": "object", "properties": headers},
    }
