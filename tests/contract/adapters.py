"""The desk and two workers, each as real processes, behind one interface."""

import gzip
import json
from contextlib import ExitStack, contextmanager

from tests.faults import launcher
from tests.faults.harness import COMPACT_NOW
from tests.faults.observing import metric, set_topic_config
from tests.support.kafka import wait_until
from tests.support.kafka_clients import Client, Reader
from tests.support.workers import Worker
from tests.web.desks import Caller

TOKEN = "made-up-write-token"
SETTINGS = {"http_write_token": TOKEN, "explain": False, "threads": 1, "max_future_hours": 100_000}


class Service:
    def __init__(self, servers, gate, client=None, file=None):
        self.servers, self.gate, self.client, self.file = servers, gate, client, file

    def callers(self, airline):
        """Two planners' connections. They reach different workers, where there are two."""
        return [Caller(server.url, TOKEN, airline) for server in (self.servers[0], self.servers[-1])]

    def metric(self, name, **labels):
        return sum(metric(server, name, **labels) for server in self.servers)

    def earlier_plans(self, airline):
        """As they are stored, less what compaction will take."""
        if self.client:
            reader = Reader(self.client.config, self.client.topic("earlier-plans"))
            latest = {each.key: each.value for each in reader.read_to_end()}
            reader.close()
            bodies = [value for key, value in latest.items() if value and not key.endswith(b"erased")]
        else:
            bodies = [gzip.decompress(path.read_bytes()) for path in self.gate.parent.glob("desk.plans/*.gz")]
        return [plan for plan in map(json.loads, bodies) if plan["airline"] == airline]

    def crash_and_restart(self):
        for server in self.servers:
            server.kill()
        if self.client:
            self._compact()
        for server in self.servers:
            server.start()
        for server in self.servers:
            server.wait_ready()

    def _compact(self):
        """A claim is written to each partition, so that its newest segment is closed and can be compacted."""

        def is_compacted():
            for partition in range(2):
                self.client.produce("state", b'{"format":3}', key="owner", partition=partition)
            self.client.flush()
            reader = Reader(self.client.config, self.client.topic("state"))
            keys = [each.key for each in reader.read_to_end() if each.key != b"owner"]
            reader.close()
            return len(keys) == len(set(keys))

        set_topic_config(self.client, "state", COMPACT_NOW)
        wait_until(is_compacted, "the changelog to be compacted", pause=0.5)


def _launched(gate, *arguments):
    options = launcher.launched("gated-solves")
    options["env"]["FAULT_GATE"] = str(gate)
    return {**options, "command": [*options["command"], *map(str, arguments)]}


@contextmanager
def desk(folder, file=None):
    options = _launched(
        folder / "gate", "desk", *([file] if file else []), "--events", folder / "desk.events.jsonl"
    )
    with Worker("127.0.0.1:1", "unused", **options, **SETTINGS) as server:
        yield Service([server.wait_ready()], folder / "gate", file=file)


@contextmanager
def two_workers(folder, kafka):
    with ExitStack() as stack:
        client = stack.enter_context(Client(kafka.address))
        options = {**_launched(folder / "gate"), **SETTINGS, "session_timeout": 6}
        servers = [stack.enter_context(Worker(kafka.address, client.prefix, **options)) for _ in range(2)]
        yield Service([each.wait_ready() for each in servers], folder / "gate", client)
