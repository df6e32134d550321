"""Seeded, made-up traffic for several airlines: every kind of event, repeats, and records to refuse."""

import json
import random
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from pilotplan.domain.months import add_months, month_range
from tests.support.kafka_clients import STRUCTURED, USUAL_TOPICS, Client

START = "2027-01"
MONTHS = 6
POSITIONS = ("A-FO", "A-CA")
EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
# Identities are drawn from a fixed stock, so that the state levels off and memory can be judged.
PILOTS, CLASSES = 150, 10
# This airline has closes undone, and is removed and sent again. It can start no course and grants no
# leave, so its books do not depend on which of its plans was in force.
WAYWARD = "air-13"
BAD_MARK = "made-bad"
BAD_VALUES = (b"", None, b"\xff\xfe", b'{"specversion": "1.0", "id"', b"[" * 5_000, b'{"airline": NaN}')


def snapshot(airline: str, start: str) -> dict[str, Any]:
    def position(name: str, seat: str, **fields: object) -> dict[str, Any]:
        demand = dict.fromkeys(month_range(start, MONTHS), 880)
        costs = {"month": 100, "shortage": 1_000, "hire": 50}
        return {
            "id": name,
            "fleet": "A",
            "seat": seat,
            "pilots": 1_000,
            "demand": demand,
            "costs": costs,
        } | fields

    leave = {"months_per_year": 1, "summer": [4, 5, 6, 7, 8, 9], "summer_share": 0.5, "monthly_floor": 0}
    if airline == WAYWARD:
        seats = [position("A-FO", "first_officer", takes_graduates=False), position("A-CA", "captain")]
        policy = {"training_starts": 0, "leave": leave | {"months_per_year": 0}}
        return {"airline": airline, "start": start, "months": MONTHS, "positions": seats, "policy": policy}
    return {
        "airline": airline,
        "start": start,
        "months": MONTHS,
        "positions": [position("A-FO", "first_officer", hire_months=1), position("A-CA", "captain")],
        "transitions": [{"from": "A-FO", "to": "A-CA", "months": 2, "cost": 10}],
        "policy": {"training_starts": 60, "leave": leave},
    }


class Traffic:
    """Sends `rate` records a second from a thread of its own, until `stop`."""

    def __init__(self, client: Client, airlines: Sequence[str], seed: int, rate: float, close_every: int):
        self.valid: dict[str, dict[str, Any]] = {}
        """Every event that must be applied, by id."""
        self.bad: set[str] = set()
        """The BAD_MARK header of every record that must be refused."""
        self._client = client
        self._random = random.Random(seed)
        self._rate = rate
        self._close_every = close_every
        self._starts = dict.fromkeys(airlines, START)
        self._turn = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        for airline in self._starts:
            self._send("snapshot", snapshot(airline, START))
        self._client.flush()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def burst(self, count: int) -> None:
        with self._turn:
            for _ in range(count):
                self._send_any()
            self._client.poll()

    def _run(self) -> None:
        began, sent = time.monotonic(), 0
        while not self._stopping.wait(0.05):
            due = int((time.monotonic() - began) * self._rate)
            self.burst(due - sent)
            sent = due

    def _send_any(self) -> None:
        draw, airline = self._random.random(), self._random.choice(list(self._starts))
        if self._random.randrange(self._close_every) == 0:
            self._send("month-closed", {"airline": airline, "month": self._starts[airline]})
            self._starts[airline] = add_months(self._starts[airline], 1)
        elif self._random.randrange(self._close_every) == 0:
            self._send_correction(airline)
        elif self._random.randrange(self._close_every) == 0 and WAYWARD in self._starts:
            self._send_undoing()
        elif draw < 0.01:
            # An event from before a removal is passed over, however bad, so these go to another airline.
            self._send_bad(min(self._starts) if airline == WAYWARD else airline)
        elif draw < 0.04:
            self._produce(self.valid[f"event-{self._random.randrange(len(self.valid))}"])
        elif draw < 0.25:
            self._send("forecast", {"airline": airline, "entries": self._entries(airline)})
        elif draw < 0.35:
            name, count = f"class-{self._random.randrange(CLASSES)}", self._random.randrange(4)
            fields = {"class": name, "seat": "first_officer", "count": count}
            self._send("graduation", {"airline": airline, "month": self._month(airline), **fields})
        elif draw < 0.42:
            fields = {"course": self._course(airline), "position": "A-FO", "count": self._random.randrange(4)}
            self._send("course", {"airline": airline, "month": self._month(airline), **fields})
        elif draw < 0.5:
            first, back = sorted((self._month(airline), self._month(airline)))
            fields = {"pilot": self._pilot(), "position": "A-FO", "month": first, "until": back}
            self._send("absence", {"airline": airline, **fields})
        elif draw < 0.505:
            self._send("pilot-erased", {"airline": airline, "pilot": self._pilot()})
        else:
            pilot, position = self._pilot(), self._random.choice(POSITIONS)
            fields = {"pilot": pilot, "position": position, "withdrawn": self._random.random() < 0.5}
            fields |= {"course": self._course(airline)} if draw > 0.95 else {}
            self._send("resignation", {"airline": airline, "month": self._month(airline), **fields})

    def _send_correction(self, airline: str) -> None:
        """It is rightly refused if the next close overtakes it."""
        actuals = [{"position": "A-FO", "pilots": self._random.randrange(980, 1_020)}]
        month = add_months(self._starts[airline], -1)
        self._send("month-closed", {"airline": airline, "month": month, "actuals": actuals})

    def _send_undoing(self) -> None:
        start, way = self._starts[WAYWARD], self._random.randrange(3)
        if way == 0:
            self._send("month-reopened", {"airline": WAYWARD, "month": add_months(start, -1)})
            return
        if way == 1:
            self._send("airline-removed", {"airline": WAYWARD})
        self._send("snapshot", {**snapshot(WAYWARD, add_months(start, -1)), "reopen": True})

    def _pilot(self) -> str:
        return f"pilot-{self._random.randrange(PILOTS)}"

    def _course(self, airline: str) -> str:
        hired = f"A-FO hires {add_months(self._starts[airline], -1)}"
        return self._random.choice([hired, *(f"course-{number}" for number in range(CLASSES))])

    def _entries(self, airline: str) -> list[dict[str, Any]]:
        return [
            {"position": name, "month": self._month(airline), "pilots": self._random.randrange(860, 940)}
            for name in POSITIONS
        ]

    def _month(self, airline: str) -> str:
        return add_months(self._starts[airline], self._random.randrange(-1, MONTHS))

    def _send(self, kind: str, data: dict[str, Any]) -> None:
        event = self._event(kind, f"event-{len(self.valid)}", data)
        self.valid[event["id"]] = event
        self._produce(event)

    def _send_bad(self, airline: str) -> None:
        mark = str(len(self.bad))
        self.bad.add(mark)
        # This one is well formed, so that it is the airline's owner that refuses it.
        too_far = self._event("month-closed", f"bad-{mark}", {"airline": airline, "month": "2140-01"})
        value = self._random.choice([*BAD_VALUES, json.dumps(too_far).encode()])
        self._client.produce("control", value, headers={BAD_MARK: mark})

    def _event(self, kind: str, id: str, data: dict[str, Any]) -> dict[str, Any]:
        when = (EPOCH + timedelta(seconds=len(self.valid))).isoformat()
        envelope = {"specversion": "1.0", "id": id, "source": "traffic", "type": f"pilotplan.{kind}.v1"}
        return {**envelope, "time": when, "data": data}

    def _produce(self, event: dict[str, Any]) -> None:
        topic = USUAL_TOPICS.get(event["type"].split(".")[1], "control")
        self._client.produce(topic, event, key=str(self._random.random()), headers=STRUCTURED)
