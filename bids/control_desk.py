"""What the control desk watches: who has a code, has signed in and has bid, and whether the platform is well."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import TypedDict

import redis
from django.conf import settings
from django.db.models import Q

from bids.capturing import unchecked_captures
from journal import heartbeats, mail_health
from journal.database import now
from notices.calendar import at, day_of
from notices.models import Stage
from notices.terms.descriptions import AuctionSummary, summaries
from notices.viewers import Viewer, auctions_of, viewer_as_is, without_insiders
from notices.window.incidents import last_restored_at, open_incident
from participants.access import by
from participants.models import BIDDERS, Credential, Kind, Person, Role


class CallBack(TypedDict):
    name: str
    phone: str
    email: str


class Attendance(TypedDict):
    """`has_bid` counts only bids that stand. `access_confirmed` is null until service is restored after an incident.

    `people` are those who may send its bids through the desk, and so those to call back.
    """

    institution: str
    name: str
    withdrawn: bool
    has_code: bool
    has_bid: bool
    signed_in: bool
    access_confirmed: bool | None
    phone: str
    email: str
    people: list[CallBack]


class WatchedAuction(AuctionSummary):
    """The counts are of institutions, except `unchecked`, which is of captured bids and take-ups."""

    invited: int
    incident: bool
    unchecked: int
    has_code: int
    signed_in: int
    has_bid: int


class Health(TypedDict):
    database: bool
    broker: bool
    worker: bool
    beat: bool


class FailedMail(TypedDict):
    """Mail that was `given_up` is not tried again."""

    recipient: str
    queued_at: datetime
    attempts: int
    error: str
    cause: str
    given_up: bool


class Console(TypedDict):
    auctions: list[WatchedAuction]
    health: Health
    failed_mail: list[FailedMail]


@by(Role.OPERATOR)
def attendance(*, viewer: Viewer) -> list[Attendance]:
    """Each invited institution: whether it has a code, has signed in, has a standing bid, and has confirmed access."""
    auction = viewer.auction
    have_bid = set(auction.bids.filter(removal=None).values_list("submission__institution", flat=True).distinct())
    signed_in = set(
        Person.objects.filter(
            institution__invitations__auction=auction,
            role__in=BIDDERS,
            credentials__kind=Credential.Kind.SESSION,
            credentials__revoked=False,
            credentials__expires_at__gt=viewer.now,
        ).values_list("institution", flat=True)
    )
    restored_at, callers = last_restored_at(auction), defaultdict[int, list[CallBack]](list)
    senders = Person.objects.filter(institution__invitations__auction=auction, role__in=BIDDERS, is_active=True)
    for institution, name, phone, email in (
        without_insiders(auction, senders).filter(may_phone=True).values_list("institution", "name", "phone", "email")
    ).order_by("name"):
        callers[institution].append({"name": name, "phone": phone, "email": email})
    return [
        {
            "institution": each.institution.slug,
            "name": each.institution.name,
            "phone": each.institution.phone,
            "email": each.institution.email,
            "people": callers[each.institution_id],
            "withdrawn": each.withdrawn,
            "has_code": bool(each.code_digest),
            "has_bid": each.institution_id in have_bid,
            "signed_in": each.first_seen_at is not None or each.institution_id in signed_in,
            "access_confirmed": bool(each.access_confirmed_at and each.access_confirmed_at > restored_at)
            if restored_at
            else None,
        }
        for each in auction.invitations.select_related("institution").order_by("institution__name")
    ]


@by(Role.OPERATOR)
def console(*, actor: Person) -> Console:
    """Today's auctions and any that are not over, mail that failed, and the health of the platform."""
    today = at(day_of(now()), time())
    current = Q(window__closes_at__gte=today) | Q(window__stage__in=[Stage.HELD, Stage.CLOSED])
    current |= Q(window__option_closes_at__gte=today)
    auctions = summaries(auctions_of(actor).filter(current, window__opens_at__lt=today + timedelta(days=1)))[:100]
    failed = mail_health.unsent().filter(attempts__gt=0) | mail_health.given_up()
    if actor.institution.kind != Kind.PLATFORM:
        failed = failed.filter(auction__in=auctions_of(actor).values("pk"))
    return {
        "auctions": [_watched(viewer_as_is(actor, each["id"]), each) for each in auctions],
        "health": health(),
        "failed_mail": [
            {
                "recipient": each.recipient,
                "queued_at": each.queued_at,
                "attempts": each.attempts,
                "error": each.error,
                "cause": mail_health.cause_of(each.error),
                "given_up": each.done_at is not None,
            }
            for each in failed.defer("secret").order_by("-id")[:100]
        ],
    }


def health() -> Health:
    """Reading the heartbeats is itself the test of the database."""
    workers = heartbeats.alive_now("worker")
    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_timeout=0.5, socket_connect_timeout=0.5) as client:
            broker = bool(client.ping())
    except redis.RedisError:
        broker = False
    return {"database": True, "broker": broker, "worker": workers > 0, "beat": heartbeats.alive_now("beat") > 0}


def _watched(viewer: Viewer, summary: AuctionSummary) -> WatchedAuction:
    present = [row for row in attendance(viewer=viewer) if not row["withdrawn"]] if viewer.role == Role.OPERATOR else []
    take_ups = viewer.auction.option_submissions.filter(desk__isnull=False, review=None)
    return {
        **summary,
        "invited": len(present),
        "incident": open_incident(viewer.auction, viewer.now) is not None,
        "unchecked": unchecked_captures(viewer.auction).count() + take_ups.count(),
        "has_code": sum(row["has_code"] for row in present),
        "signed_in": sum(row["signed_in"] for row in present),
        "has_bid": sum(row["has_bid"] for row in present),
    }
