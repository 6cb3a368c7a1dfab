"""Bidders' pages, as a server sees them: each does what `static/socket.js`, `live.js` and `pace.js` do."""

import asyncio
import json
import random
import time
from collections import Counter
from collections.abc import Coroutine
from dataclasses import dataclass

from benchmarks import clients
from benchmarks.clients import HOST, Crowd

_SILENCE = 12


@dataclass
class _Page:
    spread: int = 1
    is_connected: bool = False
    is_polling: bool = False
    socket_failures: int = 0
    fetch_failures: int = 0
    heard_at: float = 0

    def scattered(self) -> float:
        return random.random() * self.spread * (1 if self.spread > 1 else 0.4)

    def paced(self, seconds: float, failures: int) -> float:
        return float(seconds * self.spread * min(2**failures, 2 if self.spread > 1 else 4) * random.uniform(0.6, 1.4))


class Pages(Crowd):
    """A credential is a session's cookie. `answers` counts requests by their status, which is 0 for no answer."""

    greeting = b'{"type":"page"'

    def __init__(self, port: int, auction_path: str) -> None:
        super().__init__(port, f"/ws{auction_path}?page=es-mx&whole=1")
        self.address = auction_path
        self.pages: dict[str, _Page] = {}
        self.answers: Counter[int] = Counter()
        self.tasks: set[asyncio.Task[None]] = set()
        self.is_closed = False
        self._start(self._watch_for_silence())

    def headers(self, credential: str) -> str:
        return f"Cookie: sessionid={credential}\r\nOrigin: http://{HOST}"

    async def open(self, credential: str) -> None:
        self.pages.setdefault(credential, _Page()).heard_at = time.monotonic()
        await super().open(credential)

    def hear(self, credential: str, message: bytes) -> None:
        page = self.pages[credential]
        page.heard_at, page.socket_failures = time.monotonic(), 0
        if not message.startswith(self.greeting):
            page.spread = json.loads(message).get("spread", page.spread)
            return
        page.is_connected = True
        if message.endswith(b'"fetch":true}'):
            self._start(self._fetch(credential, page.scattered()))
        super().hear(credential, message)

    def lose(self, credential: str) -> None:
        page = self.pages[credential]
        page.is_connected = False
        if not self.is_closed:
            self._start(self._come_back(credential, page))
            if not page.is_polling:
                page.is_polling = True
                self._start(self._poll(credential, page))

    def close(self) -> None:
        self.is_closed = True
        for task in self.tasks:
            task.cancel()
        super().close()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self.tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self.tasks.discard)

    async def _come_back(self, credential: str, page: _Page) -> None:
        failures, page.socket_failures = page.socket_failures, page.socket_failures + 1
        await asyncio.sleep(page.paced(1, failures - 1) if failures else 0.2 + page.scattered())
        try:
            await self.open(credential)
        except OSError:
            self.lose(credential)

    async def _poll(self, credential: str, page: _Page) -> None:
        while not page.is_connected:
            await self._fetch(credential, page.paced(3, page.fetch_failures), unless_connected=True)
        page.is_polling = False

    async def _fetch(self, credential: str, after: float, *, unless_connected: bool = False) -> None:
        await asyncio.sleep(after)
        page = self.pages[credential]
        if not (unless_connected and page.is_connected):
            status = await self._get(self.address, self.headers(credential))
            page.fetch_failures = 0 if 0 < status < 429 else page.fetch_failures + 1
            if page.fetch_failures:
                await self._get("/api/v1/time", "Accept: */*")

    async def _get(self, path: str, headers: str) -> int:
        try:
            status = await clients.once(self.port, f"GET {path} HTTP/1.1\r\nHost: {HOST}\r\n{headers}\r\n\r\n".encode())
        except (OSError, EOFError):
            status = 0
        self.answers[status] += 1
        return status

    async def _watch_for_silence(self) -> None:
        while True:
            await asyncio.sleep(1)
            for credential, socket in self.sockets.items():
                if time.monotonic() > self.pages[credential].heard_at + _SILENCE:
                    socket.transport.close()
