"""Settlement, the auditor's timeline, and the page that checks a proof."""

from typing import Final
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.after import settlement, settlers, timeline
from bids.models import CaptureSource, Removal
from engine.errors import BadInput, Refused
from formats.strict_json import load_json
from journal import keys
from notices import labels
from notices.terms import udi
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import viewer_for
from participants.views.authentication import actor_of
from proof.verifying import verify
from web.paging import page_of

_SUMMED: Final = ("owed", "paid", "balance")


@login_required
def settlement_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    positions, terms = settlement.list_positions(viewer=viewer), settlement_terms(viewer.auction)
    value = terms.settlement_udi_value
    return render(
        request,
        "allocation/settlement.html",
        {
            "viewer": viewer,
            "page": page_of(request, positions),
            "indicative": cash_is_indicative(terms),
            "udi": value,
            "udi_doubts": udi.doubts_of(viewer.auction, value) if value else [],
            "totals": {name: sum(each[name] for each in positions) for name in _SUMMED},
            "settler_states": labels.SETTLER_STATES,
            "overdue": sum(each["overdue"] for each in positions),
            "is_settled": all(each["balance"] == 0 for each in positions),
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


@login_required
def settling_page(request: HttpRequest) -> HttpResponse:
    page = page_of(request, settlers.list_settling(actor=actor_of(request)), 50)
    return render(request, "allocation/settling.html", {"page": page})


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
