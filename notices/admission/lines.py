"""Credit lines that count across all of a coordinator's auctions under way. It sees the line, never its use."""

from decimal import Decimal
from typing import TypedDict

from django.db import transaction
from django.db.models import F

from journal import entries
from journal.database import lock_name
from notices.models import Invitation, Stage
from participants.access import by, institution_named
from participants.models import Institution, Person, Role


class SharedLineRow(TypedDict):
    institution: str
    name: str
    amount: Decimal


@by(Role.COORDINATOR)
@transaction.atomic
def set_shared_line(*, actor: Person, institution: str, amount: Decimal | None) -> None:
    """Limit a bidder's standing bids over all your auctions under way, in pesos. Null ends the limit.

    It holds beside any line of one invitation. Bids already made stand.
    """
    bidder, lines = institution_named(institution), actor.institution.shared_lines
    lock_name(f"shared lines {actor.institution_id}")
    if amount is None:
        lines.filter(institution=bidder).delete()
    else:
        lines.update_or_create(institution=bidder, defaults={"amount": amount})
    for invitation in recheck_bids_of(bidder, actor.institution):
        entries.record("line.shared", actor=actor, auction=invitation.auction_id, institution=institution)
    entries.record("line.shared", actor=actor, institution=institution, amount=amount)


def recheck_bids_of(bidder: Institution, coordinator: Institution) -> list[Invitation]:
    """A bid on its way into any of these live auctions is then checked again. Their locks are taken in one order."""
    live = list(
        bidder.invitations.filter(auction__coordinator=coordinator, auction__window__stage=Stage.LIVE).order_by("pk")
    )
    for invitation in live:
        bidder.invitations.filter(pk=invitation.pk).update(revision=F("revision") + 1)
    return live


@by(Role.COORDINATOR)
def list_shared_lines(*, actor: Person) -> list[SharedLineRow]:
    lines = actor.institution.shared_lines.select_related("institution").order_by("institution__name")
    return [{"institution": e.institution.slug, "name": e.institution.name, "amount": e.amount} for e in lines]
