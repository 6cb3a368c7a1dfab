"""Stored bids with all that is known of each, read in one query. Nothing here decides who may see them."""

from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

import engine
from engine.exact import plain
from journal.database import allow_work_on, fetch
from notices.models import Auction
from web.encoding import iso


class Line(NamedTuple):
    folio: int
    bidder: str
    quote: Decimal
    amount: Decimal | None
    percent: Decimal | None
    ticker: str
    client: str
    contract: str
    promoter: str
    id: int
    received_at: datetime
    salt: str
    submission: str
    institution_id: int
    bidder_name: str
    channel: str
    entered_by: str
    desk_id: int | None
    checked: bool
    removal: str | None
    removal_reason: str | None
    cancellation_reason: str | None

    @property
    def bid(self) -> engine.Bid:
        return engine.Bid._make(self[:9])


_LINES = """
    SELECT b.folio, i.slug, b.quote, b.amount, b.percent, b.ticker, b.client, b.contract, b.promoter, b.id,
        b.received_at,
        b.salt, s.id::text, s.institution_id, s.bidder_name, s.channel, p.name, s.desk_id, k.id IS NOT NULL, r.kind,
        r.reason, c.reason
    FROM bids_submission s
    JOIN bids_bid b ON b.submission_id = s.id
    JOIN participants_institution i ON i.id = s.institution_id
    JOIN participants_person p ON p.id = s.entered_by_id
    LEFT JOIN bids_capturecheck k ON k.submission_id = s.id
    LEFT JOIN bids_removal r ON r.bid_id = b.id
    LEFT JOIN bids_cancellationrequest c ON c.bid_id = b.id
    WHERE s.auction_id = %s AND {} ORDER BY b.folio
"""
_BOOK_VERSION = """
    SELECT coalesce((SELECT max(folio) FROM bids_bid WHERE auction_id = %s), 0)
        + (SELECT count(*) FROM bids_removal WHERE auction_id = %s)
"""


def all_lines(auction: Auction) -> list[Line]:
    allow_work_on(book_version(auction))
    return _lines(auction, "true")


def lines_of(auction: Auction, institutions: Collection[int]) -> list[Line]:
    return _lines(auction, "s.institution_id = ANY(%s::bigint[])", list(institutions))


def lines_captured_by(auction: Auction, desk_id: int) -> list[Line]:
    return _lines(auction, "s.desk_id = %s", desk_id)


def lines_submitted(auction: Auction, submission_id: UUID) -> list[Line]:
    return _lines(auction, "s.id = %s", submission_id)


def line_at(auction: Auction, folio: int) -> Line | None:
    return next(iter(_lines(auction, "b.auction_id = s.auction_id AND b.folio = %s", folio)), None)


def standing(lines: Iterable[Line]) -> list[engine.Bid]:
    return [line.bid for line in lines if line.removal is None]


def book_version(auction: Auction) -> int:
    """Grows with every bid and every removal."""
    return int(fetch(_BOOK_VERSION, [auction.pk, auction.pk])[0][0])


def version_of(whole_book: Collection[Line]) -> int:
    """`book_version`, for the very lines that were read."""
    return len(whole_book) + sum(1 for line in whole_book if line.removal)


def offer_to_json(bid: engine.Bid | Line) -> dict[str, Any]:
    return {
        "ticker": bid.ticker,
        "quote": plain(bid.quote),
        "amount": plain(bid.amount),
        "percent": plain(bid.percent),
        "client": bid.client,
        "contract": bid.contract,
        "promoter": bid.promoter,
    }


def signed_form(bid: engine.Bid | Line, received_at: datetime, salt: str) -> dict[str, Any]:
    """A bid as its receipt states it and the seal commits to it."""
    return {
        "folio": bid.folio,
        "bidder": bid.bidder,
        "received_at": iso(received_at),
        "salt": salt,
        **offer_to_json(bid),
    }


def _lines(auction: Auction, condition: str, *params: object) -> list[Line]:
    # Books differ too much in size to share one prepared plan.
    return list(map(Line._make, fetch(_LINES.format(condition), [auction.pk, *params], prepare=False)))
