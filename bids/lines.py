"""The credit line that binds a bidder in one auction: its invitation's, or what is left of a shared one."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from bids.stored_bids import bids_by, standing
from engine.bids import Limits
from engine.errors import Refused
from engine.exact import exactly
from journal.database import lock_name
from notices.models import UNDER_WAY, Auction, Invitation
from notices.viewers import settled_auction


class Line(NamedTuple):
    """In pesos. `shared` is the whole of the shared line, where that is the one that binds."""

    room: Decimal | None = None
    shared: Decimal | None = None

    def explain(self, refusal: Refused) -> Refused:
        if self.shared is None or refusal.code != "over_credit_line":
            return refusal
        return Refused(
            refusal.code,
            "The credit line of {line} MXN counts across this coordinator's live auctions, and leaves {room} MXN for "
            "all your bids in this one.",
            line=f"{self.shared:,f}",
            room=f"{max(self.room or 0, Decimal(0)):,.2f}",
        ).at(refusal.field)


def line_of(auction: Auction, invitation: Invitation) -> Line:
    if invitation.shared_line is None:
        return Line(invitation.credit_line)
    room = exactly(Fraction(invitation.shared_line) - _pesos_elsewhere(auction, invitation.institution_id))
    if invitation.credit_line is not None and invitation.credit_line <= room:
        return Line(invitation.credit_line)
    return Line(Decimal(room), invitation.shared_line)


def lock_shared_line(auction: Auction, invitation: Invitation) -> None:
    """After the invitation's lock, so that bids in two auctions cannot both take the last of the line."""
    if invitation.shared_line is not None:
        lock_name(f"line {auction.coordinator_id} {invitation.institution_id}")


def _pesos_elsewhere(auction: Auction, institution: int) -> Fraction:
    """Practice auctions count only among themselves."""
    others = Auction.objects.filter(
        coordinator=auction.coordinator_id,
        practice=auction.practice,
        window__stage__in=UNDER_WAY,
        invitations__institution=institution,
    )
    ids = others.exclude(pk=auction.pk).values_list("pk", flat=True)
    used = (
        Limits(each.terms, None).usage(standing(bids_by(each, [institution]))) for each in map(settled_auction, ids)
    )
    return Fraction(sum(sums[-1] for sums in used))
