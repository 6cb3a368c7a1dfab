"""The result: whole for those who see the named book, and in its public figures for everyone."""

from datetime import datetime
from typing import Annotated, TypedDict

from allocation.book.blind import not_yet
from allocation.book.named import BookBid, visible_bids
from allocation.models import Decision, Outcome
from engine.results import AwardedBid, LeftOutBid, ResultStatus, TrancheSummary
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS, Role


class _Outcome(TypedDict):
    status: ResultStatus
    decided_at: datetime
    manner: Annotated[str, tuple(Decision.Manner.values)]
    reason: str | None
    cash_is_indicative: bool


class PublicResult(_Outcome):
    tranches: list[TrancheSummary]


class NamedAward(AwardedBid):
    bidder_name: str


class NamedTranche(TrancheSummary):
    bids: list[NamedAward]


class WholeResult(_Outcome):
    tranches: list[NamedTranche]
    invalid: list[LeftOutBid]


def public_results(*, viewer: Viewer) -> PublicResult:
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
def whole_result(*, viewer: Viewer) -> WholeResult:
    """Every standing bid with its award. Bids that were struck, cancelled or withdrawn are listed under `invalid`."""
    result, rows = public_results(viewer=viewer), visible_bids(viewer, "result")
    standing = [row for row in rows if row["state"] == "standing"]
    removed = [row for row in rows if row["state"] != "standing"]
    tranches: list[NamedTranche] = [
        {**each, "bids": [_award(row) for row in standing if row["ticker"] == each["ticker"]]}
        for each in result["tranches"]
    ]
    return {
        "status": result["status"],
        "tranches": tranches,
        "decided_at": result["decided_at"],
        "manner": result["manner"],
        "reason": result["reason"],
        "cash_is_indicative": result["cash_is_indicative"],
        "invalid": [{"folio": row["folio"], "code": row["state"], "message": row["reason"] or ""} for row in removed],
    }


def _award(row: BookBid) -> NamedAward:
    return {
        "folio": row["folio"],
        "bidder": row["bidder"],
        "bidder_name": row["bidder_name"],
        "quote": row["quote"],
        "requested": row["requested"],
        "awarded": row["awarded"],
        "titles": row["titles"],
        "awarded_quote": row["awarded_quote"],
        "price": row["price"],
        "cash": row["cash"],
    }
