"""Matters that need both the issuer and the coordinator: one proposes, and the other agrees or declines."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from engine.errors import Conflict
from journal import entries
from notices.mail import sellers_of, tell
from notices.models import Auction, Consent
from notices.viewers import Viewer
from participants.models import SELLERS

DECLINED = "declined"


def words_on(auction: Auction, matter: str) -> QuerySet[Consent]:
    return auction.consents.filter(matter=matter).select_related("person").order_by("id")


def positions_on(auction: Auction, matter: str) -> dict[str, str]:
    """Each party's latest choice, unless it was declined or its person has since lost the authority."""
    latest: dict[str, Consent] = {}
    for word in words_on(auction, matter):
        latest = {} if word.choice == DECLINED else latest | {word.party: word}
    return {party: word.choice for party, word in latest.items() if word.person.still_answers_for(word.recorded_at)}


def proposal_on(auction: Auction, matter: str) -> Consent | None:
    """On a matter that only the coordinator proposes, its word while that stands."""
    return words_on(auction, matter).last() if positions_on(auction, matter) else None


def last_refusal(auction: Auction, matter: str) -> Consent | None:
    """If nothing has been proposed since."""
    last = words_on(auction, matter).last()
    return last if last and last.choice == DECLINED else None


def agree(viewer: Viewer, matter: str, choice: str, proposal: object, reason: str = "", **params: Any) -> bool:
    """Record this party's choice, under the window's lock, and say whether both now want the same.

    If not, the other is mailed the `proposal`, a text with `{name}`, `{reason}` and the `params` as its fields.
    """
    auction = viewer.auction
    auction.consents.create(matter=matter, choice=choice, party=viewer.role, reason=reason, person=viewer.actor)
    entries.record("consent.given", actor=viewer.actor, auction=auction.pk, matter=matter, choice=choice, reason=reason)
    positions = positions_on(auction, matter)
    agreed = all(positions.get(party) == choice for party in SELLERS)
    if not agreed:
        tell(
            auction,
            sellers_of(auction).exclude(role=viewer.role),
            _("your agreement is needed"),
            proposal,
            _("You can accept or decline on the auction's page."),
            name=viewer.actor.name,
            reason=reason,
            **params,
        )
    return agreed


def decline(viewer: Viewer, matter: str, reason: str, refusal: object, told: Collection[str] = SELLERS) -> None:
    """End what has been proposed, one's own proposal too. Those `told` are mailed the `refusal`, which has `{name}`."""
    auction = viewer.auction
    auction.consents.create(matter=matter, choice=DECLINED, party=viewer.role, reason=reason, person=viewer.actor)
    entries.record("consent.declined", actor=viewer.actor, auction=auction.pk, matter=matter, reason=reason)
    others = sellers_of(auction).filter(role__in=told).exclude(pk=viewer.actor.pk)
    tell(auction, others, _("proposal declined"), refusal, "{reason}", name=viewer.actor.name, reason=reason)


def nothing_proposed() -> Conflict:
    return Conflict("not_proposed", "No proposal is waiting for your answer. It may have been declined or replaced.")
