"""Credit lines that count across all of a coordinator's auctions under way. It sees the line, never its use."""

from decimal import Decimal
from typing import TypedDict

from django.db import transaction
from django.db.models import F

from journal import entries
from journal.database import lock_name
from notices.models import Stage
from participants.access import by, institution_named
from participants.models import Person, Role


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
    # A bid that was checked without this line is then checked again.
    live = bidder.invitations.filter(auction__coordinator=actor.institution, auction__window__stage=Stage.LIVE)
    for invitation in live.order_by("pk"):
        bidder.invitations.filter(pk=invitation.pk).update(revision=F("revision") + 1)
        entries.record("line.shared", actor=actor, auction=invitation.auction_id, institution=institution)
    entries.record("line.shared", actor=actor, institution=institution, amount=amount)


@by(Role.COORDINATOR)
def list_shared_lines(*, actor: Person) -> list[SharedLineRow]:
    lines = actor.institution.shared_lines.select_related("institution").order_by("institution__name")
    return [{"institution": e.institution.slug, "name": e.institution.name, "amount": e.amount} for e in lines]
