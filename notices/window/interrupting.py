"""Suspending and cancelling an auction. The caller holds the window's lock."""

from datetime import datetime

from django.utils.translation import gettext_lazy as _

from engine.errors import Refused
from formats.times import iso
from journal import entries, outbox
from notices.calendar import add_business_days, day_of, on_a_business_day
from notices.mail import everyone_in, tell
from notices.models import Auction, Stage, Window
from notices.planning import programmes
from notices.planning.scheduling import require_business_day
from notices.viewers import Viewer
from notices.window.extending import require_before_settlement
from notices.window.locking import save_window
from participants.models import Person

CANCELLED = "cancelled"


def resumption(viewer: Viewer, window: Window, moment: datetime, wanted: datetime | None) -> tuple[datetime, datetime]:
    """The same hours on the next business day. A practice auction may name any later time instead."""
    if wanted is None:
        day = day_of(window.opens_at)
        shift = add_business_days(max(day, day_of(moment)), 1) - day
    elif viewer.auction.practice and wanted > max(moment, window.opens_at):
        shift = wanted - window.opens_at
    else:
        raise Refused("bad_range", "Only a practice auction may choose when it resumes, and it must be ahead.").at(
            "resumes_at"
        )
    return hours_from(viewer, window, window.opens_at + shift)


def hours_from(viewer: Viewer, window: Window, opens_at: datetime) -> tuple[datetime, datetime]:
    closes_at = opens_at + (window.closes_at - window.opens_at)
    if not viewer.auction.practice:
        require_business_day(day_of(opens_at), "choice")
        # A window of several days may open on a business day and still close on none.
        closes_at = on_a_business_day(closes_at)
        require_before_settlement(viewer, closes_at, "choice")
    return opens_at, closes_at


def suspend(viewer: Viewer, window: Window, hours: tuple[datetime, datetime]) -> None:
    auction = viewer.auction
    window.stage, window.opens_at, window.closes_at, window.due_at = Stage.LIVE, *hours, hours[1]
    window.lapses_by = None
    save_window(window)
    entries.record(
        "auction.suspended", actor=viewer.actor, auction=auction.pk, opens_at=iso(hours[0]), closes_at=iso(hours[1])
    )
    tell(
        auction,
        everyone_in(auction),
        _("auction suspended"),
        _("The auction is suspended. Bids keep their folios, and may be withdrawn until it resumes."),
        _("Bids are taken from {opens} until {closes}, Mexico City time."),
        opens=hours[0],
        closes=hours[1],
    )


def cancel(auction: Auction, window: Window, person: Person | None, reason: str = "") -> None:
    """With no person, a hold has run out. With a reason, the issuer has called it off."""
    window.stage, window.due_at = Stage.CANCELLED, None
    save_window(window)
    programmes.release(auction)
    entries.record("auction.cancelled" if person else "hold.lapsed", actor=person, auction=auction.pk, reason=reason)
    said = [_("The auction is cancelled. No bid is binding.")]
    if reason:
        said.append(_("The issuer called it off. Reason: {reason}"))
    elif person is None:
        said.append(_("It was held, and issuer and coordinator did not agree on a way out in time."))
    tell(auction, everyone_in(auction), _("auction cancelled"), *said, reason=reason)
    outbox.announce(CANCELLED, auction.pk)
