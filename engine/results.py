"""A result as JSON, with the figures that notices publish."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, NotRequired, TypedDict

from engine.bids import InvalidBid
from engine.clearing import Award, Result, TrancheResult
from engine.exact import Figure, half_up, plain
from engine.pricing import equivalent_yield
from engine.quotes import NON_COMPETITIVE, QuoteText
from engine.terms import Terms

ResultStatus = Annotated[str, ("allocated", "void")]


class AwardJson(TypedDict):
    requested: Figure
    awarded: Figure
    titles: int
    awarded_quote: Figure | None
    price: Figure | None
    cash: Figure


class AwardedBid(AwardJson):
    folio: int
    bidder: str
    quote: QuoteText
    client: NotRequired[str]


class TrancheSummary(TypedDict):
    """A tranche's public figures. Cover is demand over the announced amount.

    Where the terms take non-competitive bids, their parts of `issued` and of `demand` are given too.
    """

    ticker: str
    currency: str
    issued: Figure
    titles: int
    underwritten: Figure
    underwritten_price: Figure | None
    cut: Figure | None
    weighted_quote: Figure | None
    equivalent_yield: Figure | None
    price: Figure | None
    demand: Figure
    cover: Figure
    best_quote: Figure | None
    worst_quote: Figure | None
    filled_at_cut_percent: Figure | None
    non_competitive: NotRequired[Figure]
    non_competitive_demand: NotRequired[Figure]


class TrancheJson(TrancheSummary):
    bids: list[AwardedBid]


class LeftOutBid(TypedDict):
    folio: int
    code: str
    message: str


class ResultJson(TypedDict):
    status: ResultStatus
    tranches: list[TrancheJson]
    invalid: list[LeftOutBid]


def result_to_json(terms: Terms, result: Result, invalid: Iterable[InvalidBid] = ()) -> ResultJson:
    return {
        "status": result.status,
        "tranches": [
            {**summary_to_json(terms, each), "bids": [bid_to_json(award) for award in each.awards]}
            for each in result.tranches
        ],
        "invalid": [{"folio": bid.folio, "code": refusal.code, "message": str(refusal)} for bid, refusal in invalid],
    }


def summary_to_json(terms: Terms, result: TrancheResult) -> TrancheSummary:
    tranche = result.tranche
    demand = sum(award.requested for award in result.awards)
    quotes = tranche.best_first({award.bid.quote for award in result.awards})
    at_cut = [award for award in result.awards if award.bid.quote == result.cut]
    filled = Fraction(100 * sum(a.awarded for a in at_cut), sum(a.requested for a in at_cut)) if at_cut else None
    weighted = result.weighted_quote
    summary: TrancheSummary = {
        "ticker": tranche.ticker,
        "currency": tranche.currency,
        "issued": plain(result.issued),
        "titles": result.issued // tranche.face_value,
        "underwritten": plain(result.underwritten),
        "underwritten_price": plain(result.underwritten_price),
        "cut": plain(result.cut),
        "weighted_quote": plain(weighted),
        "equivalent_yield": None if weighted is None else plain(equivalent_yield(tranche, weighted)),
        "price": plain(result.price),
        "demand": plain(demand),
        "cover": plain(half_up(Fraction(demand, terms.announced(tranche)), 2)),
        "best_quote": plain(quotes[0]) if quotes else None,
        "worst_quote": plain(quotes[-1]) if quotes else None,
        "filled_at_cut_percent": None if filled is None else plain(half_up(filled, 2)),
    }
    if terms.rules.non_competitive_percent:
        summary["non_competitive"] = plain(result.non_competitive)
        summary["non_competitive_demand"] = plain(
            sum(a.requested for a in result.awards if a.bid.quote == NON_COMPETITIVE)
        )
    return summary


def award_to_json(award: Award) -> AwardJson:
    return {
        "requested": plain(award.requested),
        "awarded": plain(award.awarded),
        "titles": award.titles,
        "awarded_quote": plain(award.awarded_quote),
        "price": plain(award.price),
        "cash": plain(award.cash),
    }


def bid_to_json(award: Award) -> AwardedBid:
    bid = award.bid
    row: AwardedBid = {"folio": bid.folio, "bidder": bid.bidder, "quote": plain(bid.quote), **award_to_json(award)}
    if bid.client:
        row["client"] = bid.client
    return row
