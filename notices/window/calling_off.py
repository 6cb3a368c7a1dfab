"""Calling off: until the seal the issuer withdraws an auction alone, and the coordinator may propose it."""

from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from engine.errors import Conflict
from journal.models import Entry
from notices.models import SEALED, Auction, CallOff, Consent, Stage, Window
from notices.viewers import Viewer
from notices.window import interrupting
from notices.window.agreements import agree, decline, last_refusal, nothing_proposed, proposal_on
from notices.window.incidents import end_incidents
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import SELLERS, Role
from web.answers import Agreement

_MATTER = "call_off"
_UNSEALED = (Stage.LIVE, Stage.HELD)


class Ending(NamedTuple):
    """How a published auction was cancelled. With no `reason`, the platform failed and nobody called it off."""

    at: datetime
    reason: str | None
    replaced_by: Auction | None


@by(*SELLERS)
def call_off(*, viewer: Viewer, reason: str) -> Agreement:
    """Cancel the auction before its seal. The issuer's reason is public. From the coordinator this is a proposal."""
    auction = viewer.auction
    with locked_window(auction) as (window, moment):
        require_unsealed(window)
        if viewer.role == Role.COORDINATOR:
            agree(viewer, _MATTER, _MATTER, _("{name} proposes to call the auction off. Reason: {reason}"), reason)
            save_window(window)
            return {"agreed": False}
        CallOff.objects.create(auction_id=auction.pk, reason=reason, person=viewer.actor)
        end_incidents(auction, moment)
        interrupting.cancel(auction, window, viewer.actor, reason)
    return {"agreed": True}


@by(*SELLERS)
def decline_call_off(*, viewer: Viewer, reason: str = "") -> None:
    """Turn down the proposal to call the auction off, or take it back."""
    with locked_window(viewer.auction) as (window, _moment):
        require_unsealed(window)
        if proposal_on(viewer.auction, _MATTER) is None:
            raise nothing_proposed()
        decline(viewer, _MATTER, reason, _("{name} declined to call the auction off. It goes on."))
        save_window(window)


def require_unsealed(window: Window) -> None:
    if window.stage in SEALED:
        raise Conflict("wrong_phase", "The book is sealed. Until it decides, the issuer can declare the auction void.")
    if window.stage not in _UNSEALED:
        raise not_now()


def may_be_called_off(viewer: Viewer) -> bool:
    return viewer.window.stage in _UNSEALED


def proposed_call_off(viewer: Viewer) -> Consent | None:
    return proposal_on(viewer.auction, _MATTER) if viewer.is_seller and may_be_called_off(viewer) else None


def declined_call_off(viewer: Viewer) -> Consent | None:
    return last_refusal(viewer.auction, _MATTER) if may_be_called_off(viewer) else None


def was_called_off(auction: Auction, window: Window) -> bool:
    return window.stage == Stage.CANCELLED and CallOff.objects.filter(auction=auction).exists()


def ending_of(auction: Auction, window: Window) -> Ending | None:
    if window.stage != Stage.CANCELLED or auction.published_at is None:
        return None
    ended = Entry.objects.filter(auction=auction.pk, kind__in=("auction.cancelled", "hold.lapsed")).first()
    return Ending(
        ended.recorded_at if ended else window.closes_at,
        CallOff.objects.filter(auction=auction).values_list("reason", flat=True).first(),
        auction.replacements.exclude(published_at=None).first(),
    )
