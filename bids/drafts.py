"""Bids that an institution keeps for itself. They have no folio, bind nobody, and lapse at the close."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import TypedDict, TypeVar

from django.db import transaction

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


Typed = DraftRow | dict[str, str]
Row = TypeVar("Row", bound=Typed)


class SavedDraft(TypedDict):
    bids: list[DraftRow]


read_rows: schema.Reader[list[DraftRow]] = schema.record_of(
    lambda bids: list(bids), {"bids": schema.sequence(schema.record_of(DraftRow, _ROW), MAX_BIDS)}, ["bids"]
)


@by(*BIDDERS)
def save_draft(*, viewer: Viewer, document: object) -> SavedDraft:
    """Replace your institution's draft. Its rows are kept as typed, and may be incomplete."""
    rows = read_rows(document, "")
    if not viewer.actor.may_bid:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    if not viewer.is_ahead_of_close:
        raise closed()
    Draft.objects.update_or_create(invitation=viewer.invitation, defaults={"rows": rows})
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
    sent = (each for each in bids_by(auction, [institution]) if each.channel != Channel.WEB and not each.is_rejected)
    return _without(auction.terms, draft.rows, (each.bid for each in sent))


@transaction.atomic
def drop_sent_rows(viewer: Viewer, sent: Iterable[Bid]) -> None:
    """So that they are not offered again."""
    draft = Draft.objects.select_for_update().filter(invitation=viewer.invitation).first()
    if draft:
        draft.rows = _without(viewer.terms, draft.rows, sent)
        draft.save()


def size_of(terms: Terms, row: Typed) -> Bid | None:
    """A row as far as its size can be read, for adding up."""
    tranche = terms.tranche(row.get("ticker"))
    read_amount = partial(numbers.read_amount, currency=tranche.currency if tranche else None)
    amount, percent = _read(read_amount, row.get("amount")), _read(numbers.read_percent, row.get("percent"))
    if tranche is None or (amount is None and percent is None):
        return None
    return Bid(0, "", Decimal(0), amount, percent, tranche.ticker)


def missing_from(terms: Terms, rows: Sequence[Row], others: Iterable[Typed]) -> list[Row]:
    """The rows that the others lack. Each of those answers for one row that reads the same."""
    return _unmatched(terms, rows, Counter(_meaning(terms, row) for row in others))


def _without(terms: Terms, rows: list[DraftRow], sent: Iterable[Bid]) -> list[DraftRow]:
    left = Counter[object]((b.quote, b.amount, b.percent, b.ticker, b.client, b.contract) for b in sent)
    return _unmatched(terms, rows, left) if left else rows


def _unmatched(terms: Terms, rows: Sequence[Row], left: Counter[object]) -> list[Row]:
    kept = []
    for row in rows:
        if left.get(key := _meaning(terms, row)):
            left[key] -= 1
        else:
            kept.append(row)
    return kept


def _meaning(terms: Terms, row: Typed) -> object:
    """Its figures however they are typed; or, while they cannot be read, its very text."""
    size, quote = size_of(terms, row), _read(numbers.read_quote, row.get("quote"))
    if size is None or quote is None:
        return tuple(row.get(name) or "" for name in COLUMNS)
    return quote, size.amount, size.percent, size.ticker, row.get("client") or "", row.get("contract") or ""


def _read(read: Callable[[str], Decimal], text: str | None) -> Decimal | None:
    try:
        return read(text) if text else None
    except Refused:
        return None
