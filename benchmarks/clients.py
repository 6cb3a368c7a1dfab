"""Bare HTTP and WebSocket clients, cheap enough to share two cores with the servers that they measure."""

import asyncio
import json
import re
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

HOST = "127.0.0.1"
_CLOSE, _PING, _PONG = 0x8, 0x9, b"\x8a"


def post(path: str, authorization: str, body: object) -> bytes:
    content = json.dumps(body).encode()
    head = (
        f"POST {path} HTTP/1.1\r\nHost: {HOST}\r\nAuthorization: {authorization}\r\nContent-Type: application/json\r\n"
        f"Idempotency-Key: {uuid.uuid4().hex}\r\nContent-Length: {len(content)}\r\n\r\n"
    )
    return head.encode() + content


async def exchange(stream: tuple[asyncio.StreamReader, asyncio.StreamWriter], request: bytes) -> int:
    stream[1].write(request)
    head = await stream[0].readuntil(b"\r\n\r\n")
    length = re.search(rb"(?i)content-length: (\d+)", head)
    await stream[0].readexactly(int(length[1]) if length else 0)
    return int(head[9:12])


async def once(port: int, request: bytes) -> int:
    stream = await asyncio.open_connection(HOST, port)
    try:
        return await exchange(stream, request)
    finally:
        stream[1].close()


@dataclass(frozen=True)
class Load:
    per_second: float
    p99: float
    refused: int


async def load(port: int, request: Callable[[int], bytes], *, seconds: float, connections: int = 50) -> Load:
    latencies: list[float] = []
    sent = refused = 0
    streams = [await asyncio.open_connection(HOST, port) for _ in range(connections)]
    started = time.monotonic()

    async def keep_sending(stream: tuple[asyncio.StreamReader, asyncio.StreamWriter]) -> None:
        nonlocal sent, refused
        while (asked := time.monotonic()) < started + seconds:
            sent += 1
            if await exchange(stream, request(sent)) == 201:
                latencies.append(time.monotonic() - asked)
            else:
                refused += 1
        stream[1].close()

    async with asyncio.timeout(seconds + 60):
        await asyncio.gather(*map(keep_sending, streams))
    return Load(len(latencies) / (time.monotonic() - started), sorted(latencies)[len(latencies) * 99 // 100], refused)


class Crowd:
    """Many sockets, and the moment when the last of them has a whole message with certain marks in it."""

    greeting = b'{"type":"state"'

    def __init__(self, port: int, path: str) -> None:
        self.port, self.path = port, path
        self.sockets: dict[str, Socket] = {}
        self.marks: Sequence[bytes] = ()
        self.waiting: set[str] = set()
        self.all_have_it = asyncio.Event()
        self.finished_at = 0.0
        self.heard_by_first: list[bytes] = []
        self.first = ""

    def expect(self, *marks: bytes, among: Iterable[str] | None = None) -> None:
        self.marks, self.waiting = marks, set(self.sockets if among is None else among)
        self.all_have_it.clear()
        self.heard_by_first.clear()

    async def wait(self) -> float:
        await asyncio.wait_for(self.all_have_it.wait(), 120)
        return self.finished_at

    async def connect(self, credentials: Sequence[str]) -> None:
        self.first = credentials[0]
        for first in range(0, len(credentials), 250):
            batch = credentials[first : first + 250]
            self.expect(self.greeting, among=batch)
            for credential in batch:
                await self.open(credential)
            await self.wait()

    async def open(self, credential: str) -> None:
        loop = asyncio.get_running_loop()
        transport, self.sockets[credential] = await loop.create_connection(
            lambda: Socket(self, credential), HOST, self.port
        )
        transport.write(
            f"GET {self.path} HTTP/1.1\r\nHost: {HOST}\r\n{self.headers(credential)}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
        )

    def headers(self, credential: str) -> str:
        return f"Authorization: Bearer {credential}"

    def close(self) -> None:
        for each in self.sockets.values():
            each.transport.close()

    def hear(self, credential: str, message: bytes) -> None:
        if credential not in self.waiting:
            return
        if credential == self.first:
            self.heard_by_first.append(message)
        if all(mark in message for mark in self.marks):
            self.waiting.remove(credential)
            if not self.waiting:
                self.finished_at = time.time()
                self.all_have_it.set()

    def lose(self, credential: str) -> None:
        """A program here does not connect again."""


class Socket(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, crowd: Crowd, credential: str) -> None:
        self.crowd, self.credential, self.buffer, self.is_open = crowd, credential, b"", False

    def connection_lost(self, error: Exception | None) -> None:
        self.crowd.lose(self.credential)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]

    def data_received(self, data: bytes) -> None:
        buffer = self.buffer + data
        if not self.is_open and b"\r\n\r\n" in buffer:
            if not buffer.startswith(b"HTTP/1.1 101"):
                self.transport.close()
                return
            self.is_open, buffer = True, buffer.partition(b"\r\n\r\n")[2]
        while self.is_open and len(buffer) >= 2:
            head = {126: 4, 127: 10}.get(buffer[1], 2)
            end = head + (int.from_bytes(buffer[2:head]) if head > 2 else buffer[1])
            if len(buffer) < end:
                break
            if buffer[0] & 0xF == _PING:
                self.transport.write(_PONG + bytes([0x80 | buffer[1], 0, 0, 0, 0]) + buffer[head:end])
            elif buffer[0] & 0xF == _CLOSE:
                self.transport.close()
            else:
                self.crowd.hear(self.credential, buffer[head:end])
            buffer = buffer[end:]
        self.buffer = buffer
