"""Bare HTTP and WebSocket clients, cheap enough to share two cores with the servers that they measure."""

import asyncio
import json
import re
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass

HOST = "127.0.0.1"
_PING, _PONG = 0x9, b"\x8a"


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
    """Many sockets, and the moment when the last of them has a whole message that starts a certain way."""

    def __init__(self) -> None:
        self.transports: list[asyncio.BaseTransport] = []
        self.start = b"\0"
        self.waiting = 0
        self.all_have_it = asyncio.Event()
        self.finished_at = 0.0
        self.heard_by_first: list[bytes] = []

    def expect(self, start: bytes, count: int | None = None) -> None:
        self.start, self.waiting = start, len(self.transports) if count is None else count
        self.all_have_it.clear()
        self.heard_by_first.clear()

    async def wait(self) -> float:
        await asyncio.wait_for(self.all_have_it.wait(), 120)
        return self.finished_at

    async def connect(self, port: int, path: str, tokens: Sequence[str]) -> None:
        loop = asyncio.get_running_loop()
        for first in range(0, len(tokens), 250):
            batch = tokens[first : first + 250]
            self.expect(b'{"type":"state"', len(batch))
            for token in batch:
                transport, _ = await loop.create_connection(lambda: _Socket(self), HOST, port)
                self.transports.append(transport)
                transport.write(
                    f"GET {path} HTTP/1.1\r\nHost: {HOST}\r\nAuthorization: Bearer {token}\r\nUpgrade: websocket\r\n"
                    "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
                    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
                )
            await self.wait()

    def close(self) -> None:
        for transport in self.transports:
            transport.close()

    def hear(self, transport: asyncio.BaseTransport, message: bytes) -> None:
        if transport is self.transports[0]:
            self.heard_by_first.append(message)
        if message.startswith(self.start):
            self.waiting -= 1
            if not self.waiting:
                self.finished_at = time.time()
                self.all_have_it.set()


class _Socket(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, crowd: Crowd) -> None:
        self.crowd, self.buffer, self.is_open = crowd, b"", False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]

    def data_received(self, data: bytes) -> None:
        buffer = self.buffer + data
        if not self.is_open and b"\r\n\r\n" in buffer:
            self.is_open, buffer = True, buffer.partition(b"\r\n\r\n")[2]
        while self.is_open and len(buffer) >= 2:
            head = {126: 4, 127: 10}.get(buffer[1], 2)
            end = head + (int.from_bytes(buffer[2:head]) if head > 2 else buffer[1])
            if len(buffer) < end:
                break
            if buffer[0] & 0xF == _PING:
                self.transport.write(_PONG + bytes([0x80 | buffer[1], 0, 0, 0, 0]) + buffer[head:end])
            else:
                self.crowd.hear(self.transport, buffer[head:end])
            buffer = buffer[end:]
        self.buffer = buffer
