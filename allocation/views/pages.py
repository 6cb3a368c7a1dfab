"""Settlement, the auditor's timeline, history, and the page that checks a proof."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Final
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.after import history, settlement, timeline
from allocation.after.history import HistoryRow
from bids.models import CaptureSource, Removal
from engine.errors import BadInput, Refused
from formats.strict_json import load_json
from journal import keys
from notices import labels
from notices.planning.programmes import list_programmes
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import viewer_for
from participants.models import BIDDERS, Role
from participants.views.authentication import actor_of
from proof.verifying import verify
from web import charts
from web.paging import page_of

_SUMMED: Final = ("owed", "paid", "balance")


@login_required
def settlement_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    positions = settlement.list_positions(viewer=viewer)
    return render(
        request,
        "allocation/settlement.html",
        {
            "viewer": viewer,
            "page": page_of(request, positions),
            "indicative": cash_is_indicative(settlement_terms(viewer.auction)),
            "totals": {name: sum(each[name] for each in positions) for name in _SUMMED},
        },
    )


@login_required
def timeline_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    page = page_of(request, timeline.timeline(viewer=viewer))
    sources = CaptureSource.objects.filter(submission__auction=viewer.auction).exclude(attachment=None)
    return render(
        request,
        "allocation/timeline.html",
        {
            "viewer": viewer,
            "page": page,
            "events": timeline.EVENTS,
            "keys": timeline.DETAILS,
            "words": timeline.WORDS,
            "sources": sources.values("pk", "attachment__name", "submission__bidder_name") if viewer.is_sealed else (),
        },
    )


def public_history(request: HttpRequest) -> HttpResponse:
    rows = history.public_history()
    return _history_page(request, rows, _market_charts(rows), title=_("Results over time"), export="public_history")


@login_required
def own_history(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    rows = history.own_history(actor=actor)
    if actor.role in BIDDERS:
        drawn = [
            charts.over_time(_("Hit rate (%)"), _points(rows, "hit_rate_percent"), bars=True),
            charts.over_time(_("Distance from the cut"), _points(rows, "distance"), bars=True),
        ]
    else:
        due: defaultdict[Any, Decimal] = defaultdict(Decimal)
        for row in rows:
            if row["maturity"]:
                due[row["currency"], row["maturity"]] += Decimal(row["issued"])
        drawn = _market_charts(rows) + [
            charts.over_time(
                f"{_('Maturities')} ({unit})",
                [(day, sum_, "") for (c, day), sum_ in due.items() if c == unit],
                bars=True,
            )
            for unit in ("MXN", "UDI")
        ]
    return _history_page(
        request,
        rows,
        drawn,
        title=_("History"),
        export="history",
        is_bidder=actor.role in BIDDERS,
        programmes=list_programmes(actor=actor) if actor.role == Role.ISSUER else (),
    )


def verify_page(request: HttpRequest) -> HttpResponse:
    """The files are checked and forgotten."""
    published, key = keys.published_keys(), request.POST.get("key", "")
    context: dict[str, object] = {"keys": published, "states": dict(Removal.Kind.choices), "key": key}
    status = 200
    if request.method == "POST":
        try:
            if "proof" not in request.FILES:
                raise BadInput("missing_key", "Choose a proof file.")
            receipts = [load_json(upload.read()) for upload in request.FILES.getlist("receipts")]
            expected = key.split() or [each["fingerprint"] for each in published]
            context["verified"] = verify(load_json(request.FILES.getlist("proof")[0].read()), receipts, expected)
        except Refused as refusal:
            context["failure"], status = refusal.render(_), 422
    return render(request, "allocation/verify.html", context, status=status)


def _points(rows: Sequence[HistoryRow], name: str) -> list[tuple[date, object, str]]:
    return [(row["day"], row.get(name), row["ticker"]) for row in rows]


def _market_charts(rows: Sequence[HistoryRow]) -> list[charts.TimeChart | None]:
    by_kind = [
        charts.over_time(
            f"{_('Weighted quote')}: {heading}", _points([r for r in rows if r["quote_type"] == kind], "weighted_quote")
        )
        for kind, heading in labels.QUOTE_HEADINGS.items()
    ]
    return [*by_kind, charts.over_time(_("Cover"), _points(rows, "cover"), bars=True)]


def _history_page(request: HttpRequest, rows: Sequence[HistoryRow], drawn: list[Any], **context: Any) -> HttpResponse:
    context |= {"page": page_of(request, rows[::-1]), "charts": [chart for chart in drawn if chart]}
    return render(request, "allocation/history.html", context)
