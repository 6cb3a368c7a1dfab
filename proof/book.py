"""The sealed book and its awards, as the platform writes them and the verifier rebuilds them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Final

from engine import Terms
from engine.bids import tranche_of
from engine.clearing import Result
from engine.exact import plain
from engine.pricing import cash_at
from engine.results import award_to_json
from proof.payloads import AwardEntry, BookEntry, Identity, SignedBid, TakenEntry, TakeUpEntry, TrancheEntry
from proof.statements import digest

FORMAT = "auction-proof"
OFFER: Final = ("ticker", "quote", "amount", "percent")


def version_for(terms: Terms) -> int:
    """A verifier of version 1 knows nothing of these rules, and should say so rather than get other awards."""
    has_coupons = any(each.coupon_days for each in terms.tranches)
    return 2 if has_coupons or terms.rules.non_competitive_percent or terms.rules.option_percent else 1


def identity_of(bid: Identity) -> Identity:
    """The identity alone, of a bid that may say more."""
    return {
        "bidder": bid["bidder"],
        "client": bid["client"],
        "contract": bid["contract"],
        "promoter": bid["promoter"],
        "folio": bid["folio"],
        "received_at": bid["received_at"],
        "salt": bid["salt"],
    }


def commitment(auction: str, bid: Identity) -> str:
    """Hides who bid and when, behind a salt that only the receipt and the auditor's copy hold."""
    return digest({"auction": auction, **identity_of(bid)})


def book_entry(auction: str, bid: SignedBid) -> BookEntry:
    return {
        "commitment": commitment(auction, bid),
        "ticker": bid["ticker"],
        "quote": bid["quote"],
        "amount": bid["amount"],
        "percent": bid["percent"],
    }


def award_entries(result: Result, position_of: Mapping[int, int]) -> list[AwardEntry]:
    """Each standing bid's award, by its position (from 1) in the sealed book."""
    entries: list[AwardEntry] = [
        {"position": position_of[award.bid.folio], **award_to_json(award)}
        for tranche in result.tranches
        for award in tranche.awards
    ]
    return sorted(entries, key=lambda entry: entry["position"])


def tranche_entries(result: Result) -> list[TrancheEntry]:
    return [
        {
            "ticker": each.tranche.ticker,
            "issued": plain(each.issued),
            "underwritten": plain(each.underwritten),
            "cut": plain(each.cut),
            "weighted_quote": plain(each.weighted_quote),
            "price": plain(each.price),
        }
        for each in result.tranches
    ]


def take_up_entry(
    terms: Terms, committed: str, ticker: str, amount: int, price: Decimal, *, rejected: bool
) -> TakeUpEntry:
    tranche = tranche_of(terms, ticker)
    titles = 0 if rejected else amount // tranche.face_value
    return {
        "commitment": committed,
        "ticker": tranche.ticker,
        "amount": plain(amount),
        "rejected": rejected,
        "titles": titles,
        "price": plain(price),
        "cash": plain(cash_at(terms, tranche, price)(titles)),
    }


def taken_entries(terms: Terms, take_ups: Sequence[TakeUpEntry]) -> list[TakenEntry]:
    return [
        {
            "ticker": t.ticker,
            "taken": plain(t.face_value * sum(e["titles"] for e in take_ups if e["ticker"] == t.ticker)),
        }
        for t in terms.tranches
    ]
