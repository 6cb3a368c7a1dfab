"""The sealed book and its awards, as the platform writes them and the verifier rebuilds them."""

from collections.abc import Mapping
from typing import Final

from engine.clearing import Result
from engine.exact import plain
from engine.results import award_to_json
from proof.payloads import AwardEntry, BookEntry, Identity, SignedBid, TrancheEntry
from proof.statements import digest

FORMAT = "auction-proof"
OFFER: Final = ("ticker", "quote", "amount", "percent")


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
