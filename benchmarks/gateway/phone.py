"""A phone's stream, cheap enough that thousands share a core with the broker."""

import asyncio
import re
import socket
import time

VERSION = re.compile(rb'"version":(\d+).*\n\n')  # matches once the whole event is in


class Phone(asyncio.Protocol):
    """Notes when each version arrives."""

    def __init__(self, courier_id: str, token: str) -> None:
        self.courier_id = courier_id
        self.arrived_s: dict[int, float] = {}
        self._token = token
        self._unfinished = b""

    async def connect(self, port: int, *, reading: bool = True) -> None:
        connection = socket.socket()
        connection.setblocking(False)
        if not reading:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        loop = asyncio.get_running_loop()
        await loop.sock_connect(connection, ("127.0.0.1", port))
        self.transport, _ = await loop.create_connection(lambda: self, sock=connection)
        self.transport.write(
            f"GET /v1/couriers/{self.courier_id}/stream HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Authorization: Bearer {self._token}\r\n\r\n".encode()
        )
        if not reading:
            self.transport.pause_reading()

    def data_received(self, data: bytes) -> None:
        now_s, text = time.perf_counter(), self._unfinished + data
        for version in VERSION.findall(text):
            self.arrived_s[int(version)] = now_s
        self._unfinished = text.rpartition(b"\n\n")[2]
