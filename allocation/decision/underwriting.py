"""The coordinator's commitment to buy a shortfall, which the issuer cannot impose."""

from decimal import Decimal
from typing import TypedDict

from django.db.models import Max

from allocation.models import Decision as FinalDecision
from engine import Decision, Result
from engine.bids import tranche_of
from engine.errors import Conflict, Refused
from engine.exact import Figure
from journal import entries
from notices.models import Auction, Stage
from notices.viewers import Viewer
from notices.window.locking import locked_window, not_now, save_and_reconsider
from participants.access import by
from participants.models import Role


class Commitment(TypedDict):
    ticker: str
    up_to: Figure


@by(Role.COORDINATOR)
def commit_to_underwrite(*, viewer: Viewer, up_to: Decimal, ticker: str = "") -> Commitment:
    """Commit to buy, at the cut, what the bids leave of a tranche. A commitment can be raised but not lowered."""
    auction, tranche = viewer.auction, tranche_of(viewer.terms, ticker)
    if not viewer.rules.allows_underwriting:
        raise Refused("not_allowed", "These rules allow no underwriting (underwrite, allows_underwriting).")
    with locked_window(auction) as (window, moment):
        if window.stage not in (Stage.LIVE, Stage.CLOSED) or FinalDecision.objects.filter(auction=auction).exists():
            raise not_now()
        if up_to < max(1, commitments(auction).get(tranche.ticker, 0)):
            raise Refused("bad_range", "A commitment can be raised but not lowered.").at("up_to")
        auction.underwritings.create(ticker=tranche.ticker, up_to=int(up_to), person=viewer.actor)
        entries.record(
            "underwriting.committed", actor=viewer.actor, auction=auction.pk, ticker=tranche.ticker, up_to=up_to
        )
        save_and_reconsider(window, moment)
    return {"ticker": tranche.ticker, "up_to": str(int(up_to))}


def commitments(auction: Auction) -> dict[str, int]:
    return dict(auction.underwritings.values("ticker").annotate(most=Max("up_to")).values_list("ticker", "most"))


def uncommitted(auction: Auction, decision: Decision, result: Result) -> list[str]:
    """The tranches whose underwriting the coordinator's commitment does not cover."""
    committed = commitments(auction)
    return [
        each.tranche.ticker
        for each in result.tranches
        if decision.for_ticker(each.tranche.ticker).underwrite
        and committed.get(each.tranche.ticker, -1) < each.underwritten
    ]


def check_committed(auction: Auction, decision: Decision, result: Result) -> None:
    for ticker in uncommitted(auction, decision, result):
        raise Conflict(
            "not_committed", "The coordinator has not committed to buy that much of {ticker}.", ticker=ticker
        )
