"""The least HTTP client, on one kept connection: the standard one takes longer than a warm reply does."""

import json
import re
import socket
from typing import Any, Self
from urllib.parse import urlsplit

LENGTH = re.compile(rb"\r\ncontent-length: (\d+)", re.IGNORECASE)


class Refused(RuntimeError):
    pass


class Client:
    def __init__(self, url: str, token: str = "") -> None:
        self._headers = "host: localhost\r\n" + (f"authorization: Bearer {token}\r\n" if token else "")
        address = urlsplit(url)
        self._socket = socket.create_connection((address.hostname, address.port or 80), timeout=300)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def get(self, report: str) -> bytes:
        return self._ask(f"GET /delta/{report} HTTP/1.1\r\n{self._headers}\r\n".encode())

    def rows(self, report: str) -> list[dict[str, Any]]:
        return json.loads(self.get(report))

    def post(self, events: bytes) -> None:
        head = f"POST /events HTTP/1.1\r\n{self._headers}content-length: {len(events)}\r\n\r\n"
        receipt = json.loads(self._ask(head.encode() + events))
        if receipt["rejected"]:
            raise RuntimeError(f"events were rejected: {receipt}")

    def _ask(self, request: bytes) -> bytes:
        self._socket.sendall(request)
        reply = self._receive()
        while b"\r\n\r\n" not in reply:
            reply += self._receive()
        head, _, body = reply.partition(b"\r\n\r\n")
        length = LENGTH.search(head)
        if not length or not head.startswith(b"HTTP/1.1 200"):
            raise Refused(f"{request[:80]!r} was answered with {reply[:600]!r}")
        while len(body) < int(length[1]):
            body += self._receive()
        return body

    def _receive(self) -> bytes:
        if not (part := self._socket.recv(65536)):
            raise ConnectionError("the server closed the connection")
        return part
