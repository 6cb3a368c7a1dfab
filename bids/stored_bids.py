"""Stored bids with all that is known of each, read in one query. Nothing here decides who may see them."""

from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

import engine
from engine.exact import plain
from engine.quotes import Quote
from formats.times import iso
from journal.database import allow_work_on, fetch, require_replicated
from journal.models import stored_quote
from notices.models import Auction
from proof.payloads import SealedOffer, SignedBid


class OfferJson(SealedOffer):
    """A bid as it is sent: what it offers, and for whom."""

    client: str
    contract: str
    promoter: str


class StoredBid(NamedTuple):
    folio: int
    bidder: str
    quote: Quote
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
    cancellation_refusal: str | None

    @property
    def awaits_check(self) -> bool:
        return self.desk_id is not None and not self.checked and not self.removal

    @property
    def is_rejected(self) -> bool:
        """A capture that was taken out unchecked, and so was never the bidder's word."""
        return self.desk_id is not None and not self.checked and self.removal == "struck"

    @property
    def bid(self) -> engine.Bid:
        return engine.Bid._make(self[:9])

    @property
    def signed(self) -> SignedBid:
        return signed_form(self, self.received_at, self.salt)


_BIDS = """
    SELECT b.folio, i.slug, b.quote, b.amount, b.percent, b.ticker, b.client, b.contract, b.promoter, b.id,
        b.received_at,
        b.salt, s.id::text, s.institution_id, s.bidder_name, s.channel, p.name, s.desk_id, k.id IS NOT NULL, r.kind,
        r.reason, c.reason, n.reason
    FROM bids_submission s
    JOIN bids_bid b ON b.submission_id = s.id
    JOIN participants_institution i ON i.id = s.institution_id
    JOIN participants_person p ON p.id = s.entered_by_id
    LEFT JOIN bids_capturecheck k ON k.submission_id = s.id
    LEFT JOIN bids_removal r ON r.bid_id = b.id
    LEFT JOIN bids_cancellationrequest c ON c.bid_id = b.id
    LEFT JOIN bids_cancellationrefusal n ON n.request_id = c.id
    WHERE s.auction_id = %s AND {} ORDER BY b.folio
"""
# Every table that `_BIDS` joins to a bid after it is stored.
_AMENDMENTS = """
    SELECT (SELECT count(*) FROM bids_removal WHERE auction_id = %s)
        + (SELECT count(*) FROM bids_capturecheck k JOIN bids_submission s ON s.id = k.submission_id
            WHERE s.auction_id = %s)
        + (SELECT count(*) + count(n.id) FROM bids_cancellationrequest c JOIN bids_bid b ON b.id = c.bid_id
            LEFT JOIN bids_cancellationrefusal n ON n.request_id = c.id WHERE b.auction_id = %s)
"""
_BOOK_VERSION = """
    SELECT coalesce((SELECT max(folio) FROM bids_bid WHERE auction_id = %s), 0)
        + (SELECT count(*) FROM bids_removal WHERE auction_id = %s)
"""


def all_bids(auction: Auction) -> list[StoredBid]:
    allow_work_on(book_version(auction))
    return _read(auction, "true")


def bids_by(auction: Auction, institutions: Collection[int]) -> list[StoredBid]:
    return _read(auction, "s.institution_id = ANY(%s::bigint[])", list(institutions))


def bids_captured_by(auction: Auction, desk_id: int) -> list[StoredBid]:
    return _read(auction, "s.desk_id = %s", desk_id)


def bids_submitted(auction: Auction, submission_id: UUID) -> list[StoredBid]:
    return _read(auction, "s.id = %s", submission_id)


def bid_at(auction: Auction, folio: int) -> StoredBid | None:
    return next(iter(_read(auction, "b.auction_id = s.auction_id AND b.folio = %s", folio)), None)


def replicated(auction: Auction, found: list[StoredBid]) -> list[StoredBid]:
    """The same bids, once no failover can lose them. Only then may their sender be told that they are in."""
    if found:
        replicated_up_to(auction, found[-1].folio)
    return found


def replicated_up_to(auction: Auction, folio: int) -> None:
    require_replicated(("folio", auction.pk), folio)


def standing(stored_bids: Iterable[StoredBid]) -> list[engine.Bid]:
    return [stored.bid for stored in stored_bids if stored.removal is None]


def book_version(auction: Auction) -> int:
    """Grows with every bid and every removal."""
    return int(fetch(_BOOK_VERSION, [auction.pk, auction.pk])[0][0])


def amendments(auction: Auction) -> int:
    """While this stays the same, a `StoredBid` that was read earlier is still true."""
    return int(fetch(_AMENDMENTS, [auction.pk] * 3)[0][0])


def version_of(whole_book: Collection[StoredBid]) -> int:
    """`book_version`, for the very bids that were read."""
    return len(whole_book) + sum(1 for stored in whole_book if stored.removal)


def offer_to_json(bid: engine.Bid | StoredBid) -> OfferJson:
    return {
        "ticker": bid.ticker,
        "quote": plain(bid.quote),
        "amount": plain(bid.amount),
        "percent": plain(bid.percent),
        "client": bid.client,
        "contract": bid.contract,
        "promoter": bid.promoter,
    }


def signed_form(bid: engine.Bid | StoredBid, received_at: datetime, salt: str) -> SignedBid:
    """A bid as its receipt states it and the seal commits to it."""
    return {
        "folio": bid.folio,
        "bidder": bid.bidder,
        "received_at": iso(received_at),
        "salt": salt,
        **offer_to_json(bid),
    }


def _read(auction: Auction, condition: str, *params: object) -> list[StoredBid]:
    # Books differ too much in size to share one prepared plan.
    rows = fetch(_BIDS.format(condition), [auction.pk, *params], prepare=False)
    if auction.terms.rules.non_competitive_percent:
        rows = [(*row[:2], stored_quote(row[2]), *row[3:]) for row in rows]
    return list(map(StoredBid._make, rows))
