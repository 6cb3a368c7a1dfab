"""The bank or broker that settles for a bidder: a signatory names it, and it accepts.

It learns that it was named and, after the result, the cash that is owed. It never sees a bid.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TypedDict
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.book.named import own_rows
from engine.clearing import NO_CASH
from engine.errors import Conflict, Forbidden, Refused
from formats.documents import Document, Section
from formats.times import long_day, moment
from journal import entries
from journal.database import now
from notices.calendar import add_business_days, day_of
from notices.documents import term_sheet
from notices.mail import bidders_of, sellers_of, tell
from notices.models import FINISHED, Auction, Invitation, Stage
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer, settled_auction
from notices.window.locking import locked_window, not_now
from participants.access import by, institution_named
from participants.models import BIDDERS, SETTLING_KINDS, Institution, Person, Role
from web.lazy_rows import LazyRows
from web.refusals import not_found

# Those of a bank or a broker who can answer for it.
ANSWERING = (*BIDDERS, Role.COORDINATOR)
_ENDED = (Stage.VOID, Stage.CANCELLED)
_AWAITED_FOR, _MOST_AWAITED = timedelta(days=31), 20


class Settling(TypedDict):
    """`owed` is null until there is a result. After a payment, you can accept but not decline."""

    auction: UUID
    title: str
    practice: bool
    status: str
    settlement_date: date | None
    institution: str
    name: str
    accepted_at: datetime | None
    owed: Decimal | None
    cash_is_indicative: bool
    may_accept: bool
    may_decline: bool


@by(*BIDDERS)
def name_settler(*, viewer: Viewer, institution: str) -> None:
    """Name the bank or broker that settles for you, until a payment is marked. It is asked to accept."""
    auction, bidder, settler = viewer.auction, viewer.actor.institution, institution_named(institution)
    _require_signatory(viewer.actor)
    if settler.kind not in SETTLING_KINDS or settler == bidder:
        raise Refused("not_eligible", "Only a bank or a broker can settle for another.").at("institution")
    with _locked(auction, viewer.invitation) as invitation:
        if invitation.settler_id == settler.pk and invitation.settler_was_asked:
            return
        _require_unpaid(invitation)
        _update(invitation, settler=settler, settler_was_asked=True, settler_accepted_at=None, settler_accepted_by=None)
        entries.record("settler.named", actor=viewer.actor, auction=auction.pk, settler=institution)
        asked = _("{name} has named your institution to settle for it in this auction. Accept or decline at {page}")
        tell(auction, signatories_of(settler.pk), _("you are asked to settle"), asked, name=bidder.name, page=_page())
        if invitation.settler_id and invitation.settler_was_asked:
            said = _("{name} no longer names your institution to settle for it in this auction.")
            tell(auction, signatories_of(invitation.settler_id), _("settling"), said, name=bidder.name)


@by(*ANSWERING)
def accept_settling(*, actor: Person, auction_id: UUID, institution: str) -> None:
    """Undertake to pay for and receive what this bidder wins."""
    with _to_answer(actor, auction_id, institution) as invitation:
        if invitation.settler_accepted_at is None:
            _update(invitation, settler_accepted_at=now(), settler_accepted_by=actor)
            _announce(actor, invitation, "settler.accepted", _("{name} has accepted to settle for you."))


@by(*ANSWERING)
def decline_settling(*, actor: Person, auction_id: UUID, institution: str, reason: str = "") -> None:
    """Refuse to settle. An acceptance can be revoked until the business day before settlement."""
    with _to_answer(actor, auction_id, institution) as invitation:
        _require_unpaid(invitation)
        auction, due = invitation.auction, invitation.auction.online_terms.settlement_date
        if invitation.settler_accepted_at and due and day_of(now()) > add_business_days(due, -1):
            raise Conflict("too_late", "An acceptance can be revoked only until the business day before settlement.")
        _update(invitation, settler=None, settler_accepted_at=None, settler_accepted_by=None)
        said = _("{name} has declined to settle for you. Name another bank or broker.")
        _announce(actor, invitation, "settler.declined", said, reason)
        if invitation.settler_accepted_at:
            said = _("{bank} has revoked its letter of instruction to settle for {name}.")
            told = sellers_of(auction).filter(role=Role.COORDINATOR)
            tell(auction, told, _("settling"), said, bank=actor.institution.name, name=invitation.institution.name)


@by(*ANSWERING)
def list_settling(*, actor: Person) -> LazyRows[Settling]:
    """The bidders that have named your institution to settle for them, the latest auction first."""
    return LazyRows(_naming(actor).order_by("-auction__window__closes_at", "pk"), settling_row)


def settles_for_others(person: Person | None) -> bool:
    may = person and person.role in ANSWERING and person.institution.kind in SETTLING_KINDS
    return bool(may and person and _naming(person).exists())


def awaiting_answer(actor: Person) -> list[Invitation]:
    recent = _naming(actor).filter(settler_accepted_at=None, auction__window__closes_at__gt=now() - _AWAITED_FOR)
    found = recent.exclude(auction__window__stage__in=_ENDED).order_by("auction__window__closes_at")[:_MOST_AWAITED]
    return [each for each in found if not has_paid(each.auction, each.institution_id)]


def settling_row(invitation: Invitation) -> Settling:
    auction, window, bidder = settled_auction(invitation.auction_id), invitation.auction.window, invitation.institution
    owed = None
    if window.stage in FINISHED:
        rows = own_rows(auction, window, [bidder.pk]).get(bidder.pk, [])
        owed = sum((Decimal(row["cash"]) for row in rows), NO_CASH)
    return {
        "auction": auction.pk,
        "title": auction.title,
        "practice": auction.practice,
        "status": window.status_at(now()),
        "settlement_date": auction.online_terms.settlement_date,
        "institution": bidder.slug,
        "name": bidder.name,
        "accepted_at": invitation.settler_accepted_at,
        "owed": owed,
        "may_accept": window.stage not in _ENDED and invitation.settler_accepted_at is None,
        "may_decline": window.stage not in _ENDED and not has_paid(auction, bidder.pk),
        "cash_is_indicative": bool(owed) and cash_is_indicative(settlement_terms(auction)),
    }


def naming_at(actor: Person, auction_id: UUID, institution: str) -> Invitation:
    invitation = _naming(actor).filter(auction=auction_id, institution__slug=institution).first()
    if invitation is None:
        raise not_found()
    return invitation


def undertaking(invitation: Invitation) -> list[str]:
    """The words that the bank accepts, and that its letter then carries."""
    auction = invitation.auction
    names = {"bidder": invitation.institution.name, "title": auction.title, "coordinator": auction.coordinator_name}
    return [
        gettext(
            "{bank} irrevocably authorises and instructs {coordinator} to settle, in the bank's own name and through "
            "the securities and cash accounts that it holds at Indeval, whatever {bidder} is awarded in the auction of "
            "{title}."
        ).format(bank=invitation.settler.name if invitation.settler else "", **names),
        gettext(
            "This instruction can be changed or revoked only by a written notice to {coordinator}, given at least one "
            "business day before it is to take effect."
        ).format(**names),
    ]


def settling_letter(*, viewer: Viewer, institution: str) -> Document:
    """The bank's letter of instruction, for the bank, its bidder and the coordinator."""
    actor = viewer.actor
    accepted = viewer.auction.invitations.filter(institution__slug=institution, settler_accepted_at__isnull=False)
    if viewer.role != Role.COORDINATOR and not (viewer.role == Role.AUDITOR and viewer.is_sealed):
        own = Q(settler=actor.institution) | (Q(institution=actor.institution) if viewer.is_bidder else Q())
        accepted = accepted.filter(own) if actor.role in ANSWERING else accepted.none()
    invitation = accepted.select_related("settler", "settler_accepted_by").first()
    if not (invitation and invitation.settler and invitation.settler_accepted_by and invitation.settler_accepted_at):
        raise not_found()
    lead = [
        gettext("Mexico City, {day}.").format(day=long_day(invitation.settler_accepted_at)),
        gettext("To: {name}").format(name=viewer.auction.coordinator_name),
        *undertaking(invitation),
    ]
    facts = term_sheet.stated(
        (_("Indeval account"), invitation.settler.indeval_account),
        (_("Accepted on the platform by"), invitation.settler_accepted_by.name),
        (_("Time"), moment(invitation.settler_accepted_at)),
    )
    signature = f"{invitation.settler.name}\n{_('Name and signature of an authorised officer')}"
    sections = [Section(lead=lead, facts=facts, signatures=[signature] * 2)]
    title = gettext("Letter of instruction to settle")
    return term_sheet.document_of(viewer.auction, title, sections, sender=invitation.settler.pk)


def signatories_of(institution: int) -> QuerySet[Person]:
    return _signatories().filter(institution=institution)


def able_to_settle() -> QuerySet[Institution]:
    """Those with someone who could accept."""
    able = Institution.objects.filter(kind__in=SETTLING_KINDS, pk__in=_signatories().values("institution"))
    return able.order_by("name")


def is_signatory(person: Person) -> bool:
    return person.role == Role.COORDINATOR or (person.may_bid and person.may_sign)


def has_paid(auction: Auction, institution: int) -> bool:
    return bool(auction.payments.filter(institution=institution).aggregate(paid=Sum("amount"))["paid"])


def _signatories() -> QuerySet[Person]:
    signs = Q(role=Role.COORDINATOR) | Q(role__in=BIDDERS, may_bid=True, may_sign=True)
    return Person.objects.filter(signs, is_active=True)


def _require_signatory(person: Person) -> None:
    if not is_signatory(person):
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")


def _naming(actor: Person) -> QuerySet[Invitation]:
    return Invitation.objects.filter(settler=actor.institution, settler_was_asked=True).select_related(
        "auction__window", "institution"
    )


@contextmanager
def _to_answer(actor: Person, auction_id: UUID, institution: str) -> Iterator[Invitation]:
    named = naming_at(actor, auction_id, institution)
    _require_signatory(actor)
    with _locked(named.auction, named) as invitation:
        if invitation.settler_id != actor.institution_id:
            raise not_found()
        yield invitation


@contextmanager
def _locked(auction: Auction, known: Invitation) -> Iterator[Invitation]:
    """The invitation as it stands. Payments are marked under the window's lock, so none can come in between."""
    with transaction.atomic():
        invitation = Invitation.objects.select_for_update(no_key=True).get(pk=known.pk)
        with locked_window(auction) as (window, _moment):
            if window.stage in _ENDED:
                raise not_now()
            yield invitation


def _require_unpaid(invitation: Invitation) -> None:
    if has_paid(invitation.auction, invitation.institution_id):
        raise Conflict("already_paid", "A payment is already marked, so who settles can no longer change.")


def _update(invitation: Invitation, **values: object) -> None:
    Invitation.objects.filter(pk=invitation.pk).update(**values)


def _announce(actor: Person, invitation: Invitation, kind: str, said: object, reason: str = "") -> None:
    auction, bank = invitation.auction, actor.institution
    entries.record(
        kind, actor=actor, auction=auction.pk, settler=bank.slug, institution=invitation.institution.slug, reason=reason
    )
    because = [_("Reason: {reason}")] if reason else []
    tell(auction, bidders_of(invitation.institution_id), _("settling"), said, *because, name=bank.name, reason=reason)


def _page() -> str:
    return str(settings.PUBLIC_URL + reverse("settling"))
