"""Who may bid in an auction, and on what ground."""

from datetime import date
from decimal import Decimal
from typing import Annotated, TypedDict

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Conflict, Refused
from journal import entries
from notices.admission.codes import invitation_of, issue_code, needs_settler
from notices.calendar import day_of
from notices.mail import bidders_of, sellers_of, tell
from notices.models import Auction, Bar, Invitation
from notices.planning.scheduling import timing_warnings
from notices.viewers import Viewer
from notices.window.locking import not_now
from participants.access import by, institution_named
from participants.models import BIDDERS, SELLERS, Ground, Institution, Role

SETTLER_STATES = ("missing", "named", "accepted")


class Invited(TypedDict):
    institution: str
    ground: str
    credit_line: Decimal | None
    warnings: list[str]


class InvitationRow(TypedDict):
    """Only the coordinator is told the credit lines, and who settles.

    `settler_state` is null for an institution that settles for itself.
    """

    institution: str
    name: str
    ground: str
    credit_line: Decimal | None
    shared_line: Decimal | None
    withdrawn: bool
    removed_by_issuer: bool
    settler: str | None
    settler_state: Annotated[str, SETTLER_STATES] | None


@by(Role.COORDINATOR)
@transaction.atomic
def invite(*, viewer: Viewer, institution: str, ground: str | None = None, **line: Decimal | None) -> Invited:
    """Invite an institution, or change its ground or its line.

    What is left out stays as it was, or for a new invitation is taken from the institution's record.
    """
    # Publication takes this lock too, so that no invitation is left without a code.
    auction = Auction.objects.select_for_update(no_key=True).get(pk=viewer.auction.pk)
    window = auction.window
    if not window.is_draft and not window.is_ahead_of_close(viewer.now):
        raise not_now()
    bidder = institution_named(institution)
    invitation = auction.invitations.select_for_update(no_key=True).filter(institution=bidder).first()
    invitation = invitation or Invitation(auction=auction, institution=bidder, ground=bidder.ground)
    if invitation.removed_by_issuer:
        said = Refused("removed_by_issuer", "The issuer removed {name}, and it alone can undo that.", name=bidder.name)
        raise said.at("institution")
    ground, credit_line = admission_after(invitation, ground, **line)
    needs_code = invitation.withdrawn or not invitation.code_digest
    invitation.ground, invitation.credit_line, invitation.withdrawn = ground, credit_line, False
    invitation.revision += 1
    check_admissible(auction, invitation, day_of(window.opens_at))
    invitation.save()
    if auction.published_at and needs_code:
        issue_code(auction, invitation)
    entries.record("invitation.made", actor=viewer.actor, auction=auction.pk, institution=institution, ground=ground)
    warnings = timing_warnings(auction, window.opens_at, viewer.now)
    return {"institution": institution, "ground": ground, "credit_line": credit_line, "warnings": warnings}


def admission_after(invitation: Invitation, ground: str | None, **line: Decimal | None) -> tuple[str, Decimal | None]:
    """The ground and the credit line that would hold."""
    ground, credit_line = ground or invitation.ground, line.get("credit_line", invitation.credit_line)
    takes_the_record = credit_line is None and ground == Ground.CREDIT_LINE
    return ground, invitation.institution.credit_line if takes_the_record else credit_line


@by(*SELLERS)
@transaction.atomic
def withdraw_access(*, viewer: Viewer, institution: str, reason: str) -> None:
    """The institution can send no more bids. Those that it has sent still stand, and it still sees them.

    The coordinator cannot invite again one that the issuer removed.
    """
    auction = Auction.objects.select_for_update(no_key=True).get(pk=viewer.auction.pk)
    invitation, is_issuer = invitation_of(auction, institution), viewer.role == Role.ISSUER
    if viewer.is_sealed:
        raise not_now()
    removed = {"removed_by_issuer": True} if is_issuer else {}
    auction.invitations.filter(pk=invitation.pk).update(withdrawn=True, revision=F("revision") + 1, **removed)
    entries.record(
        "invitation.withdrawn", actor=viewer.actor, auction=auction.pk, institution=institution, reason=reason
    )
    if auction.published_at and not invitation.withdrawn:
        said = _("The coordinator has withdrawn your access to this auction. Reason: {reason}")
        if is_issuer:
            said = _("The issuer has withdrawn your access to this auction. Reason: {reason}")
        tell(auction, bidders_of(invitation.institution_id), _("access withdrawn"), said, reason=reason)
    if is_issuer:
        said = _("The issuer has removed {name} from this auction. Reason: {reason}")
        coordinators = sellers_of(auction).filter(role=Role.COORDINATOR)
        tell(auction, coordinators, _("access withdrawn"), said, name=invitation.institution.name, reason=reason)


@by(Role.ISSUER)
@transaction.atomic
def readmit_bidder(*, viewer: Viewer, institution: str) -> None:
    """Let the coordinator invite again a bidder that you removed."""
    auction = viewer.auction
    invitation = invitation_of(auction, institution)
    if not auction.invitations.filter(pk=invitation.pk, removed_by_issuer=True).update(removed_by_issuer=False):
        raise Conflict("not_removed", "You have not removed that bidder.")
    entries.record("invitation.allowed", actor=viewer.actor, auction=auction.pk, institution=institution)
    said = _("The issuer no longer objects to {name}. You can invite it again.")
    coordinators = sellers_of(auction).filter(role=Role.COORDINATOR)
    tell(auction, coordinators, _("a bidder may come back"), said, name=invitation.institution.name)


@by(*SELLERS)
def list_invitations(*, viewer: Viewer) -> list[InvitationRow]:
    auction, is_coordinator = viewer.auction, viewer.role == Role.COORDINATOR
    shared = dict(viewer.actor.institution.shared_lines.values_list("institution", "amount")) if is_coordinator else {}
    return [
        {
            "institution": each.institution.slug,
            "name": each.institution.name,
            "ground": each.ground,
            "credit_line": each.credit_line if is_coordinator else None,
            "shared_line": shared.get(each.institution_id),
            "withdrawn": each.withdrawn,
            "removed_by_issuer": each.removed_by_issuer,
            "settler": each.settler.name if each.settler and is_coordinator else None,
            "settler_state": settler_state(auction, each, each.institution) if is_coordinator else None,
        }
        for each in auction.invitations.select_related("institution", "settler").order_by("institution__name")
    ]


def settler_state(auction: Auction, invitation: Invitation, bidder: Institution) -> str | None:
    if invitation.settler_id:
        return "accepted" if invitation.settler_accepted_at else "named"
    return "missing" if needs_settler(auction, bidder) else None


def uninvited(auction: Auction) -> QuerySet[Institution]:
    invited = auction.invitations.exclude(withdrawn=True, removed_by_issuer=False).values("institution")
    return Institution.objects.filter(people__role__in=BIDDERS).exclude(pk__in=invited).distinct().order_by("name")


def check_admissible(auction: Auction, invitation: Invitation, day: date) -> None:
    bidder, kinds = invitation.institution, auction.terms.rules.eligible_bidders
    bars = Bar.objects.filter(
        coordinator=auction.coordinator_id, institution=bidder, first_day__lte=day, last_day__gte=day
    )
    if kinds is not None and bidder.kind not in kinds and not bidder.specially_authorised:
        raise Refused("not_eligible", "{name} is not of a kind that may bid under these rules.", name=bidder.name).at(
            "institution"
        )
    if bars.exists():
        raise Refused("barred", "{name} is barred from bidding.", name=bidder.name).at("institution")
    if invitation.ground == Ground.CREDIT_LINE and invitation.credit_line is None:
        raise BadInput("missing_key", "A counterparty line needs its amount.").at("credit_line")
    if invitation.ground == Ground.SYNDICATION and bidder.contract_until and bidder.contract_until < day:
        raise Refused("contract_lapsed", "The syndication contract of {name} is not in force.", name=bidder.name).at(
            "ground"
        )


def note_presence(viewer: Viewer) -> None:
    if viewer.is_bidder and viewer.invitation.first_seen_at is None:
        Invitation.objects.filter(pk=viewer.invitation.pk, first_seen_at=None).update(first_seen_at=viewer.now)
