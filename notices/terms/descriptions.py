"""An auction as each viewer may read it: its terms and its state, never its bids."""

from typing import Any

from django.db.models import QuerySet

from journal.database import now
from notices.models import Auction, Window
from notices.viewers import Viewer, auctions_of, catch_up
from participants.access import by
from participants.models import Person, Role
from web.lazy_rows import LazyRows


def describe_auction(*, viewer: Viewer) -> dict[str, Any]:
    """The terms, with the present status, opening and close. `terms` is the document as it was drafted or published."""
    auction = viewer.auction
    return (
        auction.document
        | _summary(auction, viewer.window, viewer.status)
        | {
            "terms": auction.document,
            "decide_by": viewer.window.decide_by,
            "your_role": viewer.role,
            "now": viewer.now,
        }
    )


@by(*Role)
def list_auctions(*, actor: Person) -> LazyRows:
    """The auctions in which you have a role, the latest close first."""
    return summaries(auctions_of(actor))


def list_public_auctions() -> LazyRows:
    """Published auctions, the latest close first. Practice auctions are left out."""
    return summaries(public_auctions())


def public_auctions() -> QuerySet[Auction]:
    return Auction.objects.select_related("window").filter(practice=False).exclude(published_at=None)


def summaries(auctions: QuerySet[Auction]) -> LazyRows:
    moment = now()
    for overdue in auctions.filter(window__due_at__lte=moment).values_list("pk", flat=True):
        catch_up(overdue)
    return LazyRows(
        auctions.order_by("-window__closes_at", "pk"),
        lambda auction: _summary(auction, auction.window, auction.window.status_at(moment)),
    )


def _summary(auction: Auction, window: Window, status: str) -> dict[str, Any]:
    return {
        "id": auction.pk,
        "status": status,
        "title": auction.title,
        "number": auction.number,
        "practice": auction.practice,
        "issuer_name": auction.issuer_name,
        "coordinator_name": auction.coordinator_name,
        "amount": str(auction.document["amount"]),
        "currency": auction.document.get("currency") or "MXN",
        "opens_at": window.opens_at,
        "closes_at": window.closes_at,
        "published_at": auction.published_at,
    }
