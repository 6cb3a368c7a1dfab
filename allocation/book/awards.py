"""What each bid holds: its award, less what was rescinded, at the latest UDI. All titles and cash come from here."""

from collections.abc import Callable, Collection
from decimal import Decimal
from functools import cache

from django.db.models import Sum

from allocation.book.take_ups import StoredTakeUp, rescinded_take_ups
from bids.stored_bids import StoredBid
from engine import Terms
from engine.bids import tranche_of
from engine.exact import Figure, plain
from engine.pricing import cash_at
from engine.results import AwardJson
from journal.database import fetch
from notices.models import Auction
from notices.terms.udi import settlement_terms

_AWARDS = """
    SELECT a.bid_id, a.requested, a.titles, a.awarded_quote, a.price, coalesce(r.titles, 0)::bigint
    FROM allocation_award a LEFT JOIN (
        SELECT bid_id, sum(titles) AS titles FROM allocation_rescission WHERE auction_id = %s GROUP BY bid_id
    ) r USING (bid_id)
    WHERE a.bid_id = ANY(%s::bigint[])
"""
_NO_AWARD = (0, 0, None, None, 0)


class HeldAward(AwardJson):
    """`awarded`, `titles` and `cash` are net of the titles `rescinded`."""

    rescinded: int


def award_reader(auction: Auction, found: Collection[StoredBid]) -> Callable[[StoredBid], HeldAward]:
    terms, ids = settlement_terms(auction), f"{{{','.join(str(stored.id) for stored in found)}}}"
    awards = {row[0]: row[1:] for row in fetch(_AWARDS, [auction.pk, ids], prepare=False)}
    face_values = {tranche.ticker: tranche.face_value for tranche in terms.tranches}

    @cache
    def cash_of(ticker: str, price: Decimal) -> Callable[[int], Decimal]:
        return cash_at(terms, tranche_of(terms, ticker), price)

    def read(stored: StoredBid) -> HeldAward:
        requested, won, quote, price, rescinded = awards.get(stored.id, _NO_AWARD)
        titles = won - rescinded
        return {
            "requested": str(requested),
            "awarded": str(titles * face_values[stored.ticker]),
            "titles": titles,
            "awarded_quote": plain(quote),
            "price": plain(price),
            "cash": plain(cash_of(stored.ticker, price)(titles)) if titles else "0.00",
            "rescinded": rescinded,
        }

    return read


def take_up_award(terms: Terms, take_up: StoredTakeUp) -> HeldAward:
    """Under the terms of settlement."""
    tranche, stands = tranche_of(terms, take_up.ticker), not take_up.is_rejected
    titles = take_up.amount // tranche.face_value - take_up.rescinded if stands else 0
    return {
        "requested": str(take_up.amount * stands),
        "awarded": str(titles * tranche.face_value),
        "titles": titles,
        "awarded_quote": plain(take_up.quote) if stands else None,
        "price": plain(take_up.price) if stands else None,
        "cash": plain(cash_at(terms, tranche, take_up.price)(titles)),
        "rescinded": take_up.rescinded,
    }


def cash_for(terms: Terms, ticker: str, price: Figure | None, titles: int) -> Decimal:
    if price is None:
        raise ValueError("Only what won has a price to pay.")
    return cash_at(terms, tranche_of(terms, ticker), Decimal(price))(titles)


def rescinded_amounts(auction: Auction) -> dict[str, int]:
    """By ticker, at face value, of the awards and the take-ups together."""
    titles = dict(auction.rescissions.values_list("bid__ticker").annotate(Sum("titles")))
    for (_auction, ticker), count in (
        rescinded_take_ups(auction=auction).items() if auction.terms.rules.option_percent else ()
    ):
        titles[ticker] = titles.get(ticker, 0) + count
    return {each.ticker: int(titles.get(each.ticker, 0)) * each.face_value for each in auction.terms.tranches}
