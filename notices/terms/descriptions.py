"""An auction as each viewer may read it: its terms and its state, never its bids."""

from datetime import datetime
from typing import Annotated, Any, TypedDict
from uuid import UUID

from django.db.models import QuerySet

from engine.exact import Figure
from journal.database import now
from notices.labels import STATUSES
from notices.models import Auction, Stage, Window
from notices.viewers import Viewer, auctions_of, catch_up
from notices.window.calling_off import ending_of
from participants.access import by
from participants.models import Person, Role
from web.answers import with_more_keys
from web.lazy_rows import LazyRows


class AuctionSummary(TypedDict):
    id: UUID
    status: Annotated[str, tuple(STATUSES)]
    title: str
    number: int | None
    practice: bool
    issuer_name: str
    coordinator_name: str
    amount: Figure
    currency: str
    opens_at: datetime
    closes_at: datetime
    published_at: datetime | None


class Deadlines(TypedDict):
    """While `clock_stopped_at` is set, `decide_by` and `void_at` are still to be put off by the length of the stop.

    `lapses_by` is when a hold ends in cancellation, or the latest that such a stop can last.
    """

    decide_by: datetime | None
    void_at: datetime | None
    clock_stopped_at: datetime | None
    lapses_by: datetime | None
    option_closes_at: datetime | None


@with_more_keys
class AuctionDetail(AuctionSummary, Deadlines):
    """The keys of `terms` are repeated at the top, except where the present state has one of the same name.

    A cancelled auction has a `call_off_reason` if its issuer called it off, and may be `replaced_by` another.
    """

    replaces: UUID | None
    replaced_by: UUID | None
    call_off_reason: str | None
    terms: dict[str, Any]
    your_role: str
    now: datetime


def describe_auction(*, viewer: Viewer) -> AuctionDetail:
    """The terms, with the present status, opening and close. `terms` is the document as it was drafted or published."""
    auction, ending = viewer.auction, ending_of(viewer.auction, viewer.window)
    return {
        **auction.document,
        **_summary(auction, viewer.window, viewer.status),
        "terms": auction.document,
        **deadlines_of(viewer.window),
        "replaces": auction.replaces_id,
        "replaced_by": ending.replaced_by.pk if ending and ending.replaced_by else None,
        "call_off_reason": ending.reason if ending else None,
        "your_role": viewer.role,
        "now": viewer.now,
    }


def deadlines_of(window: Window) -> Deadlines:
    is_waiting = window.stage in (Stage.HELD, Stage.CLOSED)
    return {
        "decide_by": window.decide_by,
        "void_at": window.void_at if is_waiting else None,
        "clock_stopped_at": window.stopped_at if is_waiting else None,
        "lapses_by": window.lapses_by if is_waiting else None,
        "option_closes_at": window.option_closes_at,
    }


@by(*Role)
def list_auctions(*, actor: Person) -> LazyRows[AuctionSummary]:
    """The auctions in which you have a role, the latest close first."""
    return summaries(auctions_of(actor))


def list_public_auctions() -> LazyRows[AuctionSummary]:
    """Published auctions, the latest close first. Practice auctions are left out."""
    return summaries(public_auctions())


def public_auctions() -> QuerySet[Auction]:
    return Auction.objects.select_related("window").filter(practice=False).exclude(published_at=None)


def summaries(auctions: QuerySet[Auction]) -> LazyRows[AuctionSummary]:
    moment = now()
    for overdue in auctions.filter(window__due_at__lte=moment).values_list("pk", flat=True):
        catch_up(overdue)
    return LazyRows(
        auctions.order_by("-window__closes_at", "pk"),
        lambda auction: _summary(auction, auction.window, auction.window.status_at(moment)),
    )


def _summary(auction: Auction, window: Window, status: str) -> AuctionSummary:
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
