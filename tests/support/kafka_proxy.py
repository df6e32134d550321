"""A loopback relay in front of one Kafka node, through which a test can spoil single requests and answers."""

import socket
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from pilotplan.streaming.kafka.embedded import LOOPBACK

PRODUCE, FETCH, LIST_OFFSETS, METADATA, FIND_COORDINATOR, DESCRIBE_CONFIGS = 0, 1, 2, 3, 10, 32
_FIRST_FLEXIBLE_METADATA = 9


@dataclass(frozen=True)
class Exchange:
    api: int
    version: int
    request: bytes
    answer: bytes


class KafkaProxy:
    """Clients that connect to `address` stay on it, since the node's address is replaced in every answer.

    `change` gives the answer to pass on, or None to drop the connection.
    """

    def __init__(self, node: str, change: Callable[[Exchange], bytes | None] | None = None) -> None:
        self.change = change or (lambda exchange: exchange.answer)
        self._node_port = int(node.rpartition(":")[2])
        self._server = socket.create_server((LOOPBACK, 0))
        self._port = self._server.getsockname()[1]
        self._sockets = [self._server]
        self.address = f"{LOOPBACK}:{self._port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                self._sockets.append(client := self._server.accept()[0])
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client: socket.socket) -> None:
        """Kafka answers the requests of one connection in turn, so they can be relayed in turn."""
        real, own = (LOOPBACK.encode() + struct.pack(">i", port) for port in (self._node_port, self._port))
        with suppress(OSError), client, socket.create_connection((LOOPBACK, self._node_port)) as node:
            while True:
                _write(node, request := _read(client))
                api, version = struct.unpack_from(">hh", request)
                answer = self.change(Exchange(api, version, request, _read(node).replace(real, own)))
                if answer is None:
                    return
                _write(client, answer)


def without_brokers(exchange: Exchange) -> bytes:
    """The answer of a node that is fenced, as it is for a moment when it starts and when it stops."""
    if exchange.api != METADATA:
        return exchange.answer
    # The list of one broker follows the correlation id and the throttle time.
    is_flexible = exchange.version >= _FIRST_FLEXIBLE_METADATA
    start, length, empty = (9, 21, b"\1") if is_flexible else (8, 25, bytes(4))
    return exchange.answer[:start] + empty + exchange.answer[start + length :]


def _read(connection: socket.socket) -> bytes:
    size = connection.recv(4, socket.MSG_WAITALL)
    if len(size) < 4:
        raise ConnectionError
    return connection.recv(int.from_bytes(size), socket.MSG_WAITALL)


def _write(connection: socket.socket, frame: bytes) -> None:
    connection.sendall(len(frame).to_bytes(4) + frame)
