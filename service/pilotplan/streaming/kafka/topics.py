"""The topics of one deployment: their names, and the settings that each must have."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import EVENT_TYPES
from pilotplan.planning.ports import DocumentKind
from pilotplan.streaming.settings import BrokerSettings

_DAY_MS = 86_400_000
# `producer` keeps the worker's compression, without which a large plan would be over any limit.
_WRITTEN = {"compression.type": "producer", "max.message.bytes": str(8 * 2**20)}
LOG = {**_WRITTEN, "cleanup.policy": "delete"}
# Only closed segments are compacted, and every worker reads these topics through when it starts.
COMPACTED = {**_WRITTEN, "cleanup.policy": "compact", "segment.bytes": str(2**26), "segment.ms": str(_DAY_MS)}
_MONTH_OF_RECORDS = {"retention.ms": str(30 * _DAY_MS)}


@dataclass(frozen=True)
class TopicSpec:
    name: str
    config: Mapping[str, str]
    strict: bool = False
    """With another cleanup policy the topic would lose events, so the worker refuses to start."""
    is_optional: bool = False
    """The worker starts without it, where it may not create topics."""


class Topics:
    def __init__(self, settings: BrokerSettings) -> None:
        prefix = settings.topic_prefix
        self.control = settings.control_topic or f"{prefix}.control"
        self.forecasts = settings.forecasts_topic or f"{prefix}.forecasts"
        self.resignations = settings.resignations_topic or f"{prefix}.resignations"
        self.graduations = settings.graduations_topic or f"{prefix}.graduations"
        self.plans = f"{prefix}.plans"
        self.plan_changes = f"{prefix}.plan-changes"
        self.plan_metrics = f"{prefix}.plan-metrics"
        self.earlier_plans = f"{prefix}.earlier-plans"
        self.scenarios = f"{prefix}.scenarios"
        self.explanations = f"{prefix}.plan-explanations"
        self.awards = f"{prefix}.awards"
        self.dead_letters = f"{prefix}.dead-letters"
        self.retries = f"{prefix}.retries"
        self.events = f"{prefix}.events"
        self.state = f"{prefix}.state"
        if looped := [name for name in self.own if name in self.inputs]:
            raise InputError(f"{looped[0]} cannot be an input topic, because pilotplan writes to it")

    @property
    def own(self) -> list[str]:
        """Those that only pilotplan writes to."""
        return [self.retries, *(spec.name for spec in self.written_specs)]

    @property
    def inputs(self) -> list[str]:
        """Each once: several settings may name the same topic."""
        return list(dict.fromkeys([self.control, self.forecasts, self.resignations, self.graduations]))

    @property
    def latest(self) -> list[str]:
        """The compacted outputs, which hold each airline's latest document."""
        return [self.plans, self.scenarios, self.explanations, self.awards]

    @property
    def holding(self) -> dict[DocumentKind, str]:
        """The topic of each kind of document."""
        return {
            "plan": self.plans,
            "scenario": self.scenarios,
            "explanation": self.explanations,
            "awards": self.awards,
            "plan-metrics": self.plan_metrics,
        }

    @property
    def plain_kinds(self) -> dict[str, str]:
        """The kind of event that JSON with no envelope is, on each topic that is for one kind alone."""
        own = [
            (self.usual_topic(kind), kind)
            for kind, each in EVENT_TYPES.items()
            if each.usual_topic != "control"
        ]
        sharing = Counter(topic for topic, _ in own)
        return {topic: kind for topic, kind in own if sharing[topic] == 1}

    def usual_topic(self, kind: str) -> str:
        return str(getattr(self, EVENT_TYPES[kind].usual_topic))

    @property
    def input_specs(self) -> list[TopicSpec]:
        config = {"cleanup.policy": "delete", "compression.type": "producer", **_MONTH_OF_RECORDS}
        return [
            *(TopicSpec(name, config) for name in self.inputs),
            TopicSpec(self.retries, LOG | _MONTH_OF_RECORDS, is_optional=True),
        ]

    @property
    def written_specs(self) -> list[TopicSpec]:
        return [
            *(TopicSpec(name, COMPACTED) for name in self.latest),
            TopicSpec(self.earlier_plans, COMPACTED, is_optional=True),
            *(TopicSpec(name, LOG) for name in (self.plan_changes, self.plan_metrics)),
            TopicSpec(self.dead_letters, LOG | _MONTH_OF_RECORDS, strict=True),
            TopicSpec(self.events, LOG | _MONTH_OF_RECORDS, strict=True),
            TopicSpec(self.state, COMPACTED, strict=True),
        ]
