"""The way out of `held`, which issuer and coordinator choose together."""

from datetime import datetime
from typing import NamedTuple

from allocation.close.closing import seal
from formats.times import iso
from notices.models import Stage, Window
from notices.viewers import Viewer
from notices.window import interrupting
from notices.window.agreements import agree, positions_on
from notices.window.incidents import end_incidents
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import SELLERS
from web.answers import Agreement


class WayOut(NamedTuple):
    choice: str
    resumes_at: datetime | None


@by(*SELLERS)
def resolve_hold(*, viewer: Viewer, choice: str, resumes_at: datetime | None = None) -> Agreement:
    """Seal the book as it stands, suspend, or cancel. It takes effect when both parties have chosen the same."""
    with locked_window(viewer.auction) as (window, moment):
        if window.stage != Stage.HELD:
            raise not_now()
        hours = interrupting.resumption(viewer, window, moment, resumes_at) if choice == "suspend" else None
        if not agree(viewer, _matter(window), f"suspend {iso(hours[0])}" if hours else choice):
            save_window(window)
            return {"agreed": False}
        end_incidents(viewer.auction, moment)
        if hours:
            interrupting.suspend(viewer, window, hours)
        elif choice == "cancel":
            interrupting.cancel(viewer, window)
        else:
            seal(viewer.auction, window, moment, "agreement")
    return {"agreed": True}


def proposed_ways_out(viewer: Viewer) -> dict[str, WayOut]:
    if not (viewer.is_seller and viewer.window.stage == Stage.HELD):
        return {}
    proposals: dict[str, WayOut] = {}
    for party, position in positions_on(viewer.auction, _matter(viewer.window)).items():
        choice, _, when = position.partition(" ")
        proposals[party] = WayOut(choice, datetime.fromisoformat(when) if when else None)
    return proposals


def _matter(window: Window) -> str:
    return f"held {iso(window.closes_at)}"
