"""Bids that an institution keeps for itself. They have no folio, bind nobody, and lapse at the close."""

from typing import Any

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
_BODY = {"bids": schema.sequence(lambda value, key: schema.record(value, key, _ROW), MAX_BIDS)}


@by(*BIDDERS)
def save_draft(*, viewer: Viewer, document: object) -> dict[str, Any]:
    """Replace your institution's draft. Its rows are kept as typed, and may be incomplete."""
    rows = list(schema.record(document, "", _BODY, ["bids"])["bids"])
    if not viewer.actor.may_bid:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    if not viewer.is_ahead_of_close:
        raise closed()
    Draft.objects.update_or_create(invitation=viewer.invitation, defaults={"rows": rows})
    return {"bids": rows}


@by(*BIDDERS)
def read_draft(*, viewer: Viewer) -> dict[str, Any]:
    draft = Draft.objects.filter(invitation=viewer.invitation).first() if viewer.is_ahead_of_close else None
    return {"bids": draft.rows if draft else []}
