"""The sealed book and its awards, as the platform writes them and the verifier rebuilds them."""

from collections.abc import Mapping
from typing import Any

from engine.clearing import Result
from engine.exact import plain
from engine.results import award_to_json
from proof.statements import digest

FORMAT = "auction-proof"
IDENTITY = ("bidder", "client", "contract", "promoter", "folio", "received_at", "salt")
OFFER = ("ticker", "quote", "amount", "percent")


def commitment(auction: str, identity: Mapping[str, Any]) -> str:
    """Hides who bid and when, behind a salt that only the receipt and the auditor's copy hold."""
    return digest({"auction": auction, **{name: identity[name] for name in IDENTITY}})


def book_entry(auction: str, bid: Mapping[str, Any]) -> dict[str, Any]:
    return {"commitment": commitment(auction, bid), **{name: bid[name] for name in OFFER}}


def award_entries(result: Result, position_of: Mapping[int, int]) -> list[dict[str, Any]]:
    """Each standing bid's award, by its position (from 1) in the sealed book."""
    entries = [
        {"position": position_of[award.bid.folio], **award_to_json(award)}
        for tranche in result.tranches
        for award in tranche.awards
    ]
    return sorted(entries, key=lambda entry: entry["position"])


def tranche_entries(result: Result) -> list[dict[str, Any]]:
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
