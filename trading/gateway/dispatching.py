"""Attending to the works that are due: cancellations first, and then in the order in which they were received."""

import time
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db import transaction

from engine.errors import Refused
from journal.database import fetch
from trading import rows
from trading.gateway import withdrawing
from trading.gateway.links import Link
from trading.gateway.sending import Sender, next_window
from trading.gateway.tape import Tape
from trading.gateway.turns import NoRoom, Turn
from trading.limits import HALT_LOCK
from trading.models import Work
from trading.parents import Parent, parents_of, save_parents

_DUE = "WHERE due_at <= statement_timestamp() ORDER BY due_at, id LIMIT %s FOR NO KEY UPDATE SKIP LOCKED"
_MOST_AT_ONCE = 25
_SOON, _LATER = timedelta(seconds=1), timedelta(seconds=10)
_ALGORITHMS_LOOK_EVERY = timedelta(milliseconds=500)
# These are all woken at once when their cause is gone, which keeps their order.
_WOKEN_TOGETHER = ("halted", "no_venue")


def dispatch(links: Mapping[str, Link], tape: Tape) -> bool:
    """False if a venue's limit cut it short."""
    turn, has_room = Turn(links, tape), True
    rooms = [each.throttle.room(time.monotonic()) for each in links.values()]
    with transaction.atomic():
        fetch("SELECT pg_advisory_xact_lock_shared(hashtextextended(%s, 0))", [HALT_LOCK])
        parents = parents_of(rows.load(Work, _DUE, max(1, min(_MOST_AT_ONCE, *rooms))))
        try:
            for parent in parents:
                _attend(turn, parent)
        except NoRoom:
            has_room = False
        save_parents(parents)
        rows.save(links[name].row for name in turn.planned)
    turn.send()
    return has_room


def _attend(turn: Turn, parent: Parent) -> None:
    work, controls = parent.work, turn.controls_of(parent.work.member_id)
    if controls.halted_at and controls.withdraws and any(each.round == work.round for each in parent.open):
        for child in (each for each in parent.open if each.slice and each.round == work.round):
            child.slice = {**child.slice, "round": work.round + 1}
        work.round += 1
    withdrawing.withdraw(turn, parent)
    withdrawing.ask(turn, parent)
    again = _go_on(turn, parent) if parent.to_trade else None
    withdrawing.withdraw(turn, parent)
    times = [again, work.expires_at]
    for child in parent.open:
        # A time that has passed is waiting for the venue, or for the end of the child's grace.
        times += [at and (at if at > parent.now else parent.now + _LATER) for at in (child.ask_at, child.expires_at)]
        times.append(child.change_after)
    work.due_at = min((at for at in times if at and at > parent.now), default=parent.now + _SOON)


def _go_on(turn: Turn, parent: Parent) -> datetime | None:
    """Send what can be sent, and say when to look again."""
    work = parent.work
    parent.hold(None)
    if work.follows_id and not _has_taken_over(parent):
        return parent.now + _SOON
    if work.mode == Work.Mode.GATHERING:
        return None
    window = next_window(parent)
    if parent.now < (opens := max(window.opens, work.starts_at)):
        work.starts_at = opens
        return opens
    try:
        Sender(turn, parent, window).send()
    except Refused as refusal:
        parent.hold(refusal)
        if refusal.code == "wrong_venue":
            parent.note("back_at_desk")
            parent.return_to_desk()
        return parent.now + (_LATER if refusal.code in _WOKEN_TOGETHER else _SOON)
    return parent.now + _ALGORITHMS_LOOK_EVERY if work.mode == Work.Mode.ALGORITHM else None


def _has_taken_over(parent: Parent) -> bool:
    """A replacement waits until the old order is off the venues, and wants less by whatever that traded meanwhile."""
    work, standing = parent.work, parent.standings[0]
    ended_at, traded = fetch("SELECT ended_at, traded FROM trading_work WHERE id = %s", [work.follows_id])[0]
    if ended_at is None:
        return False
    work.follows_id = None
    if crossed := min(traded - work.traded_before, standing.size):
        standing.size -= crossed
        parent.note("crossed", quantity=crossed)
    return True
