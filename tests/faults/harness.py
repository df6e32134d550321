"""Workers on three Apache Kafka nodes under steady traffic, and the faults that can be done to them."""

import random
import shutil
import signal
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Self

import psutil

from tests.faults import launcher
from tests.faults.broker_faults import PATIENCE_SECONDS, BrokerFaults, wait_until
from tests.faults.observing import committed_everything, set_topic_config
from tests.faults.traffic import WAYWARD, Traffic
from tests.faults.verdict import Verdict, judge, stored_states
from tests.support.kafka import KafkaCluster
from tests.support.kafka_clients import Client, Reader
from tests.support.workers import Worker

# Two for each of the four partitions.
AIRLINES = [f"air-{number}" for number in (0, 1, 2, 3, 4, 5, 6, 13)]
SESSION_SECONDS = 3
# Fewer, larger requests, or the test's own clients would be most of three brokers' work.
UNHURRIED = {"fetch.wait.max.ms": 500, "linger.ms": 200}
SETTINGS = {
    "partitions": 4,
    "session_timeout": SESSION_SECONDS,
    "max_wait": 1,
    "time_limit": 2,
    "gap": 0.001,
    "solvers": 1,
    "threads": 1,
    "explain": False,
    # After an outage, closes can arrive many months out of order.
    "allow_far_closes": True,
}
CRASH_POINTS = [
    ("forward", "midway"),
    ("forward", "after"),
    ("dead-letter", "before"),
    ("facts", "midway"),
    ("facts", "after"),
    ("store-plan", "after"),
    ("send-plan", "midway"),
    ("send-plan", "after"),
]
FREEZE_POINTS = [("facts", "before"), ("store-plan", "before"), ("send-plan", "before")]
COMPACT_NOW = {"segment.ms": "500", "min.cleanable.dirty.ratio": "0.01", "delete.retention.ms": "60000"}


class Harness:
    """`veteran` is never killed, so that its memory can be watched. `victim` takes most of the faults."""

    def __init__(
        self, cluster: KafkaCluster, seed: int, *, rate: float, close_every: int, outage_seconds: float
    ):
        self.random = random.Random(seed)
        self.client = Client(cluster.address, config=UNHURRIED)
        self.traffic = Traffic(self.client, AIRLINES, seed, rate, close_every)
        self.brokers = BrokerFaults(cluster, self.client, self.wait_for_plans)
        self._outage_seconds = outage_seconds
        self._spans: list[tuple[str, float, float]] = []
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.client)
            self._trap = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "trap"
            self.veteran = stack.enter_context(self._worker())
            self.victim = stack.enter_context(self._worker(self._trap))
            self._wait_until_shared()
            # So that a plan's timestamp is when the broker took it, however often it was sent.
            set_topic_config(self.client, "plans", {"message.timestamp.type": "LogAppendTime"})
            stack.callback(self.traffic.stop)
            self.traffic.start()
            self.wait_for_plans()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.__exit__(*failure)  # type: ignore[arg-type]

    @property
    def faults(self) -> dict[str, Callable[[], None]]:
        return {
            **{f"kill at {' '.join(point)}": partial(self._kill_at, *point) for point in CRASH_POINTS},
            **{f"freeze at {' '.join(point)}": partial(self._freeze_at, *point) for point in FREEZE_POINTS},
            "kill at a random moment": self._kill_at_random,
            "freeze at a random moment": self._freeze_at_random,
            "restart onto a backlog": self._restart_onto_backlog,
            "a worker joins and leaves": self._join_and_leave,
            "wiped data directory": self._wipe,
            "compacted changelog": self._compact,
            "solver killed": partial(self._harm_solver, signal.SIGKILL),
            "solver hung": partial(self._harm_solver, signal.SIGSTOP),
            "leader killed": self.brokers.kill_leader,
            "coordinator killed": self.brokers.kill_coordinator,
            "broker frozen": self.brokers.freeze_leader,
            "too few replicas in sync": self.brokers.starve_replicas,
            "rolling restart": self.brokers.roll,
            "reassignment": self.brokers.reassign,
            "whole cluster down": partial(
                self.brokers.cut, self._is_alive_but_not_ready, self._outage_seconds
            ),
        }

    def inject(self, name: str) -> None:
        """Returns once the workers share the partitions again, and every airline has a new plan."""
        began = time.time()
        self.faults[name]()
        self._wait_until_shared()
        self.wait_for_plans()
        self._spans.append((name, began, time.time()))
        # Read as the run goes, before compaction can take a version out of sight.
        for topic in ("plans", "scenarios"):
            self.client.reader(topic).read_to_end()

    def wait_for_plans(self) -> None:
        plans = self.client.reader("plans")
        seen, waiting = (
            len(plans.read_to_end()),
            {airline.encode() for airline in AIRLINES if airline != WAYWARD},
        )

        def have_come() -> bool:
            plans.poll()
            return waiting <= {each.key for each in plans.records[seen:]}

        wait_until(have_come, "a new plan for every airline")

    def longest_pauses(self) -> dict[str, list[float]]:
        """For each time that a fault was injected, the most seconds between two plans of one airline."""
        pauses, last = [], dict[bytes | None, float]()
        for plan in self.client.reader("plans").records:
            # That airline has no plans while it is removed.
            if plan.key != WAYWARD.encode():
                pauses.append((plan.time, plan.time - last.get(plan.key, plan.time)))
                last[plan.key] = plan.time
        longest = defaultdict(list)
        for name, began, ended in self._spans:
            longest[name].append(max(seconds for end, seconds in pauses if began <= end <= ended))
        return longest

    def finish(self) -> Verdict:
        self.traffic.stop()
        self.client.flush()
        wait_until(partial(committed_everything, self.client), "every offset to be committed")
        with suppress(TimeoutError):  # the verdict says what is missing
            wait_until(self._is_planned, "the last plans")
        # Read afresh, as a new worker would, and not as it was before compaction.
        changelog = Reader(self.client.config, self.client.topic("state"))
        self._stack.callback(changelog.close)
        return judge(self.client, self.traffic, changelog.read_to_end())

    def _is_planned(self) -> bool:
        states = stored_states(self.client.reader("state").read_to_end())
        return all(state.planned == state.changes for state in states.values())

    def _worker(self, trap: Path | None = None) -> Worker:
        options = launcher.launched("short-grace", trap=trap)
        return Worker(self.client.address, self.client.prefix, **options, **SETTINGS)

    def _wait_until_shared(self) -> None:
        def holds_a_partition(worker: Worker) -> bool:
            return '.events"}' in worker.wait_ready(PATIENCE_SECONDS).get("/metrics")[1]

        wait_until(lambda: all(map(holds_a_partition, (self.victim, self.veteran))), "shared partitions")

    def _pause(self, longest: float) -> None:
        time.sleep(self.random.uniform(0, longest))

    def _spring(self, step: str, moment: str, action: str) -> None:
        launcher.arm(self._trap, step, moment, action)

        def is_sprung() -> int | None:
            self.traffic.burst(30)
            return launcher.sprung_by(self._trap)

        wait_until(is_sprung, f"the worker to reach {step} {moment}")

    def _kill_at(self, step: str, moment: str) -> None:
        self._spring(step, moment, "kill")
        self.victim.process.wait()
        self.victim.start()

    def _freeze_at(self, step: str, moment: str) -> None:
        self._spring(step, moment, "freeze")
        self._thaw_when_replaced(self.victim, self.veteran)

    def _freeze_at_random(self) -> None:
        frozen, other = self.random.sample([self.victim, self.veteran], 2)
        self._pause(1)
        frozen.signal_all(signal.SIGSTOP)
        self._thaw_when_replaced(frozen, other)

    def _thaw_when_replaced(self, frozen: Worker, other: Worker) -> None:
        """Only once every airline has a newer plan, so that whatever the frozen one holds is stale."""
        wait_until(lambda: other.get("/metrics")[1].count('.events"}') == 8, "the other to take over")
        for _ in range(2):
            self.wait_for_plans()
        frozen.signal_all(signal.SIGCONT)
        wait_until(lambda: other.get("/metrics")[1].count('.events"}') < 8, "the frozen one to rejoin")

    def _kill_at_random(self) -> None:
        # The second may fall in start-up, in a rebalance or in a recovery.
        for longest in (1, SESSION_SECONDS + 2):
            self._pause(longest)
            self.victim.kill()
            self.victim.start()

    def _restart_onto_backlog(self) -> None:
        self.victim.kill()
        self.traffic.burst(2_000)
        self.victim.start()

    def _join_and_leave(self) -> None:
        with self._worker() as visitor:
            visitor.wait_ready(PATIENCE_SECONDS)
            self._pause(1)
            if visitor.stop() != 0:
                raise RuntimeError("SIGTERM did not end a worker cleanly")

    def _wipe(self) -> None:
        self.victim.stop()
        shutil.rmtree(str(self.victim.settings["data_dir"]), ignore_errors=True)
        self.victim.start()

    def _compact(self) -> None:
        def has_gaps() -> bool:
            reader = Reader(self.client.config, self.client.topic("state"))
            records = reader.read_to_end()
            reader.close()
            ends = {record.partition: record.offset + 1 for record in records}
            return len(records) < sum(ends.values()) / 2

        set_topic_config(self.client, "state", COMPACT_NOW)
        wait_until(has_gaps, "the changelog to be compacted")
        self._wipe()
        set_topic_config(self.client, "state", {"segment.ms": "86400000"})

    def _harm_solver(self, number: int) -> None:
        """A worker may have a spare one, which it replaces only when it next needs it."""
        solvers = wait_until(psutil.Process(self.victim.process.pid).children, "a solver process")
        for solver in solvers:
            with suppress(psutil.NoSuchProcess):
                solver.send_signal(number)
        wait_until(lambda: not all(each.is_running() for each in solvers), "a solver process to be replaced")

    def _is_alive_but_not_ready(self) -> bool:
        statuses = [(each.get("/healthz")[0], each.get("/readyz")[0]) for each in (self.victim, self.veteran)]
        return statuses == [(200, 503)] * 2
