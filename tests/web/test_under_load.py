"""Clients that go away, say nothing or send too much."""

import socket
import threading
from base64 import b64encode
from contextlib import ExitStack

from pilotplan.web import connections, page_routes
from tests.support.kafka import wait_until
from tests.web.airlines import solved
from tests.web.serving import Documents, served


def connect(server, stack):
    return stack.enter_context(socket.create_connection(("127.0.0.1", server.port), timeout=120))


def is_dropped(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


def test_a_silent_connection_and_half_a_request_are_dropped(monkeypatch):
    monkeypatch.setattr(connections, "FIRST_REQUEST_SECONDS", 0)
    with served(Documents()) as server, ExitStack() as stack:
        silent, slow = connect(server, stack), connect(server, stack)
        slow.sendall(b"GET /healthz HTTP/1.1\r\nHo")
        assert (is_dropped(silent), is_dropped(slow)) == (True, True)


def test_silent_connections_give_way_to_one_that_asks(monkeypatch):
    monkeypatch.setattr(connections, "FIRST_REQUEST_SECONDS", 3_600)
    monkeypatch.setattr(connections, "LATER_SECONDS", 7_200)
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 8)
    with served(Documents()) as server, ExitStack() as stack:
        silent = []
        for _ in range(12):
            silent.append(connect(server, stack))
            assert server.get("/healthz").status == 200
        assert is_dropped(silent[0])


def test_a_workbook_is_made_once_a_version_and_not_for_clients_that_have_gone(monkeypatch):
    source, (airline, plan), made, go_on = Documents(), solved(), [], threading.Event()

    def held_up(scenario, plan, done):
        made.append(plan.version)
        go_on.wait(120)
        return b"workbook"

    def abandon(version):
        source.publish("test-air", "plan", plan.model_copy(update={"version": version}))
        with ExitStack() as stack:
            connect(server, stack).sendall(
                b"GET /airlines/test-air/plan.xlsx HTTP/1.1\r\nHost: localhost\r\n\r\n"
            )
            wait_until(lambda: made, "the first workbook to be begun")
        assert server.get("/healthz").status == 200

    monkeypatch.setattr(page_routes, "plan_workbook", held_up)
    source.publish("test-air", "scenario", airline)
    with served(source) as server:
        for version in range(1, 11):
            abandon(version)
        go_on.set()
        assert [server.get("/airlines/test-air/plan.xlsx").body for _ in range(3)] == [b"workbook"] * 3
    assert made == [1, 10]


def test_an_upload_over_the_limit_is_refused_by_the_server(desk):
    answers = {"file_name": "big.csv", "file": b64encode(b"a" * 17 * 2**20).decode()}
    answer = desk.form("load", "preview", answers=answers)
    assert (answer.status, answer.data["error"]) == (413, "big.csv is over the limit of 16 MiB")
