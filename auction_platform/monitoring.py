"""Health, readiness and Prometheus metrics. Each answers promptly, whatever the database is doing."""

import hmac
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from auction_platform.commands.listening import MARK
from bids import control_desk
from journal import heartbeats, keys
from journal.database import drop_dead_connection, fetch
from web.middleware import refusal_response
from web.refusals import not_found

T = TypeVar("T")
_PATIENCE = 2
_asker = ThreadPoolExecutor(1, "monitoring")

BID_SECONDS = Histogram("auction_bid_seconds", "From a bidding request's last byte to its answer", registry=None)
TURNED_AWAY = Counter("auction_turned_away", "Requests refused before they reached a worker", ["code"], registry=None)
_GAUGES = {
    "auction_close_lag_seconds": (
        "From the close to the seal, for the auction sealed last",
        "SELECT s.recorded_at - w.closes_at FROM allocation_seal s JOIN notices_window w USING (auction_id) "
        "ORDER BY s.id DESC LIMIT 1",
    ),
    "auction_overdue_seconds": (
        "How long the most overdue close or allocation has waited",
        "SELECT now() - min(due_at) FROM notices_window WHERE due_at < now()",
    ),
    "auction_outbox_age_seconds": (
        "The age of the oldest message still in the outbox",
        "SELECT now() - min(queued_at) FROM journal_message WHERE done_at IS NULL",
    ),
}


class _Question(Generic[T]):
    """Those who ask at the same time share one answer. It is None if the database takes no commits, or is slow."""

    def __init__(self, read: Callable[[], T]) -> None:
        self.read, self.asking = read, threading.Lock()
        self.pending: Future[T] | None = None

    def answer(self) -> T | None:
        if heartbeats.has_stopped("web"):
            return None
        with self.asking:
            if self.pending is None or self.pending.done():
                self.pending = _asker.submit(self._ask)
            pending = self.pending
        try:
            return pending.result(_PATIENCE)
        except (Error, TimeoutError):
            return None

    def _ask(self) -> T:
        drop_dead_connection()
        return self.read()


def _read_gauges() -> dict[str, float]:
    found = {name: fetch(sql) for name, (_meaning, sql) in _GAUGES.items()}
    return {name: rows[0][0].total_seconds() if rows and rows[0][0] else 0 for name, rows in found.items()}


_health, _gauges = _Question(control_desk.health), _Question(_read_gauges)


class _FromDatabase(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        found = _gauges.answer()
        yield GaugeMetricFamily("auction_ready", "1 if this web server can commit bids", found is not None)
        for name, seconds in (found or {}).items():
            yield GaugeMetricFamily(name, _GAUGES[name][0], seconds)


def installation() -> str:
    """From the keys and the database's address, since a restored copy has the same keys."""
    database: dict[str, Any] = settings.DATABASES["default"]
    address = [database["NAME"], *map(database["OPTIONS"].get, ("host", "hostaddr", "port"))]
    return keys.keyed_digest("installation", repr(address))[:16]


def health(request: HttpRequest) -> HttpResponse:
    """The process answers."""
    return JsonResponse({"alive": True}, headers={MARK: installation()})


def ready(request: HttpRequest) -> HttpResponse:
    """Bids can be committed, which needs only the database. The rest is reported without failing the check."""
    if found := _health.answer():
        return JsonResponse(found)
    unknown = dict.fromkeys(control_desk.Health.__annotations__, False)
    return JsonResponse(unknown, status=503, headers={"Retry-After": "1"})


def metrics(request: HttpRequest) -> HttpResponse:
    """Behind a token, since the count of bids is itself something that a sealed auction hides."""
    given = request.META.get("HTTP_AUTHORIZATION", "").encode(errors="replace")
    if not settings.METRICS_TOKEN or not hmac.compare_digest(given, f"Bearer {settings.METRICS_TOKEN}".encode()):
        return refusal_response(request, not_found(), anonymous=True)
    registry = CollectorRegistry()
    registry.register(_FromDatabase())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)
    else:
        registry.register(BID_SECONDS)
        registry.register(TURNED_AWAY)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
