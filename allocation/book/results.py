"""The result: whole for those who see the named book, and in its public figures for everyone."""

from typing import Any

from allocation.book.blind import not_yet
from allocation.book.named import visible_bids
from allocation.models import Decision, Outcome
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS, Role

_SHOWN = ("folio", "bidder", "bidder_name", "quote", "requested", "awarded", "titles", "awarded_quote", "price", "cash")


def public_results(*, viewer: Viewer) -> dict[str, Any]:
    """The figures of the results notice."""
    if not viewer.is_finished:
        raise not_yet()
    outcome, decision = Outcome.objects.get(auction=viewer.auction), Decision.objects.get(auction=viewer.auction)
    return {
        "status": outcome.status,
        "tranches": outcome.tranches,
        "decided_at": decision.recorded_at,
        "manner": decision.manner,
        "reason": decision.document.get("reason"),
        "cash_is_indicative": cash_is_indicative(settlement_terms(viewer.auction)),
    }


@by(*SELLERS, Role.AUDITOR)
def whole_result(*, viewer: Viewer) -> dict[str, Any]:
    """Every standing bid with its award. Bids that were struck, cancelled or withdrawn are listed under `invalid`."""
    result = public_results(viewer=viewer)
    rows = visible_bids(viewer, "result")
    for tranche in result["tranches"]:
        own = (row for row in rows if row["ticker"] == tranche["ticker"] and row["state"] == "standing")
        tranche["bids"] = [{name: row[name] for name in _SHOWN} for row in own]
    removed = (row for row in rows if row["state"] != "standing")
    return result | {
        "invalid": [{"folio": row["folio"], "code": row["state"], "message": row["reason"] or ""} for row in removed]
    }
