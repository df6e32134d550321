"""`pilotplan worker` with faults put in. The product has no setting for any of this.

FAULT_TRAP names a file. While it holds "STEP MOMENT ACTION", the first worker to reach that moment of
that step takes the file, and kills or freezes itself there. FAULT_CHANGES lists keys of CHANGES.
"""

import asyncio
import os
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pilotplan.cli.main import main
from pilotplan.planning import jobs, solvers
from pilotplan.streaming.faust_patches.consumer import Consumer
from pilotplan.streaming.faust_patches.fencing import Fencing
from pilotplan.streaming.faust_patches.recovery import Recovery
from pilotplan.streaming.faust_patches.writer import Writer
from pilotplan.streaming.kafka.records import Outgoing
from pilotplan.streaming.worker.intake import Intake
from tests.faults.gate import gated_replan

COMMAND = [sys.executable, "-m", "tests.faults.launcher"]
ACTIONS = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP}
Write = tuple[str, Outgoing, int | None]


def replace(owner: object, name: str, value: object) -> None:
    """Fails if the product no longer has what is being replaced."""
    getattr(owner, name)
    setattr(owner, name, value)


def step_of(topic: str, record: Outgoing) -> str:
    name = topic.rpartition(".")[2]
    if name != "state":
        return {"events": "forward", "plans": "send-plan", "dead-letters": "dead-letter"}.get(name, name)
    key = record.key or b""
    if b"\tfact\t" in key or b"\tentry\t" in key:
        return "facts"
    return "store-plan" if key.endswith(b"\tplan") else "mark-sent"


def set_traps(trap: Path) -> None:
    def is_armed(step: str, moment: str) -> bool:
        with suppress(FileNotFoundError):
            return trap.read_text().startswith(f"{step} {moment} ")
        return False

    def reach(step: str, moment: str) -> None:
        if is_armed(step, moment):
            with suppress(FileNotFoundError):
                action = trap.read_text().split()[2]
                trap.rename(f"{trap}.{os.getpid()}")
                os.kill(os.getpid(), ACTIONS[action])

    write_all, write = Writer.write_all, Writer.write

    async def trapped_write_all(self: Writer, records: Iterable[Write]) -> None:
        rest = list(records)
        step = step_of(*rest[0][:2]) if rest else "nothing"
        reach(step, "before")
        if len(rest) > 1 and is_armed(step, "midway"):
            await write_all(self, rest[: len(rest) // 2])
            rest = rest[len(rest) // 2 :]
            reach(step, "midway")
        await write_all(self, rest)
        reach(step, "after")

    async def trapped_write(self: Writer, topic: str, record: Outgoing, partition: int | None = None) -> int:
        step = step_of(topic, record) if partition is None else "claim"
        reach(step, "before")
        offset = await write(self, topic, record, partition)
        reach(step, "after")
        return offset

    replace(Writer, "write_all", trapped_write_all)
    replace(Writer, "write", trapped_write)


def widen_recovery_race() -> None:
    """After its last seek, a recovery is held up until records are queued, as chance otherwise decides."""
    perform_seek = Consumer.perform_seek

    async def slow_seek(self: Consumer) -> None:
        await perform_seek(self)
        with suppress(TimeoutError):
            async with asyncio.timeout(60 if self.flow_active else 1):
                while not any(channel.queue.qsize() for channel in self.app.topics):
                    await asyncio.sleep(0)

    replace(Consumer, "perform_seek", slow_seek)


async def _nothing(*_: object) -> None:
    pass


def skip_changelog_acknowledgement() -> None:
    write_all = Writer.write_all

    async def hasty_write_all(self: Writer, records: Iterable[Write]) -> None:
        writes = list(records)
        if not writes or step_of(*writes[0][:2]) != "facts":
            return await write_all(self, writes)
        for each in writes:
            await self._send(*each)
        return None

    replace(Writer, "write_all", hasty_write_all)


def skip_fencing() -> None:
    replace(Fencing, "prove", _nothing)


def block_intake() -> None:
    async def never_route(*_: object) -> None:
        await asyncio.Event().wait()

    replace(Intake, "route", never_route)


def break_intake() -> None:
    async def fail(*_: object) -> None:
        raise RuntimeError("put in by a test")

    replace(Intake, "route", fail)


CHANGES = {
    "short-grace": lambda: replace(solvers, "GRACE_SECONDS", 12),
    "wide-recovery-race": widen_recovery_race,
    "no-recovery-remedy": lambda: replace(Recovery, "_stop_flow_before_completion", _nothing),
    "no-changelog-acknowledgement": skip_changelog_acknowledgement,
    "no-fencing": skip_fencing,
    "no-lineage": lambda: replace(Writer, "succeed", lambda *_: None),
    "gated-solves": lambda: replace(jobs, "replan", gated_replan),
    "blocked-intake": block_intake,
    "broken-intake": break_intake,
}


def launched(*changes: str, trap: Path | None = None) -> dict[str, Any]:
    """Keyword arguments for a Worker."""
    paths = filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")])
    env = {
        "PYTHONPATH": os.pathsep.join(paths),
        "FAULT_CHANGES": ",".join(changes),
        "FAULT_TRAP": str(trap or ""),
    }
    return {"command": COMMAND, "env": env}


def arm(trap: Path, step: str, moment: str, action: str) -> None:
    draft = trap.with_suffix(".draft")
    draft.write_text(f"{step} {moment} {action}")
    draft.rename(trap)


def sprung_by(trap: Path) -> int | None:
    """The process that took the trap, reported once."""
    for taken in trap.parent.glob(f"{trap.name}.[0-9]*"):
        taken.unlink()
        return int(taken.suffix[1:])
    return None


if __name__ == "__main__":
    for change in filter(None, os.environ["FAULT_CHANGES"].split(",")):
        CHANGES[change]()
    if os.environ["FAULT_TRAP"]:
        set_traps(Path(os.environ["FAULT_TRAP"]))
    main(sys.argv[1:] or ["worker"])
