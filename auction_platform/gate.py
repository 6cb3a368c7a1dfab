"""The front of the HTTP server: limits, and separate lanes so that nothing else can queue ahead of a bid."""

import asyncio
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from asgiref.typing import ASGIReceiveCallable, HTTPScope
from django.conf import settings
from django.http import HttpRequest
from django.utils import translation

from auction_platform import monitoring, wsgi_bridge
from auction_platform.wsgi_bridge import Answer
from engine.errors import BadInput, Refused, Throttled
from journal.heartbeats import Heart
from web.lanes import MONITORING, Lane, lanes_at
from web.middleware import language_of, refusal_response
from web.refusals import Unavailable

REQUESTS_A_SECOND = 300
REQUEST_BURST = 3000
_STUCK_AFTER = 30
_BODY_SECONDS = 120
_LONGEST_MEDIA_TYPES = 1000


@dataclass
class Workers:
    """A lane's workers, and the most requests that may be with them or waiting. Past that, the answer is 503."""

    make: Callable[[int], Executor]
    size: int
    most: int
    busy: int = 0
    executor: Executor | None = None
    moved_at: float = 0

    @property
    def is_stuck(self) -> bool:
        """Not merely busy, which any bidder could bring about: requests wait, and none has finished for a long time."""
        return self.busy >= self.size and time.monotonic() > self.moved_at + _STUCK_AFTER

    def warm_up(self) -> None:
        if self.executor is None:
            self.executor = self.make(self.size)
            self.executor.submit(wsgi_bridge.load_routes)

    async def run(self, environ: dict[str, str], body: bytes) -> Answer:
        if self.busy >= self.most:
            raise _busy()
        self.executor = self.executor or self.make(self.size)
        if self.busy < self.size:
            self.moved_at = time.monotonic()
        self.busy += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self.executor, wsgi_bridge.answer, environ, body)
        except BrokenExecutor:
            self.executor = None
            raise _busy() from None
        finally:
            self.busy, self.moved_at = self.busy - 1, time.monotonic()


def _processes(niceness: int, size: int) -> Executor:
    """Long work goes to another process, since in a thread it would hold the interpreter's lock against the bids."""
    return ProcessPoolExecutor(size, multiprocessing.get_context("spawn"), wsgi_bridge.become_helper, (niceness,))


class Gate:
    def __init__(self) -> None:
        wsgi_bridge.load_routes()
        self.lanes = {
            Lane.BIDS: Workers(ThreadPoolExecutor, size=4, most=256),
            Lane.PAGES: Workers(ThreadPoolExecutor, size=3, most=256),
            Lane.PASSWORDS: Workers(ThreadPoolExecutor, size=1, most=32),
            Lane.IMPORTS: Workers(partial(_processes, 0), size=2, most=16),
            Lane.EXPORTS: Workers(partial(_processes, 10), size=2, most=32),
            Lane.PULSE: Workers(ThreadPoolExecutor, size=1, most=256),
            Lane.PROBES: Workers(ThreadPoolExecutor, size=4, most=256),
        }
        self.allowances: dict[int, tuple[float, float]] = {}

    def start_beating(self) -> threading.Event:
        """Until the event is set, and not while the bids are stuck."""
        return Heart("web", lambda: not self.lanes[Lane.BIDS].is_stuck).stop

    async def __call__(self, scope: HTTPScope, receive: ASGIReceiveCallable, send: Any) -> None:
        environ = wsgi_bridge.environ_of(scope)
        try:
            declared = lanes_at(scope["path"])
            # Behind a proxy that names no client, strangers would share the load balancer's own allowance.
            if declared.usual not in MONITORING:
                self._spend_allowance(environ)
            _check_media_types(environ)
            # A helper takes seconds to start, so one is made ready as soon as anyone looks at a page that takes sheets.
            if declared.takes_sheets:
                self.lanes[Lane.IMPORTS].warm_up()
            body = await _read_body(environ, receive)
            if body is None:
                return
            lane = declared.lane_of(scope["method"], environ.get("CONTENT_TYPE", ""), body)
            started = time.monotonic()
            status, headers, content = await self.lanes[lane].run(environ, body)
            if lane == Lane.BIDS:
                monitoring.BID_SECONDS.observe(time.monotonic() - started)
        except Refused as refusal:
            monitoring.TURNED_AWAY.labels(refusal.code).inc()
            status, headers, content = _refusal(environ, refusal)
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": content})

    def _spend_allowance(self, environ: dict[str, str]) -> None:
        """By address and credential together, so that a stranger behind the same address spends only its own."""
        key = hash((environ["REMOTE_ADDR"], environ.get("HTTP_AUTHORIZATION") or environ.get("HTTP_COOKIE")))
        now = time.monotonic()
        if len(self.allowances) > 100_000:
            self.allowances.clear()
        left, then = self.allowances.get(key, (REQUEST_BURST, now))
        left = min(REQUEST_BURST, left + (now - then) * REQUESTS_A_SECOND)
        if left < 1:
            raise Throttled("rate_limited", "Too many requests. Wait a second and try again.", seconds=1)
        self.allowances[key] = (left - 1, now)


def _check_media_types(environ: dict[str, str]) -> None:
    """Django takes quadratic time over these headers' parameters: seconds of a worker, for one that fills a request."""
    if any(len(environ.get(name, "")) > _LONGEST_MEDIA_TYPES for name in ("CONTENT_TYPE", "HTTP_ACCEPT")):
        raise BadInput(
            "too_large", "Content-Type and Accept may have {longest} characters at most.", longest=_LONGEST_MEDIA_TYPES
        )


async def _read_body(environ: dict[str, str], receive: ASGIReceiveCallable) -> bytes | None:
    """Whole, before a worker is taken, so that a slow client holds none. None if the client left."""
    too_large = int(environ.get("HTTP_CONTENT_LENGTH") or 0) > settings.MAX_BODY
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while not too_large:
                message = await receive()
                if message["type"] != "http.request":
                    return None
                body += message.get("body", b"")
                too_large = len(body) > settings.MAX_BODY
                if not (too_large or message.get("more_body")):
                    return bytes(body)
    except TimeoutError:
        raise BadInput("bad_request", "The request cannot be read.") from None
    raise BadInput(
        "too_large", "The request is too large. A file may have 5 MB at most, or a convocatoria's PDF 10 MB."
    )


def _busy() -> Unavailable:
    return Unavailable("overloaded", "The server is busy and did not look at this request. Send it again.")


def _refusal(environ: dict[str, str], refusal: Refused) -> Answer:
    request = HttpRequest()
    request.path, request.META = environ["PATH_INFO"], environ
    with translation.override(language_of(request)):
        response = refusal_response(request, refusal, anonymous=True)
    headers = [(name.lower().encode(), value.encode()) for name, value in response.items()]
    return response.status_code, [*headers, (b"content-length", str(len(response.content)).encode())], response.content
