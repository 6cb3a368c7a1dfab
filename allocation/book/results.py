"""The result: whole for those who see the named book, and in its public figures for everyone."""

from datetime import datetime
from typing import Annotated, NotRequired, TypedDict

from allocation.book.awards import cash_for, rescinded_amounts
from allocation.book.blind import not_yet
from allocation.book.named import BookBid, visible_bids
from allocation.book.take_ups import published_take_up
from allocation.models import Decision, Outcome
from engine import Terms
from engine.bids import tranche_of
from engine.exact import Figure, half_up, plain
from engine.joint import JointFigures, joint_figures, together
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
    joint: JointFigures


class PublishedTranche(TrancheSummary):
    """The figures as they were decided and signed. `rescinded_amount` is how much was later not paid.

    `option_amount` is what was taken up beside `issued`. It is there once an option has closed, and what is rescinded
    comes off the two together.
    """

    rescinded_amount: Figure
    option_amount: NotRequired[Figure]


class PublicResult(_Outcome):
    tranches: list[PublishedTranche]


class NamedAward(AwardedBid):
    bidder_name: str


class DecidedAward(NamedAward):
    """As it was awarded, like the proof's. `rescinded` is how many of its titles were later not paid."""

    rescinded: int


class NamedTranche(PublishedTranche):
    bids: list[DecidedAward]


class WholeResult(_Outcome):
    tranches: list[NamedTranche]
    invalid: list[LeftOutBid]


def public_results(*, viewer: Viewer) -> PublicResult:
    """The figures of the results notice."""
    if not viewer.is_finished:
        raise not_yet()
    outcome, decision = Outcome.objects.get(auction=viewer.auction), Decision.objects.get(auction=viewer.auction)
    rescinded = rescinded_amounts(viewer.auction)
    decided: list[TrancheSummary] = outcome.tranches
    tranches: list[PublishedTranche] = [
        {**each, "rescinded_amount": str(rescinded[each["ticker"]])} for each in decided
    ]
    taken = published_take_up(viewer.auction, viewer.window)
    joint = joint_figures(viewer.terms, tranches)
    if taken:
        joint["option_amount"] = str(half_up(together(viewer.terms, taken.items()), 0))
        for each in tranches:
            each["option_amount"] = str(taken[each["ticker"]])
    return {
        "status": outcome.status,
        "tranches": tranches,
        "joint": joint,
        "decided_at": decision.recorded_at,
        "manner": decision.manner,
        "reason": decision.document.get("reason"),
        "cash_is_indicative": cash_is_indicative(settlement_terms(viewer.auction)),
    }


@by(*SELLERS, Role.AUDITOR)
def whole_result(*, viewer: Viewer) -> WholeResult:
    """Every standing bid with its award. Bids that were struck, cancelled or withdrawn are listed under `invalid`."""
    result = public_results(viewer=viewer)
    rows = [row for row in visible_bids(viewer, "result") if not row.get("is_option")]
    standing = [row for row in rows if row["state"] == "standing"]
    removed = [row for row in rows if row["state"] != "standing"]
    terms = settlement_terms(viewer.auction)
    tranches: list[NamedTranche] = [
        {**each, "bids": [_as_awarded(terms, row) for row in standing if row["ticker"] == each["ticker"]]}
        for each in result["tranches"]
    ]
    return {
        "status": result["status"],
        "tranches": tranches,
        "joint": result["joint"],
        "decided_at": result["decided_at"],
        "manner": result["manner"],
        "reason": result["reason"],
        "cash_is_indicative": result["cash_is_indicative"],
        "invalid": [{"folio": row["folio"], "code": row["state"], "message": row["reason"] or ""} for row in removed],
    }


def _as_awarded(terms: Terms, row: BookBid) -> DecidedAward:
    titles = row["titles"] + row["rescinded"]
    return {
        "folio": row["folio"],
        "bidder": row["bidder"],
        "bidder_name": row["bidder_name"],
        "quote": row["quote"],
        "requested": row["requested"],
        "awarded": str(titles * tranche_of(terms, row["ticker"]).face_value),
        "titles": titles,
        "awarded_quote": row["awarded_quote"],
        "price": row["price"],
        "cash": plain(cash_for(terms, row["ticker"], row["price"], titles)) if row["rescinded"] else row["cash"],
        "rescinded": row["rescinded"],
    }
