"""Who someone is in one auction. Every read and every action starts here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from uuid import UUID

from django.db.models import Q, QuerySet

from engine import Terms
from engine.rules import Rules
from journal import entries
from journal.database import columns, fetch, require_replicated, take
from journal.models import Entry
from notices.models import FINISHED, SEALED, Auction, Invitation, Stage, Window
from participants.access import forbidden
from participants.models import BIDDERS, SELLERS, Kind, Person, Role
from web.refusals import not_found

PUBLIC = "public"
_AT_THE_DESK = ("book.viewed", "bids.captured", "capture.over_limit", "capture.checked", "capture.rejected")

# What to run when a read finds an auction's job overdue. The apps above add to it.
overdue_jobs: list[Callable[[UUID], None]] = []

_STANDING = f"""
    SELECT {columns(Window, "w")}, {columns(Invitation, "v")}, clock_timestamp(), EXISTS (
        SELECT FROM notices_bar b JOIN notices_auction a ON a.coordinator_id = b.coordinator_id
        WHERE a.id = w.auction_id AND b.institution_id = v.institution_id
        AND (now() AT TIME ZONE 'America/Mexico_City')::date BETWEEN b.first_day AND b.last_day
    ), (
        SELECT l.amount FROM notices_sharedline l JOIN notices_auction a ON a.coordinator_id = l.coordinator_id
        WHERE a.id = w.auction_id AND l.institution_id = v.institution_id
    )
    FROM notices_window w LEFT JOIN notices_invitation v ON v.auction_id = w.auction_id AND v.institution_id = %s
    WHERE w.auction_id = %s
"""


@dataclass(frozen=True)
class Viewer:
    """`role` is the person's own where it holds for this auction, and otherwise `PUBLIC`."""

    person: Person | None
    role: str
    auction: Auction
    window: Window
    now: datetime
    own_invitation: Invitation | None = None
    barred: bool = False
    _looks: set[str] = field(default_factory=set, init=False, compare=False)

    def record_look(self, through: str, sight: str) -> None:
        """At other people's bids. One answer that reads them twice in the same way is one look."""
        if through not in self._looks:
            self._looks.add(through)
            entries.record("book.viewed", actor=self.actor, auction=self.auction.pk, through=through, sight=sight)

    @property
    def actor(self) -> Person:
        if self.person is None:
            raise forbidden()
        return self.person

    @property
    def invitation(self) -> Invitation:
        if self.own_invitation is None:
            raise forbidden()
        return self.own_invitation

    @property
    def terms(self) -> Terms:
        return self.auction.terms

    @property
    def rules(self) -> Rules:
        return self.auction.terms.rules

    @property
    def status(self) -> str:
        return self.window.status_at(self.now)

    @property
    def is_bidder(self) -> bool:
        return self.role in BIDDERS

    @property
    def is_seller(self) -> bool:
        return self.role in SELLERS

    @property
    def is_ahead_of_close(self) -> bool:
        return self.window.is_ahead_of_close(self.now)

    @property
    def is_sealed(self) -> bool:
        return self.window.stage in SEALED

    @property
    def is_finished(self) -> bool:
        return self.window.stage in FINISHED

    @property
    def option(self) -> str | None:
        return self.window.option_at(self.now)

    @property
    def needs_codes(self) -> bool:
        """Whether a bidder may still have something to sign."""
        awaits_option = self.window.stage == Stage.CLOSED and self.rules.option_percent is not None
        return self.window.stage in (Stage.LIVE, Stage.HELD) or awaits_option or self.option == "open"


def viewer_for(person: Person | None, auction_id: UUID) -> Viewer:
    """The viewer of the auction's present state, after any job that is overdue."""
    viewer = viewer_as_is(person, auction_id)
    if viewer.window.due_at is None or viewer.window.due_at > viewer.now:
        return viewer
    catch_up(auction_id)
    return viewer_as_is(person, auction_id)


def viewer_as_is(person: Person | None, auction_id: UUID) -> Viewer:
    """The same without running jobs, since bidding must never wait on one."""
    window, invitation, moment, barred = standing_of(auction_id, person.institution_id if person else None)
    auction = Auction.objects.get(pk=auction_id) if window.is_draft else settled_auction(auction_id)
    role = _role(person, auction, invitation)
    sees_the_draft = role == Role.COORDINATOR or (role == Role.ISSUER and auction.awaits_approval)
    if auction.published_at is None and not (window.is_draft and sees_the_draft):
        raise not_found()
    return Viewer(person, role, auction, window, moment, invitation if role in BIDDERS else None, barred)


def standing_of(auction_id: UUID, institution_id: int | None) -> tuple[Window, Invitation | None, datetime, bool]:
    """The window, the institution's invitation, the time, and whether the institution is barred."""
    rows = fetch(_STANDING, [institution_id, auction_id])
    if not rows:
        raise not_found()
    window, rest = take(Window, rows[0])
    invitation, (moment, barred, shared_line) = take(Invitation, rest)
    invitation.shared_line = shared_line
    require_replicated(("window", auction_id), window.version)
    return window, invitation if invitation.pk else None, moment, barred


def catch_up(auction_id: UUID) -> None:
    for job in overdue_jobs:
        job(auction_id)


@lru_cache(maxsize=512)
def settled_auction(auction_id: UUID) -> Auction:
    """An auction that is no longer a draft. It cannot change, so each process keeps it."""
    return Auction.objects.get(pk=auction_id)


def auctions_of(person: Person) -> QuerySet[Auction]:
    """The auctions in which this person has a role."""
    institution = person.institution
    auctions = Auction.objects.select_related("window").exclude(published_at=None, window__stage=Stage.CANCELLED)
    if person.role == Role.COORDINATOR:
        return auctions.filter(coordinator=institution)
    if person.role == Role.ISSUER:
        return auctions.filter(Q(published_at__isnull=False) | Q(awaits_approval=True), issuer=institution)
    scopes: dict[str, Q] = {
        Role.OPERATOR: Q() if institution.kind == Kind.PLATFORM else Q(coordinator=institution),
        Role.AUDITOR: Q(appointments__auditor=person, appointments__dismissal=None),
        **dict.fromkeys(BIDDERS, Q(invitations__institution=institution)),
    }
    return auctions.exclude(published_at=None).filter(scopes[person.role]) if person.role in scopes else auctions.none()


def _role(person: Person | None, auction: Auction, invitation: Invitation | None) -> str:
    if person is None:
        return PUBLIC
    if has_seen_too_much(person, auction):
        return PUBLIC
    match person.role:
        case Role.COORDINATOR:
            holds = person.institution_id == auction.coordinator_id
        case Role.ISSUER:
            holds = person.institution_id == auction.issuer_id
        case Role.INVESTOR | Role.SYNDICATE:
            holds = invitation is not None
        case Role.OPERATOR:
            holds = person.institution.kind == Kind.PLATFORM or person.institution_id == auction.coordinator_id
        case Role.AUDITOR:
            holds = auction.appointments.filter(auditor=person, dismissal=None).exists()
        case _:
            holds = False
    return person.role if holds else PUBLIC


def without_insiders(auction: Auction, people: QuerySet[Person]) -> QuerySet[Person]:
    changed_sides = people.filter(Q(former_seller=True) | Q(former_operator=True))
    return people.exclude(pk__in=[person.pk for person in changed_sides if has_seen_too_much(person, auction)])


def has_seen_too_much(person: Person, auction: Auction) -> bool:
    """Whether the person may have seen others' bids in this auction, in a role that it has since left."""
    if person.role in SELLERS or auction.published_at is None or person.role_since <= auction.published_at:
        return False
    if person.former_seller and person.institution_id in (auction.coordinator_id, auction.issuer_id):
        return True
    # Each way in which an operator comes by a bid is in the journal.
    traces = Entry.objects.filter(auction=auction.pk, actor=person.username, kind__in=_AT_THE_DESK)
    return person.former_operator and person.role in BIDDERS and traces.exists()
