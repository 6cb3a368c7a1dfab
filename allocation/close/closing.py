"""The jobs that an auction's clock sets off. Each is idempotent, and runs in Celery or in a read that finds it late."""

from datetime import datetime
from uuid import UUID

from allocation.close import holding, sealing
from allocation.decision import awarding, lapsing
from allocation.models import Decision
from allocation.option.ending import close_option
from journal import heartbeats
from notices.models import Auction, Stage, Window
from notices.viewers import settled_auction
from notices.window.incidents import open_incident
from notices.window.locking import locked_window


def run_due_jobs(auction_id: UUID, runner: str = "read") -> None:
    """After a long outage, one call may take the auction through several stages."""
    auction = settled_auction(auction_id)
    with locked_window(auction) as (window, moment):
        if window.stage == Stage.LIVE and _is_due(window, moment):
            _close(auction, window, moment, runner)
        if window.stage == Stage.HELD and _is_due(window, moment):
            holding.warn_or_cancel(auction, window, moment)
        if window.stage == Stage.CLOSED and _is_due(window, moment):
            decision = Decision.objects.filter(auction=auction).first() or lapsing.decide_for_issuer(
                auction, window, moment
            )
            if decision:
                awarding.award(auction, window, decision, runner)
        if window.stage == Stage.ALLOCATED and _is_due(window, moment):
            close_option(auction, window, moment, runner)


def _is_due(window: Window, moment: datetime) -> bool:
    return window.due_at is not None and window.due_at <= moment


def _close(auction: Auction, window: Window, moment: datetime, runner: str) -> None:
    reachable = open_incident(auction, window.closes_at) is None and heartbeats.was_alive("web", window.closes_at)
    if reachable:
        sealing.seal(auction, window, window.closes_at, moment, runner)
    elif reachable is not None:
        holding.hold(auction, window, moment, runner)
