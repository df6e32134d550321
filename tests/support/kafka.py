"""Real Apache Kafka nodes in KRaft mode, on loopback, for tests and benchmarks."""

import fcntl
import hashlib
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self, TypeVar

from pilotplan.streaming.kafka.embedded import LOOPBACK, is_listening

T = TypeVar("T")
POM = Path(__file__).with_name("kafka.pom.xml")
CLUSTER_ID = "cGlsb3RwbGFuLXRlc3RzIQ"
JAVA = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
# Message limits stay at Kafka's defaults. Topics are not created on demand, as on most real clusters.
PROPERTIES = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 16 * 2**20,
    "log.cleaner.backoff.ms": 500,
    "log.index.size.max.bytes": 2**18,
    # After a kill, the controller refuses the node until its old session has run out.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
}
CLUSTER_PROPERTIES = {
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    # On a busy machine a healthy node can be silent for seconds, and must not count as lost.
    "broker.session.timeout.ms": 6000,
    "controller.quorum.fetch.timeout.ms": 4000,
    # A node that cannot register in this time ends itself.
    "initial.broker.registration.timeout.ms": 240_000,
    "replica.fetch.backoff.ms": 200,
}


def wait_until(condition: Callable[[], T | None], what: str, seconds: float = 120, pause: float = 0.05) -> T:
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(pause)
    return result


def quiet_port() -> int:
    """A free port below those that the system hands out, so it stays free while its server restarts."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
        return port


def can_run_kafka() -> bool:
    return bool(shutil.which("java") and shutil.which("mvn"))


def class_path(pom: Path = POM) -> str:
    """The jars that a POM names. Maven fetches them once, while parallel test processes wait."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pilotplan"
    cache.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256(pom.read_bytes()).hexdigest()[:12]
    listing = cache / f"{pom.name.partition('.')[0]}-{digest}.classpath"
    with (cache / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (listing.exists() and all(Path(jar).is_file() for jar in listing.read_text().split(":"))):
            shutil.copy(pom, cache / "pom.xml")
            _run(["mvn", "-B", "-q", "dependency:build-classpath", f"-Dmdep.outputFile={listing}"], cache)
        return listing.read_text()


def _run(command: Sequence[str], directory: Path) -> None:
    done = subprocess.run(command, cwd=directory, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}")


class ApacheKafka:
    """Runs for the length of a `with` block, inside which it may be stopped and started with its data kept.

    `properties` override the broker's. `listeners` adds to the plain one, as {name: security protocol};
    `addresses` says where each listens. `format_arguments` go to `kafka-storage format`, and `java_options`
    to the node's JVM.
    """

    def __init__(
        self,
        properties: Mapping[str, object] | None = None,
        *,
        listeners: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
        java_options: Sequence[str] = (),
    ) -> None:
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self._ports = {name: quiet_port() for name in self._protocols}
        self.properties = dict(properties or {})
        self._java_options = java_options
        self._format_arguments = format_arguments
        self._process: subprocess.Popen[bytes] | None = None
        self.addresses = {name: f"{LOOPBACK}:{port}" for name, port in self._ports.items()}
        self.address = self.addresses["PLAINTEXT"]

    def __enter__(self) -> Self:
        try:
            self.format()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self.directory, ignore_errors=True)

    def start(self) -> None:
        """Returns once the node serves requests."""
        self.launch()
        self.wait_serving()

    def launch(self) -> None:
        with (self.directory / "broker.log").open("wb") as output:
            self._process = subprocess.Popen(
                [*JAVA, *self._java_options, "-cp", class_path(), "kafka.Kafka", "server.properties"],
                cwd=self.directory,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def wait_serving(self) -> None:
        log = self.directory / "broker.log"

        def is_serving() -> bool:
            if self._process is None or self._process.poll() is not None:
                raise RuntimeError(f"Kafka did not start:\n{log.read_text()[-4000:]}")
            return b"Kafka Server started" in log.read_bytes() and is_listening(self._ports["PLAINTEXT"])

        wait_until(is_serving, "Kafka to start", 240)

    def freeze(self) -> None:
        """It still takes connections, and answers nothing."""
        self._signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self._signal(signal.SIGCONT)

    def _signal(self, number: int) -> None:
        if self._process is not None:
            self._process.send_signal(number)

    def stop(self) -> None:
        """An orderly shutdown."""
        if self._process is not None:
            self._process.terminate()
            self._process.wait(300)

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def format(self) -> None:
        self.directory = Path(tempfile.mkdtemp(prefix="pilotplan-kafka-"))
        listeners = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        properties = {
            **PROPERTIES,
            "log.dirs": self.directory / "data",
            "listeners": listeners,
            "advertised.listeners": listeners,
            "listener.security.protocol.map": ",".join(map(":".join, self._protocols.items())),
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            **self.properties,
        }
        lines = (f"{name}={value}\n" for name, value in properties.items())
        (self.directory / "server.properties").write_text("".join(lines))
        tool = [*JAVA, "-cp", class_path(), "kafka.tools.StorageTool"]
        arguments = ["format", "-t", CLUSTER_ID, "-c", "server.properties", *self._format_arguments]
        _run([*tool, *arguments], self.directory)


class KafkaCluster:
    """Three nodes, each a broker and a controller, for the length of a `with` block. `nodes` is by id."""

    def __init__(self) -> None:
        self.nodes = {number: ApacheKafka({**CLUSTER_PROPERTIES, "node.id": number}) for number in (1, 2, 3)}
        voters = ",".join(f"{number}@{node.addresses['CONTROLLER']}" for number, node in self.nodes.items())
        for node in self.nodes.values():
            node.properties["controller.quorum.voters"] = voters
        self.address = ",".join(node.address for node in self.nodes.values())

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for node in self.nodes.values():
                stack.push(node)
                node.format()
            self.start()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self) -> None:
        """All at once, since none serves until two can elect a controller."""
        for node in self.nodes.values():
            node.launch()
        for node in self.nodes.values():
            node.wait_serving()
