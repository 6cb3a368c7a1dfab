"""What the header needs that every page of an auction has. A request and a push both take it from here."""

from django.utils.functional import SimpleLazyObject

from bids.drafts import unsent_rows
from bids.unsent import unsent_by
from notices.models import Auction, Window
from notices.terms.udi import settlement_terms
from notices.viewers import PUBLIC, Viewer
from notices.window.calling_off import ending_of
from notices.window.incidents import open_incident


def for_everyone(viewer: Viewer) -> dict[str, object]:
    return {
        "viewer": viewer,
        "cash_terms": SimpleLazyObject(lambda: settlement_terms(viewer.auction)),
        "incident": None if viewer.role == PUBLIC else open_incident(viewer.auction, viewer.now),
        "ending": ending_of(viewer.auction, viewer.window),
    }


def for_bidder(auction: Auction, window: Window, institution: int, *, with_draft: bool) -> dict[str, object]:
    """What the institution has not sent. Only the page that has the bid form lists the draft's rows."""
    unsent = unsent_by(auction, window, institution)
    return {"unsent": unsent, "draft_rows": unsent_rows(auction, institution) if with_draft and unsent else []}
