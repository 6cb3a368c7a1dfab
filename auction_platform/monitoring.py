"""Health, readiness and Prometheus metrics."""

import hmac
import os
from collections.abc import Iterator

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from bids import control_desk
from journal.database import fetch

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


class _FromDatabase(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, (meaning, sql) in _GAUGES.items():
            rows = fetch(sql)
            yield GaugeMetricFamily(name, meaning, rows[0][0].total_seconds() if rows and rows[0][0] else 0)


def health(request: HttpRequest) -> HttpResponse:
    """The process answers."""
    return JsonResponse({"alive": True})


def ready(request: HttpRequest) -> HttpResponse:
    """Bids can be taken, which needs only the database. The rest is reported without failing the check."""
    return JsonResponse(control_desk.health())


def metrics(request: HttpRequest) -> HttpResponse:
    """Behind a token, since the count of bids is itself something that a sealed auction hides."""
    given = request.META.get("HTTP_AUTHORIZATION", "").encode(errors="replace")
    if not settings.METRICS_TOKEN or not hmac.compare_digest(given, f"Bearer {settings.METRICS_TOKEN}".encode()):
        raise Http404
    registry = CollectorRegistry()
    registry.register(_FromDatabase())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)
    else:
        registry.register(BID_SECONDS)
        registry.register(TURNED_AWAY)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
