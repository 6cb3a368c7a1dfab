"""What becomes of the shares that a child did not trade."""

from datetime import timedelta

from exchange.tickets import IMMEDIATE, LASTING
from journal.database import fetch
from trading.models import Child, Work
from trading.parents import Parent

# How far a venue's clock may run ahead of ours.
_SKEW = timedelta(seconds=5)
_WAS_RESET = """
    SELECT FROM trading_request r JOIN trading_line l ON l.venue = r.venue
    WHERE r.child_id = %s AND r.kind = 'new' AND r.series <> l.series
"""


def lapse(parent: Parent, child: Child) -> None:
    """Its day is over, and the venue has not said how it ended.

    Unbroken sequence numbers prove that no fill is missing. After a reset one may be, so the rest is not sent again.
    """
    if fetch(_WAS_RESET, [child.pk]):
        write_off(parent, child)
    else:
        end_child(parent, child, "expired" if child.is_acknowledged else "lost")


def write_off(parent: Parent, child: Child) -> None:
    """A fill that is reported later is still booked."""
    left = _close(child, "expired")
    parent.note("unconfirmed", venue=child.venue, quantity=left)
    parent.drop(left, "expired")


def end_child(parent: Parent, child: Child, outcome: str, *, was_asked: bool = False) -> None:
    """`outcome` is `filled`, `cancelled`, `expired`, `rejected`, or `lost` for one that never reached the venue."""
    work, left = parent.work, _close(child, outcome)
    if not left:
        return
    is_again = True
    if outcome == "rejected":
        work.refused_by = sorted({*work.refused_by, child.venue})
        parent.note("refused_by_venue", venue=child.venue, quantity=left, said=child.said)
        is_again = not (child.slice and child.slice["venue"])
    elif outcome == "lost":
        parent.note("never_arrived", venue=child.venue, quantity=left)
    elif child.validity in IMMEDIATE:
        work.misses += not child.traded
        is_again = not (parent.is_immediate or (child.slice and child.slice["is_immediate"]))
        if parent.is_immediate:
            parent.drop(left, "unfilled")
    elif was_asked:
        pass
    elif parent.now >= child.expires_at - _SKEW or (outcome == "expired" and parent.ticket.validity in LASTING):
        work.starts_at, work.refused_by = max(work.starts_at, child.expires_at), []
    else:
        is_again = False
        parent.note("cancelled_by_venue", venue=child.venue, quantity=left, said=child.said)
        if work.mode == Work.Mode.ROUTER:
            parent.drop(left, "venue_cancelled")
        elif work.mode == Work.Mode.ALGORITHM:
            parent.return_to_desk()
    # A part that a halt withdrew belongs to the next round.
    is_current = child.slice and child.slice.get("round", child.round) == work.round
    if is_again and is_current and (quantity := min(left, parent.at_desk)):
        work.slices = [*work.slices, child.slice | {"quantity": quantity}]


def _close(child: Child, outcome: str) -> int:
    """Gives the shares that it had left."""
    left = child.leaves
    child.outcome, child.pending, child.target, child.ask_at = outcome, "", None, None
    return left
