"""What follows as the time to decide runs out. Debt is never issued without the issuer's word."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext_lazy as _

import engine
from allocation.book.removing import remove_bid
from allocation.decision import approvals, clock, lodging
from allocation.decision.deciding import finalise
from allocation.models import Decision, Intent
from bids.models import Removal
from bids.stored_bids import StoredBid
from formats.times import iso
from journal import entries, heartbeats
from notices.calendar import SINCE_NOON
from notices.mail import is_news, operators_of, sellers_of, tell
from notices.models import Auction, Window
from notices.window.deadlines import is_last_call
from notices.window.locking import save_window
from participants.models import Role

_UNTIL_A_HEARTBEAT = timedelta(seconds=0.5)
_NEVER_CHECKED = _("No second operator checked this capture in time.")


def decide_for_issuer(auction: Auction, window: Window, moment: datetime) -> Decision | None:
    """Warn, apply a lodged decision, or void the auction. The caller holds the window's lock."""
    changed = clock.count_stops(auction, window, moment)
    passed = [each for each in clock.deadlines(window) if window.has_passed(each, moment)]
    if passed and heartbeats.was_alive("web", passed[-1]) is None:
        # The web servers may have just died, and the clock with them.
        window.due_at = moment + _UNTIL_A_HEARTBEAT
    else:
        lodged, is_over = approvals.lodgings(auction).stands, len(passed) == 2
        if passed and lodged and (decision := _applicable(auction, window, moment, lodged, is_over=is_over)):
            return finalise(auction, window, moment, decision, Decision.Manner.LODGED, lodged.person)
        if is_over:
            return finalise(auction, window, moment, engine.Decision(void=True), Decision.Manner.LAPSED, None)
        if lodged and not passed and is_last_call(window, moment):
            _tell_blocked(auction, window, lodging.outlook(auction, lodged).blocking)
        changed |= bool(passed) and lodged is None and _tell_overdue(auction, window)
        if window.stopped_at:
            _warn_while_stopped(auction, window, moment)
        else:
            _warn_ahead(auction, window, moment, has_lodged=lodged is not None)
        clock.schedule(auction, window, moment)
    save_window(window) if changed else window.save()
    return None


def _applicable(
    auction: Auction, window: Window, moment: datetime, lodged: Intent, *, is_over: bool
) -> engine.Decision | None:
    decision, blocking = lodging.outlook(auction, lodged)
    # With one capture out, another may come to win.
    while blocking and is_over:
        with translation.override(settings.LANGUAGE_CODE):
            reason = str(_NEVER_CHECKED)
        for stored in blocking:
            remove_bid(auction, window, stored, Removal.Kind.STRUCK, None, reason, Removal.Ground.CAPTURE)
        decision, blocking = lodging.outlook(auction, lodged)
    if blocking:
        _tell_blocked(auction, window, blocking)
    return None if blocking else decision


def _tell_blocked(auction: Auction, window: Window, blocking: list[StoredBid]) -> None:
    """Once for each capture, and again if the time at which it would be struck moves."""
    matters = {f"blocks {stored.submission} until {window.ends_by and iso(window.ends_by)}" for stored in blocking}
    if [matter for matter in matters if is_news(auction, matter)]:
        folios = ", ".join(str(stored.folio) for stored in blocking[:50])
        entries.record("decision.blocked", auction=auction.pk, folios=folios)
        tell(
            auction,
            [*sellers_of(auction), *operators_of(*{stored.desk_id for stored in blocking if stored.desk_id})],
            _("a capture is holding up the decision"),
            _("The lodged decision waits for the unchecked captures under the folios {folios}."),
            _("A second operator can check or reject them, and issuer or coordinator can strike them."),
            _("Any that are still unchecked at {ends} are struck, and the decision applies without them."),
            *([_("That comes sooner if service is back before then.")] if window.stopped_at else []),
            folios=folios,
            ends=window.ends_by,
        )
        save_window(window)


def _tell_overdue(auction: Auction, window: Window) -> bool:
    if not is_news(auction, "overdue"):
        return False
    entries.record("decision.overdue", auction=auction.pk)
    tell(
        auction,
        sellers_of(auction),
        _("the decision is overdue"),
        _("A decision now needs the coordinator too. Without one by {ends}, the auction is void."),
        ends=window.ends_by,
    )
    return True


def _warn_while_stopped(auction: Auction, window: Window, moment: datetime) -> None:
    ends = window.lapses_by
    if ends and moment >= ends - SINCE_NOON and is_news(auction, f"stopped until {iso(ends)}"):
        tell(
            auction,
            [*sellers_of(auction), *operators_of(auction.coordinator_id)],
            _("the time to decide is running out"),
            _("The time to decide is still stopped, but it ends at {ends} all the same."),
            _("Any lodged decision then applies. With none, and no decision by {void}, the auction is void."),
            ends=ends,
            void=window.ends_by,
        )


def _warn_ahead(auction: Auction, window: Window, moment: datetime, *, has_lodged: bool) -> None:
    decide_by, void_at = clock.deadlines(window)
    is_late = moment >= decide_by
    ends = void_at if is_late else decide_by
    matter = f"{'void' if is_late else 'late'} at {iso(ends)}"
    if moment < ends - clock.warning_time(auction) or not is_news(auction, matter):
        return
    people = sellers_of(auction)
    if is_late and has_lodged:
        said = _("Any captures that are still unchecked at {ends} are struck, and the lodged decision applies.")
    elif is_late:
        said = _("Unless issuer and coordinator decide by {ends}, the auction is void.")
    elif has_lodged:
        said, people = (
            _("At {ends} the lodged decision applies, unless you decide first."),
            people.filter(role=Role.ISSUER),
        )
    elif void_at - decide_by < clock.warning_time(auction):
        said = _("The time to decide ends at {ends}, and nothing is lodged. With no decision by {void}, it is void.")
    else:
        said = _(
            "The time to decide ends at {ends}, and nothing is lodged. After that, the coordinator must agree too."
        )
        people = people.filter(role=Role.ISSUER)
    tell(auction, people, _("the time to decide is running out"), said, ends=ends, void=void_at)
