"""Changing an auction's window, under the lock that bids also take."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import DatabaseError, transaction
from psycopg.errors import RaiseException

from engine.errors import Conflict
from journal import outbox
from journal.database import now
from notices.models import SEALED, Auction, Stage, Window

CHANGED = "changed"


@contextmanager
def locked_window(auction: Auction) -> Iterator[tuple[Window, datetime]]:
    """The window, and the time once its lock is held: no bid stamped earlier can still be on its way."""
    with transaction.atomic():
        window = Window.objects.select_for_update(no_key=True).get(auction=auction)
        yield window, now()


def save_window(window: Window) -> None:
    """Save, and tell the open sockets that there is something new."""
    window.version += 1
    try:
        window.save()
    except DatabaseError as error:
        # The close passed between the caller's check and the trigger's.
        raise closed() if isinstance(error.__cause__, RaiseException) else error from None
    outbox.announce(CHANGED, window.auction_id)


def save_and_reconsider(window: Window, moment: datetime) -> None:
    """Save, after something that may stop the time to decide, start it again, or let a lodged decision through."""
    if window.stage == Stage.CLOSED:
        window.due_at = min(window.due_at or moment, moment)
    save_window(window)


def save_after_amending(auction: Auction, window: Window, moment: datetime) -> None:
    """After a change to one bid. Where the sellers see no bid yet, even the moment of a push would tell them of it."""
    if auction.terms.rules.live_view != "sealed" or window.stage in SEALED:
        save_and_reconsider(window, moment)


def not_now() -> Conflict:
    return Conflict("wrong_phase", "That cannot be done at this stage of the auction.")


def closed() -> Conflict:
    return Conflict("closed", "The auction has closed.")
