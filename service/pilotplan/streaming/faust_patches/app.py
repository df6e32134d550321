"""The Faust application: raw bytes in, no web server, no producer, and no topic made behind our back."""

import asyncio
import logging
from collections.abc import Iterable
from typing import Any, NoReturn, cast

import faust
from faust.types import TP, TopicT
from mode import ServiceT

from pilotplan.streaming.faust_patches.batches import Batches
from pilotplan.streaming.faust_patches.consumer import Consumer, Transport
from pilotplan.streaming.faust_patches.recovery import Owner, TableManager
from pilotplan.streaming.faust_patches.table import StateTable
from pilotplan.streaming.kafka.security import client_options
from pilotplan.streaming.settings import Settings

# Faust's services log every step, under the name of the module that subclasses them.
logging.getLogger(__package__).setLevel(logging.WARNING)


class App(faust.App):
    owner: Owner

    def __init__(self, settings: Settings) -> None:
        self._client_options = client_options(settings)
        super().__init__(
            settings.topic_prefix,
            loop=asyncio.get_running_loop(),
            datadir=settings.data_dir,
            broker_session_timeout=settings.session_timeout,
            broker_commit_interval=0.5,
            key_serializer="raw",
            value_serializer="raw",
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            Table=StateTable,
            TableManager=TableManager,
        )

    @property
    def reader(self) -> Consumer:
        return cast(Consumer, self.consumer)

    @property
    def restored_offsets(self) -> dict[TP, int]:
        return dict(cast(TableManager, self.tables).recovery.active_offsets)

    async def run(self) -> NoReturn:
        """Raises whatever makes Faust crash."""
        await self.start()
        await self.wait_until_stopped()
        raise self.crash_reason or RuntimeError("Faust stopped")

    def stop_delivering(self) -> None:
        self.tables.on_partitions_revoked(set())

    def add_agent(self, name: str, topics: Iterable[str], batches: Batches) -> None:
        self.agent(self._raw_topic(*topics), name=name)(batches.gather)

    def add_table(self, name: str, changelog: str) -> StateTable:
        table = self.Table(name, changelog_topic=self._raw_topic(changelog), recovery_buffer_size=1)
        return cast(StateTable, table)

    def on_init_dependencies(self) -> Iterable[ServiceT]:
        return [self.consumer, self.agents, self.topics, self.tables]

    def on_rebalance_return(self) -> None:
        """Without this, Faust warns that no sensor is registered."""

    def on_rebalance_end(self) -> None:
        self.rebalancing = False

    def _raw_topic(self, *names: str) -> TopicT:
        # No deserialiser, whose failure would lose the record, and no acknowledgement but Consumer.finish.
        return self.topic(*names, key_type=bytes, value_type=bytes, allow_empty=True, acks=False)

    def _new_transport(self) -> Any:
        transport = Transport(self.conf.broker_consumer, self)
        transport.client_options = self._client_options
        return transport

    def _create_directories(self) -> None:
        """Tables are kept in memory."""

    async def _on_partitions_revoked(self, revoked: set[TP]) -> None:
        await super()._on_partitions_revoked(revoked)
        await self.owner.hand_over()
        self.reader.stop_committing()
