"""PostgreSQL, and Debezium in a standalone Kafka Connect, on loopback."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pilotplan.streaming.kafka.embedded import LOOPBACK
from tests.support.kafka import JAVA, POM, class_path, quiet_port
from tests.support.processes import running

JSON = "org.apache.kafka.connect.json.JsonConverter"


def postgres_folder() -> Path | None:
    """Debian keeps the server's programs off PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


@dataclass
class Database:
    programs: Path
    port: int

    def attempt(self, script: str) -> subprocess.CompletedProcess[str]:
        address = ["-h", LOOPBACK, "-p", str(self.port), "-U", "postgres"]
        command = [str(self.programs / "psql"), *address, "-XAtq", "-v", "ON_ERROR_STOP=1"]
        return subprocess.run(command, input=script, capture_output=True, text=True, check=False)

    def run(self, script: str) -> list[list[str]]:
        """The rows that it selects."""
        done = self.attempt(script)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return [line.split("|") for line in done.stdout.splitlines()]


@contextmanager
def postgres() -> Iterator[Database]:
    programs = postgres_folder()
    if programs is None:
        raise RuntimeError("PostgreSQL's server is not installed")
    database = Database(programs, quiet_port())
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="pilotplan-postgres-") as directory:
        if user:
            shutil.chown(directory, user)
        initdb = [
            programs / "initdb",
            "-D",
            "data",
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-sync",
        ]
        subprocess.run([*initdb, "--no-locale"], cwd=directory, user=user, check=True, capture_output=True)
        settings = [f"--listen_addresses={LOOPBACK}", "--unix_socket_directories=", "--wal_level=logical"]
        server = [programs / "postgres", "-D", "data", "-p", database.port, "--fsync=off", *settings]
        with running(
            server,
            Path(directory) / "postgres.log",
            lambda: database.attempt("select 1").returncode == 0,
            stop_with=signal.SIGQUIT,
            user=user,
        ):
            yield database


@contextmanager
def debezium(
    broker: str, database: Database, connectors: Mapping[str, Mapping[str, object]]
) -> Iterator[None]:
    """A connector for each name, with these settings beside the usual. It waits until they all stream."""
    worker = {
        "bootstrap.servers": broker,
        "listeners": f"http://{LOOPBACK}:{quiet_port()}",
        "key.converter": JSON,
        "value.converter": JSON,
        "offset.storage.file.filename": "offsets",
        "plugin.discovery": "service_load",
    }
    usual = {
        "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
        "plugin.name": "pgoutput",
        "database.hostname": LOOPBACK,
        "database.port": database.port,
        "database.user": "postgres",
        "database.dbname": "postgres",
        "poll.interval.ms": 50,
    }
    files = {"worker": worker} | {
        name: {**usual, "name": name, "slot.name": name, **own} for name, own in connectors.items()
    }
    database.run("create publication dbz_publication for all tables")

    def are_streaming() -> bool:
        return database.run("select count(*) from pg_stat_replication where state = 'streaming'") == [
            [str(len(connectors))]
        ]

    with tempfile.TemporaryDirectory(prefix="pilotplan-connect-") as directory:
        for name, settings in files.items():
            lines = (f"{key}={value}\n" for key, value in settings.items())
            (Path(directory) / f"{name}.properties").write_text("".join(lines))
        jars = class_path(POM.with_name("connect.pom.xml"))
        command = [*JAVA, "-cp", jars, "org.apache.kafka.connect.cli.ConnectStandalone"]
        arguments = [f"{name}.properties" for name in files]
        with running([*command, *arguments], Path(directory) / "connect.log", are_streaming):
            yield
