"""Taking back what is no longer wanted at a venue, and asking about what has no answer. No halt stops either."""

from datetime import timedelta

from exchange.tickets import IMMEDIATE
from trading.gateway.endings import lapse, write_off
from trading.gateway.turns import Turn, new_name
from trading.models import Child
from trading.parents import Parent

# No child outlives its day, whether or not the venue says so.
LAPSES_AFTER = timedelta(minutes=1)
# Longer than any long weekend, for a venue that cannot be asked.
_WRITTEN_OFF_AFTER = timedelta(days=5)


def withdraw(turn: Turn, parent: Parent) -> None:
    """The latest children give way first, so that the earliest keep their place in the queue."""
    excess = sum(each.intended for each in parent.open if not _is_unwanted(parent, each)) - parent.to_trade
    for child in reversed(parent.open):
        if child.validity in IMMEDIATE:
            continue
        cut = child.leaves if _is_unwanted(parent, child) else min(max(excess, 0), child.intended)
        excess -= 0 if _is_unwanted(parent, child) else cut
        if child.change_after and child.change_after <= parent.now:
            child.change_after = None
        if cut and not (child.pending or child.change_after) and _can_reach(turn, child):
            _cut(turn, parent, child, cut)


def ask(turn: Turn, parent: Parent) -> None:
    for child in parent.open:
        overdue = child.expires_at + LAPSES_AFTER
        if not _can_reach(turn, child):
            if child.expires_at + _WRITTEN_OFF_AFTER <= parent.now:
                write_off(parent, child)
        elif child.lapses_at and child.lapses_at <= parent.now:
            lapse(parent, child)
        elif (child.ask_at and child.ask_at <= parent.now) or (overdue <= parent.now and not child.lapses_at):
            turn.require_room([child.venue])
            child.asked_about = child.pending or "-"
            turn.request(parent, child, "status", child.current)
            if child.expires_at <= parent.now and not child.lapses_at:
                child.lapses_at = max(overdue, child.ask_at or overdue)


def _is_unwanted(parent: Parent, child: Child) -> bool:
    return child.round < parent.work.round or parent.now >= child.expires_at


def _can_reach(turn: Turn, child: Child) -> bool:
    return child.venue in turn.links and turn.links[child.venue].state in ("up", "slow")


def _cut(turn: Turn, parent: Parent, child: Child, cut: int) -> None:
    smaller = child.quantity - cut
    may_replace = turn.links[child.venue].venue.dialect.replaces and not child.refusals
    is_kept = cut < child.leaves and may_replace and smaller > (child.display or 0)
    if is_kept and not child.is_acknowledged:
        return
    turn.require_room([child.venue])
    child.pending, child.target = new_name(), smaller if is_kept else 0
    turn.request(parent, child, "replace" if is_kept else "cancel", child.pending)
