"""The signed chain: each statement names the one before it. The caller holds the window's lock."""

from collections.abc import Iterable

from bids.stored_bids import StoredBid
from formats.times import iso
from journal import keys
from journal.database import now
from notices.models import Auction
from proof.book import book_entry, commitment
from proof.payloads import BookEntry
from proof.statements import digest


def sign_next(auction: Auction, kind: str, /, **content: object) -> None:
    last = auction.statements.order_by("sequence").last()
    link = {"previous": digest(last.signed["payload"])} if last else {}
    signed = keys.signer().sign(kind, {"auction": str(auction.pk), "signed_at": iso(now()), **link, **content})
    auction.statements.create(sequence=last.sequence + 1 if last else 1, signed=signed)


def sign_removal(auction: Auction, stored: StoredBid, kind: str) -> None:
    """The reason is left out, since it may name the bidder."""
    sign_next(auction, "removal", kind=kind, commitment=commitment(str(auction.pk), stored.signed))


def ranked(auction: Auction, stored_bids: Iterable[StoredBid]) -> list[StoredBid]:
    """By tranche, then in the order of filling. The sort is stable, so ties stay in folio order."""
    by_ticker: dict[str, list[StoredBid]] = {tranche.ticker: [] for tranche in auction.terms.tranches}
    for stored in stored_bids:
        by_ticker[stored.ticker].append(stored)
    return [
        stored
        for tranche in auction.terms.tranches
        for stored in sorted(by_ticker[tranche.ticker], key=lambda each: tranche.rank(each.quote))
    ]


def sealed_book(auction: Auction, ranked_bids: Iterable[StoredBid]) -> list[BookEntry]:
    name = str(auction.pk)
    return [book_entry(name, stored.signed) for stored in ranked_bids]
