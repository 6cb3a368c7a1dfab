"""What follows when the time to decide runs out. Debt is never issued without the issuer's word."""

from dataclasses import replace
from datetime import datetime, timedelta

from django.utils.translation import gettext_lazy as _

import engine
from allocation.decision import approvals
from allocation.decision.deciding import finalise
from allocation.decision.underwriting import uncommitted
from allocation.models import Decision, Intent
from bids.capturing import unchecked_captures
from bids.stored_bids import all_bids, standing
from journal import entries
from notices.mail import sellers_of, tell
from notices.models import Auction, Window
from notices.window.locking import save_window

_WAIT_FOR_CHECKS = timedelta(seconds=2)


def decide_for_issuer(auction: Auction, window: Window, moment: datetime) -> Decision | None:
    """Apply a lodged decision, or void the auction once as long again has passed. The caller holds the window's
    lock.
    """
    ends_at = approvals.void_at(auction, window) or moment
    lodged = approvals.approved_lodging(auction, window, moment)
    if lodged and not unchecked_captures(auction).exists():
        return finalise(auction, window, moment, _applicable(auction, lodged), Decision.Manner.LODGED, lodged.person)
    if moment >= ends_at:
        return finalise(auction, window, moment, engine.Decision(void=True), Decision.Manner.LAPSED, None)
    if lodged:
        window.due_at = min(ends_at, moment + _WAIT_FOR_CHECKS)
        window.save()
        return None
    window.due_at = ends_at
    save_window(window)
    entries.record("decision.overdue", auction=auction.pk)
    tell(
        auction,
        sellers_of(auction),
        _("the decision is overdue"),
        _("A decision now needs the coordinator too. Without one by {ends}, the auction is void."),
        ends=ends_at,
    )
    return None


def _applicable(auction: Auction, lodged: Intent) -> engine.Decision:
    """The lodged decision, less any underwriting that the coordinator has not committed to."""
    decision = engine.parse_decision(auction.terms, lodged.decision)
    short = uncommitted(auction, decision, engine.allocate(auction.terms, standing(all_bids(auction)), decision))
    return engine.Decision(tuple(replace(t, underwrite=False) if t.ticker in short else t for t in decision.tranches))
