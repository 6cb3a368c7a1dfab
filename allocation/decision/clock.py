"""The time to decide. It stops while the issuer could not use it, though never beyond the next business day.

The caller holds the window's lock, and saves it.
"""

from datetime import datetime, timedelta
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from formats.times import iso
from journal import entries, heartbeats
from notices.calendar import SINCE_NOON, end_of_next_business_day, on_a_business_day
from notices.mail import sellers_of, tell
from notices.models import Auction, Stage, Window
from notices.window.deadlines import can_be_put_off

Stop = tuple[datetime, datetime | None]
_LONGEST_WARNING = timedelta(minutes=15)
_LATE_SEAL = timedelta(seconds=5)
# Nothing announces that a web server is back, so a stopped clock is looked at again this often.
_WHILE_STOPPED = timedelta(seconds=30)


def start(auction: Auction, window: Window, since: datetime, moment: datetime) -> None:
    """The time runs from `since`. If the seal came much later, the issuer has lost none of it."""
    window.counted_to, window.stopped_at, window.lapses_by = moment, None, end_of_next_business_day(moment)
    decide_by = _workable(auction, since + _period(auction))
    window.decide_by, window.late_time = decide_by, _workable(auction, decide_by + _period(auction)) - decide_by
    if moment - since > _LATE_SEAL:
        _put_off(auction, window, since, moment)
    schedule(auction, window, moment)


def count_stops(auction: Auction, window: Window, moment: datetime) -> bool:
    """Put the deadlines off by each stop that has ended, and note one that lasts. True if anything changed."""
    before, was_stopped_at = deadlines(window), window.stopped_at
    limit = window.lapses_by = window.lapses_by or end_of_next_business_day(moment)
    window.stopped_at = None
    for began, ended in _stops(auction, window.counted_to or moment, moment):
        if ended is None and moment < limit and can_be_put_off(window, began):
            window.stopped_at = window.counted_to = began
        else:
            _put_off(auction, window, began, ended or moment)
            window.counted_to = ended or moment
    decide_by, void_at = after = deadlines(window)
    if after != before:
        entries.record("decision.put_off", auction=auction.pk, decide_by=iso(decide_by), void_at=iso(void_at))
    if after != before and moment < void_at:
        tell(
            auction,
            sellers_of(auction),
            _("more time to decide"),
            _("The time to decide was stopped while the platform was failing."),
            _("The issuer has until {deadline} to decide.")
            if moment < decide_by
            else _("A decision now needs the coordinator too. Without one by {ends}, the auction is void."),
            deadline=decide_by,
            ends=void_at,
        )
    return after != before or window.stopped_at != was_stopped_at


def schedule(auction: Auction, window: Window, moment: datetime) -> None:
    """Set `due_at` to the next warning or deadline."""
    if window.stopped_at and window.lapses_by:
        window.due_at = min(moment + _WHILE_STOPPED, window.lapses_by)
        return
    times = [each for deadline in deadlines(window) for each in (deadline - warning_time(auction), deadline)]
    if window.lapses_by and window.void_at == window.lapses_by:
        times.append(window.lapses_by - SINCE_NOON)
    window.due_at = min((each for each in times if each > moment), default=moment)


def deadlines(window: Window) -> tuple[datetime, datetime]:
    """For deciding on time, and for deciding at all."""
    if window.decide_by is None or window.void_at is None:
        raise ValueError("Only a sealed auction has a time to decide.")
    return window.decide_by, window.void_at


def warning_time(auction: Auction) -> timedelta:
    return min(_LONGEST_WARNING, _period(auction) / 2)


def with_an_uncounted_outage(moment: datetime) -> list[UUID]:
    """Auctions awaiting a decision since before the web servers last came back."""
    waiting = Window.objects.filter(stage=Stage.CLOSED, auction__decision=None, counted_to__isnull=False)
    earliest = waiting.order_by("counted_to").values_list("counted_to", flat=True).first()
    ends = [ended for _began, ended in heartbeats.outages("web", earliest, moment) if ended] if earliest else []
    if not ends:
        return []
    behind = waiting.filter(counted_to__lt=ends[-1] - heartbeats.BREAK)
    # An open incident keeps the clock stopped whatever the web servers do.
    return [each.pk for each in behind if _stops(each.auction, each.counted_to or moment, moment)[0][1]]


def _stops(auction: Auction, since: datetime, moment: datetime) -> list[Stop]:
    """Outages and incidents, joined where they overlap."""
    found = heartbeats.outages("web", since, moment)
    for incident in auction.incidents.filter(declared_at__lte=moment):
        ended = None if incident.is_open_at(moment) else incident.ends_at
        if ended is None or ended > since:
            found.append((max(incident.declared_at, since), ended))
    joined: list[Stop] = []
    for began, ended in sorted(found, key=lambda stop: stop[0]):
        if joined and began <= (last_ended := joined[-1][1] or moment):
            lasts = ended is None or joined[-1][1] is None
            joined[-1] = (joined[-1][0], None if lasts else max(last_ended, ended or moment))
        else:
            joined.append((began, ended))
    return joined


def _put_off(auction: Auction, window: Window, began: datetime, ended: datetime) -> None:
    def later(deadline: datetime) -> datetime:
        moved = _workable(auction, deadline + (ended - began))
        return deadline if deadline <= began else max(deadline, min(moved, window.lapses_by or moved))

    decide_by, void_at = map(later, deadlines(window))
    window.decide_by, window.late_time = decide_by, max(void_at - decide_by, timedelta())


def _workable(auction: Auction, deadline: datetime) -> datetime:
    return deadline if auction.practice else on_a_business_day(deadline)


def _period(auction: Auction) -> timedelta:
    return timedelta(minutes=float(auction.terms.rules.decision_minutes))
