"""Moving the close later."""

from datetime import datetime

from django.utils.translation import gettext_lazy as _

from engine.errors import Refused
from formats.times import iso
from journal import entries
from notices.calendar import day_of
from notices.mail import everyone_in, tell
from notices.models import Consent
from notices.planning.scheduling import require_business_day
from notices.viewers import Viewer
from notices.window.agreements import agree, decline, last_refusal, nothing_proposed, positions_on
from notices.window.locking import closed, locked_window, save_window
from participants.access import by
from participants.models import SELLERS
from web.answers import Agreement


@by(*SELLERS)
def extend_window(*, viewer: Viewer, closes_at: datetime) -> Agreement:
    """Ask for a later close. It takes effect when issuer and coordinator have both given the same time."""
    auction = viewer.auction
    if not viewer.rules.allows_extension:
        raise Refused("not_allowed", "These rules allow no extension.")
    with locked_window(auction) as (window, moment):
        if not window.is_ahead_of_close(moment):
            raise closed()
        if closes_at <= window.closes_at:
            raise Refused("bad_range", "The new close must be later than the present one.").at("closes_at")
        if not auction.practice:
            require_business_day(day_of(closes_at), "closes_at")
            require_before_settlement(viewer, closes_at, "closes_at")
        proposal = _("{name} proposes to close at {closes}.")
        agreed = agree(viewer, _matter(window.closes_at), iso(closes_at), proposal, closes=closes_at)
        if agreed:
            window.closes_at = window.due_at = closes_at
        save_window(window)
        if agreed:
            entries.record("auction.extended", actor=viewer.actor, auction=auction.pk, closes_at=iso(closes_at))
            tell(
                auction,
                everyone_in(auction),
                _("close extended"),
                _("The auction now closes at {closes}."),
                closes=closes_at,
            )
    return {"agreed": agreed}


@by(*SELLERS)
def decline_extension(*, viewer: Viewer, reason: str = "") -> None:
    """Turn down the later close that was asked for, or take your own back."""
    with locked_window(viewer.auction) as (window, moment):
        if not window.is_ahead_of_close(moment):
            raise closed()
        if not positions_on(viewer.auction, _matter(window.closes_at)):
            raise nothing_proposed()
        decline(viewer, _matter(window.closes_at), reason, _("{name} declined the later close. The close stays."))
        save_window(window)


def declined_extension(viewer: Viewer) -> Consent | None:
    return last_refusal(viewer.auction, _matter(viewer.window.closes_at)) if viewer.is_ahead_of_close else None


def require_before_settlement(viewer: Viewer, closes_at: datetime, key: str) -> None:
    settlement = viewer.auction.online_terms.settlement_date
    if settlement and day_of(closes_at) > settlement:
        raise Refused("bad_range", "The auction cannot close after its settlement date.").at(key)


def proposed_closes(viewer: Viewer) -> dict[str, datetime]:
    """The later close that each party has asked for."""
    if not (viewer.is_seller and viewer.is_ahead_of_close):
        return {}
    positions = positions_on(viewer.auction, _matter(viewer.window.closes_at))
    return {party: datetime.fromisoformat(choice) for party, choice in positions.items()}


def _matter(closes_at: datetime) -> str:
    return f"extend {iso(closes_at)}"
