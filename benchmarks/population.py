"""Bidders and auctions in bulk, made straight in the database. Django must be set up first."""

import random
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction

from bids.recording import Origin, record_bids
from engine import Bid
from journal.database import fetch, now
from journal.models import Message
from notices.admission import auditors, codes
from notices.models import Auction, Invitation, Window
from notices.terms import drafting, publishing
from notices.viewers import viewer_as_is
from participants import tokens
from participants.credentials import grant
from participants.models import Credential, Ground, Institution, Person


@dataclass(frozen=True)
class Member:
    person: Person
    token: str


@transaction.atomic
def members(role: str, count: int, kind: str = "bank") -> list[Member]:
    """Each at an institution of its own."""
    names = [f"{role}-{secrets.token_hex(6)}" for _ in range(count)]
    firms = Institution.objects.bulk_create(
        Institution(slug=name, name=f"Ficticia {name}", kind=kind) for name in names
    )
    people = Person.objects.bulk_create(
        Person(username=firm.slug, name=firm.slug, email=f"{firm.slug}@bench.example", role=role, institution=firm)
        for firm in firms
    )
    return [Member(person, tokens.create_token(actor=person, name="bench")["token"]) for person in people]


@transaction.atomic
def sessions(people: Sequence[Member]) -> list[str]:
    """The cookie of each, as if signed in."""
    cookies = [secrets.token_hex(16) for _ in people]
    for member, cookie in zip(people, cookies, strict=True):
        grant(member.person, Credential.Kind.SESSION, cookie, timedelta(hours=2))
    return cookies


class House:
    def __init__(self) -> None:
        self.coordinator, self.issuer, self.auditor = (
            members(role, 1)[0] for role in ("coordinator", "issuer", "auditor")
        )
        self.operator = members("operator", 1, "platform")[0]

    @transaction.atomic
    def auction(
        self, bidders: Sequence[Member], *, seconds: int = 3600, amount: int = 10**10, is_limited: bool = False
    ) -> tuple[Auction, list[str]]:
        """An open practice auction, and each bidder's code. The codes are not mailed.

        If `is_limited`, each bidder has a credit line, a cap and a count, all too high to be reached.
        """
        tranche = {"ticker": "MUESTRA 27", "quote_type": "rate", "term_days": 360}
        terms = {
            "issuer": self.issuer.person.institution.slug,
            "practice": True,
            "window_seconds": seconds,
            "rulebook": "scotia",
            "pricing": "multiple",
            "amount": str(amount),
            "tranches": [tranche],
            **({"rules": {"max_bids": 100_000, "bidder_cap_percent": "60"}} if is_limited else {}),
        }
        viewer = viewer_as_is(
            self.coordinator.person, drafting.draft_auction(actor=self.coordinator.person, document=terms)["id"]
        )
        auditors.appoint_auditor(viewer=viewer, username=self.auditor.person.username)
        publishing.publish(viewer=viewer)
        auction = Auction.objects.get(pk=viewer.auction.pk)
        admission = {"ground": Ground.CREDIT_LINE, "credit_line": amount} if is_limited else {"ground": "solvency"}
        invited = Invitation.objects.bulk_create(
            Invitation(auction=auction, institution=each.person.institution, **admission) for each in bidders
        )
        given = [codes.issue_code(auction, each) for each in invited]
        Message.objects.filter(auction=auction.pk, topic="mail").delete()
        return auction, given


def fill(auction: Auction, bidders: Sequence[Member], each: int) -> None:
    """So many bids from each bidder, over fifty quote levels."""
    dice = random.Random(1)
    for bidder in bidders:
        bids = [
            Bid(0, "", Decimal(dice.randrange(700, 750)) / 100, Decimal(dice.randint(1, 4) * 10**6))
            for _ in range(each)
        ]
        record_bids(
            auction=auction,
            bidder=bidder.person.institution,
            bids=bids,
            origin=Origin(bidder.person, "api"),
            key="fill",
            body="",
        )


@transaction.atomic
def close_in(auctions: Sequence[Auction], seconds: float) -> datetime:
    """Bring the close forward, which only the superuser can do. Everything from there on is as in any auction."""
    closes_at = now() + timedelta(seconds=seconds)
    fetch("SELECT set_config('session_replication_role', 'replica', true)")
    Window.objects.filter(auction__in=auctions).update(closes_at=closes_at, due_at=closes_at)
    return closes_at


def quiet_outbox() -> None:
    """Let the worker finish what is urgent, and drop the mail, so that neither runs into the next measurement."""
    for _ in range(600):
        if not Message.objects.filter(done_at=None).exclude(topic="mail").exists():
            break
        time.sleep(0.1)
    Message.objects.filter(done_at=None).delete()
