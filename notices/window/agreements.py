"""Matters that need both the issuer and the coordinator."""

from django.utils.translation import gettext_lazy as _

from journal import entries
from notices.mail import sellers_of, tell
from notices.models import Auction, Consent
from notices.viewers import Viewer
from participants.models import SELLERS


def positions_on(auction: Auction, matter: str) -> dict[str, str]:
    """Each party's latest choice."""
    return dict(auction.consents.filter(matter=matter).order_by("id").values_list("party", "choice"))


def agree(viewer: Viewer, matter: str, choice: str) -> bool:
    """Record this party's choice, under the window's lock, and say whether both now want the same."""
    auction = viewer.auction
    Consent.objects.create(auction=auction, matter=matter, choice=choice, party=viewer.role, person=viewer.actor)
    entries.record("consent.given", actor=viewer.actor, auction=auction.pk, matter=matter, choice=choice)
    positions = positions_on(auction, matter)
    agreed = all(positions.get(party) == choice for party in SELLERS)
    if not agreed:
        tell(
            auction,
            sellers_of(auction).exclude(role=viewer.role),
            _("your agreement is needed"),
            _("{name} has proposed something that needs your agreement."),
            name=viewer.actor.name,
        )
    return agreed
