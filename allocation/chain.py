"""The signed chain: each statement names the one before it. The caller holds the window's lock."""

from collections.abc import Iterable
from typing import Any

from bids.lines import Line, signed_form
from journal import keys
from journal.database import now
from notices.models import Auction
from proof.book import book_entry, commitment
from proof.statements import digest
from web.encoding import iso


def sign_next(auction: Auction, kind: str, /, **content: Any) -> None:
    last = auction.statements.order_by("sequence").last()
    link = {"previous": digest(last.signed["payload"])} if last else {}
    signed = keys.signer().sign(kind, {"auction": str(auction.pk), "signed_at": iso(now()), **link, **content})
    auction.statements.create(sequence=last.sequence + 1 if last else 1, signed=signed)


def sign_removal(auction: Auction, line: Line, kind: str) -> None:
    """The reason is left out, since it may name the bidder."""
    sign_next(auction, "removal", kind=kind, commitment=commitment(str(auction.pk), identity_of(line)))


def ranked(auction: Auction, lines: Iterable[Line]) -> list[Line]:
    """By tranche, then from the best quote to the worst. The sort is stable, so ties stay in folio order."""
    by_ticker: dict[str, list[Line]] = {tranche.ticker: [] for tranche in auction.terms.tranches}
    for line in lines:
        by_ticker[line.ticker].append(line)
    return [
        line
        for tranche in auction.terms.tranches
        for line in sorted(by_ticker[tranche.ticker], key=lambda each: each.quote, reverse=tranche.highest_wins)
    ]


def identity_of(line: Line) -> dict[str, Any]:
    return signed_form(line, line.received_at, line.salt)


def sealed_book(auction: Auction, ranked_lines: Iterable[Line]) -> list[dict[str, Any]]:
    name = str(auction.pk)
    return [book_entry(name, identity_of(line)) for line in ranked_lines]
