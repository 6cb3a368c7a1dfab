"""When each notice is due at the exchange, when it was filed, and reminders."""

from datetime import datetime, time, timedelta
from typing import TypedDict

from django.db import transaction
from django.db.models import QuerySet
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from engine.errors import Refused
from journal import entries
from journal.database import lock_name, now
from journal.models import Entry
from notices.calendar import at, business_day_from, day_of
from notices.mail import sellers_of, tell
from notices.models import Auction, Stage
from notices.planning.scheduling import notice_deadline, placement_notice_day
from notices.viewers import Viewer
from notices.window.calling_off import ending_of
from notices.window.locking import not_now
from participants.access import by
from participants.models import SELLERS, Role

DOCUMENTS = {
    "notice": _("Auction notice"),
    "results_notice": _("Results notice"),
    "placement_notice": _("Placement notice"),
    "cancellation_notice": _("Cancellation notice"),
}
_END_OF_DAY = time(23, 59)
_REMIND_AHEAD = timedelta(hours=2)


class Duty(TypedDict):
    """A document to file. One of a practice auction is never due."""

    document: str
    title: str | Promise
    due_at: datetime | None
    filed_at: datetime | None
    reference: str


def duties(auction: Auction) -> list[Duty]:
    """The documents that exist by now, each with its deadline and its filing."""
    window, rules, given = Auction.objects.get(pk=auction.pk).window, auction.terms.rules, auction.online_terms
    day = day_of(window.closes_at)
    due: dict[str, datetime | None] = {}
    if auction.published_at and window.stage != Stage.CANCELLED:
        due["notice"] = notice_deadline(rules, window.first_opens_at)
    if (ending := ending_of(auction, window)) and ending.reason:
        due["cancellation_notice"] = at(business_day_from(day_of(ending.at)), _END_OF_DAY)
    if window.stage in (Stage.ALLOCATED, Stage.VOID):
        results = at(max(day, given.results_date or day), rules.results_by or _END_OF_DAY)
        due["results_notice"] = (
            min(results, window.decide_by) if rules.results_within_decision and window.decide_by else results
        )
    if window.stage == Stage.ALLOCATED:
        placement = given.placement_notice_date or placement_notice_day(rules, day, given.settlement_date)
        due["placement_notice"] = at(max(day, placement), _END_OF_DAY) if placement else None
    filed = {each.document: each for each in auction.filings.order_by("id")}
    return [
        {
            "document": name,
            "title": DOCUMENTS[name],
            "due_at": None if auction.practice else due_at,
            "filed_at": filed[name].filed_at if name in filed else None,
            "reference": filed[name].reference if name in filed else "",
        }
        for name, due_at in due.items()
    ]


@by(*SELLERS, Role.AUDITOR)
def list_filings(*, viewer: Viewer) -> list[Duty]:
    return duties(viewer.auction)


@by(Role.COORDINATOR)
@transaction.atomic
def record_filing(*, viewer: Viewer, document: str, filed_at: datetime | None = None, reference: str = "") -> None:
    """Note that a document was filed with the exchange. The platform itself files nothing."""
    if document not in {duty["document"] for duty in duties(viewer.auction)}:
        raise not_now()
    if filed_at and filed_at > viewer.now:
        raise Refused("in_the_future", "That time is still ahead.").at("filed_at")
    viewer.auction.filings.create(document=document, filed_at=filed_at or viewer.now, reference=reference)
    entries.record(
        "document.filed", actor=viewer.actor, auction=viewer.auction.pk, document=document, reference=reference
    )


def unfiled(auctions: QuerySet[Auction]) -> list[tuple[Auction, Duty]]:
    """What is still owed for the real auctions of the last month."""
    recent = auctions.filter(practice=False, window__closes_at__gt=now() - timedelta(days=31)).exclude(
        published_at=None
    )
    return [
        (auction, duty) for auction in recent for duty in duties(auction) if duty["due_at"] and not duty["filed_at"]
    ]


@transaction.atomic
def send_reminders() -> None:
    """Mail the coordinator once for each document that is nearly due, or overdue, and not filed."""
    lock_name("reminders")
    for auction, duty in unfiled(Auction.objects.all()):
        sent = Entry.objects.filter(auction=auction.pk, kind="document.reminded", details__document=duty["document"])
        if duty["due_at"] and duty["due_at"] < now() + _REMIND_AHEAD and not sent.exists():
            entries.record("document.reminded", auction=auction.pk, document=duty["document"])
            tell(
                auction,
                sellers_of(auction).filter(role=Role.COORDINATOR),
                _("a filing is due"),
                _("{document} is due at the exchange by {deadline}, and no filing is recorded."),
                document=duty["title"],
                deadline=duty["due_at"],
            )
