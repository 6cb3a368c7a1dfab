"""Bids that an institution keeps for itself. They have no folio, bind nobody, and lapse at the close."""

from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import TypedDict, TypeVar

from django.db import transaction
from django.db.models import Max

from bids.models import Channel, Draft
from bids.request_bodies import MAX_BIDS
from bids.stored_bids import bids_by
from engine import Bid, Terms, schema
from engine.errors import Forbidden, Refused
from formats import numbers
from journal.database import fetch
from notices.models import Auction
from notices.viewers import Viewer
from notices.window.locking import closed
from participants.access import by
from participants.models import BIDDERS

T = TypeVar("T")
COLUMNS = ("ticker", "quote", "amount", "percent", "client", "contract", "promoter")
_ROW = dict.fromkeys(COLUMNS, schema.optional(schema.text(200)))
# A row's `xmin` is the transaction that last wrote it.
_HOLDERS = """
    SELECT v.institution_id, d.xmin::text FROM bids_draft d JOIN notices_invitation v ON v.id = d.invitation_id
    WHERE v.auction_id = %s AND d.rows <> '[]'
"""


class DraftRow(TypedDict, total=False):
    ticker: str | None
    quote: str | None
    amount: str | None
    percent: str | None
    client: str | None
    contract: str | None
    promoter: str | None


class SavedDraft(TypedDict):
    bids: list[DraftRow]


read_rows: schema.Reader[list[DraftRow]] = schema.record_of(
    lambda bids: list(bids), {"bids": schema.sequence(schema.record_of(DraftRow, _ROW), MAX_BIDS)}, ["bids"]
)


@by(*BIDDERS)
def save_draft(*, viewer: Viewer, document: object) -> SavedDraft:
    """Replace your institution's draft. Its rows are kept as typed, and may be incomplete."""
    return _save(viewer, read_rows(document, ""), net_of_folio=0)


def save_shown_rows(viewer: Viewer, rows: object) -> None:
    """From the form, which shows a draft less what has been sent. The same bids must not come off it again."""
    last = viewer.auction.bids.aggregate(last=Max("folio", default=0))["last"]
    _save(viewer, read_rows({"bids": rows}, ""), net_of_folio=last)


def _save(viewer: Viewer, rows: list[DraftRow], net_of_folio: int) -> SavedDraft:
    if not viewer.actor.may_bid:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    if not viewer.is_ahead_of_close:
        raise closed()
    Draft.objects.update_or_create(invitation=viewer.invitation, defaults={"rows": rows, "net_of_folio": net_of_folio})
    return {"bids": rows}


@by(*BIDDERS)
def read_draft(*, viewer: Viewer) -> SavedDraft:
    draft = Draft.objects.filter(invitation=viewer.invitation).first() if viewer.is_ahead_of_close else None
    return {"bids": draft.rows if draft else []}


def holders(auction: Auction) -> dict[int, object]:
    return {row[0]: row[1] for row in fetch(_HOLDERS, [auction.pk])}


def unsent_rows(auction: Auction, institution: int) -> list[DraftRow]:
    """The draft, less what has reached the book by another way than the page, which drops its own."""
    draft = Draft.objects.filter(invitation__auction=auction, invitation__institution=institution).first()
    if draft is None or not draft.rows:
        return []
    since = (each for each in bids_by(auction, [institution]) if each.folio > draft.net_of_folio)
    sent = (each for each in since if each.channel != Channel.WEB and not each.is_rejected)
    return _without(auction.terms, draft.rows, (each.bid for each in sent))


@transaction.atomic
def drop_sent_rows(viewer: Viewer, sent: Iterable[Bid]) -> None:
    """So that they are not offered again."""
    draft = Draft.objects.select_for_update().filter(invitation=viewer.invitation).first()
    if draft:
        draft.rows = _without(viewer.terms, draft.rows, sent)
        draft.save()


def size_of(terms: Terms, row: DraftRow) -> Bid | None:
    """A row as far as its size can be read, for adding up."""
    tranche = terms.tranche(row.get("ticker"))
    read_amount = partial(numbers.read_amount, currency=tranche.currency if tranche else None)
    amount, percent = _read(read_amount, row.get("amount")), _read(numbers.read_percent, row.get("percent"))
    if tranche is None or (amount is None and percent is None):
        return None
    return Bid(0, "", Decimal(0), amount, percent, tranche.ticker)


def _without(terms: Terms, rows: list[DraftRow], sent: Iterable[Bid]) -> list[DraftRow]:
    """Each bid answers for one row that reads the same."""
    left = Counter[object]((b.quote, b.amount, b.percent, b.ticker, b.client, b.contract) for b in sent)
    if not left:
        return rows
    kept = []
    for row in rows:
        size, quote = size_of(terms, row), _read(numbers.read_bid_quote, row.get("quote"))
        key = size and (
            quote,
            size.amount,
            size.percent,
            size.ticker,
            row.get("client") or "",
            row.get("contract") or "",
        )
        if left.get(key):
            left[key] -= 1
        else:
            kept.append(row)
    return kept


def _read(read: Callable[[str], T], text: str | None) -> T | None:
    try:
        return read(text) if text else None
    except Refused:
        return None
