"""Operation codes: a bidder's signature for one auction. Only a keyed hash is stored."""

import hmac
from typing import TypedDict

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext_lazy as _

from engine.errors import Forbidden
from formats.display import money
from journal import entries
from journal.keys import keyed_digest
from notices.mail import bidders_of, tell
from notices.models import Auction, Invitation, Window
from notices.viewers import Viewer, without_insiders
from notices.window.locking import not_now
from participants import throttling
from participants.access import by, forbidden
from participants.contacts import Contact, contact_of, desk_contact
from participants.models import BIDDERS, SETTLING_KINDS, Institution, Kind, Role
from participants.secret_codes import new_code, normalised
from web.refusals import not_found


class NewCode(TypedDict):
    code: str


def issue_code(auction: Auction, invitation: Invitation, desk: Contact | None = None) -> str:
    code, window = new_code(), Window.objects.get(auction=auction)
    desk = desk_contact() if desk is None else desk
    # The auction may be the one that a process keeps, and its firm's phone may have changed since.
    house = contact_of(Institution.objects.get(pk=auction.coordinator_id))
    notes = (
        (auction.replaces_id, _("This auction replaces one that was called off, whose code and bids no longer count.")),
        (desk, _("If you cannot connect, or lose the code, call the control desk: {desk}")),
        (house, _("For anything else, the coordinator: {house}")),
        (
            needs_settler(auction, invitation.institution) and not invitation.settler_id,
            _("You settle through a bank or a broker. Name it on the auction's page, in time for it to accept."),
        ),
    )
    Invitation.objects.filter(pk=invitation.pk).update(
        code_digest=_digest(invitation, code), revision=F("revision") + 1
    )
    tell(
        auction,
        without_insiders(auction, bidders_of(invitation.institution_id)).filter(may_sign=True),
        _("your operation code"),
        _("{issuer} offers {amount} through {coordinator}."),
        _("Bids are taken from {opens} until {closes}, Mexico City time."),
        _("The operation code of {bidder} is:"),
        "    {code}",
        _("The code is your signature, and replaces any earlier one for this auction."),
        *(text for is_due, text in notes if is_due),
        _("The full terms are here:"),
        desk=desk,
        house=house,
        issuer=auction.issuer_name,
        coordinator=auction.coordinator_name,
        bidder=invitation.institution.name,
        amount=money(auction.terms.amount, auction.terms.currency),
        opens=window.opens_at,
        closes=window.closes_at,
        code=code,
    )
    return code


def needs_settler(auction: Auction, bidder: Institution) -> bool:
    """Under such rules, only banks and brokers settle for themselves."""
    return auction.terms.rules.funds_name_settler and bidder.kind not in SETTLING_KINDS


def check_signature(viewer: Viewer, code: str) -> None:
    """Wrong codes are throttled, but the right one always passes: nobody can be locked out at the close."""
    person, invitation = viewer.actor, viewer.invitation
    if not (person.may_bid and person.may_sign):
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    if not hmac.compare_digest(_digest(invitation, code), invitation.code_digest):
        throttling.count_attempt({f"code {invitation.pk} {person.pk}": 10})
        entries.record("code.wrong", actor=person, auction=viewer.auction.pk)
        raise Forbidden("wrong_code", "The operation code is wrong.").at("operation_code")


@by(Role.OPERATOR)
def replace_code(*, viewer: Viewer, institution: str) -> NewCode:
    """Replace a bidder's code and tell its holder. The answer shows it once, to read out by phone."""
    return _renew(viewer, code_holder(viewer, institution), "code.replaced")


def code_holder(viewer: Viewer, institution: str) -> Invitation:
    """Only the platform's own desk handles codes, since the coordinator must never see one."""
    if viewer.actor.institution.kind != Kind.PLATFORM:
        raise forbidden()
    return invitation_of(viewer.auction, institution)


def invitation_of(auction: Auction, institution: str) -> Invitation:
    invitation = auction.invitations.filter(institution__slug=institution).first()
    if invitation is None:
        raise not_found()
    return invitation


@by(*BIDDERS)
def change_code(*, viewer: Viewer, operation_code: str) -> NewCode:
    """Swap your code for a new one."""
    check_signature(viewer, operation_code)
    return _renew(viewer, viewer.invitation, "code.changed")


@transaction.atomic
def _renew(viewer: Viewer, invitation: Invitation, kind: str) -> NewCode:
    if not viewer.needs_codes:
        raise not_now()
    entries.record(kind, actor=viewer.actor, auction=viewer.auction.pk, institution=invitation.institution.slug)
    return {"code": issue_code(viewer.auction, invitation)}


def _digest(invitation: Invitation, code: str) -> str:
    return keyed_digest("operation code", f"{invitation.pk} {normalised(code)}")
