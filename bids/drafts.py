"""Bids that an institution keeps for itself. They have no folio, bind nobody, and lapse at the close."""

from typing import TypedDict

from bids.models import Draft
from bids.request_bodies import MAX_BIDS
from engine import schema
from engine.errors import Forbidden
from notices.viewers import Viewer
from notices.window.locking import closed
from participants.access import by
from participants.models import BIDDERS

COLUMNS = ("ticker", "quote", "amount", "percent", "client", "contract", "promoter")
_ROW = dict.fromkeys(COLUMNS, schema.optional(schema.text(200)))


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
