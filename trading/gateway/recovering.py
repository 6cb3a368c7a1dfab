"""Putting the children right once a venue has echoed a test request."""

from datetime import timedelta

from django.db import transaction

from journal.database import allow_work_on, fetch
from trading.gateway.endings import end_child
from trading.gateway.links import Link
from trading.parents import lock_parents, save_parents

_SKIPPED = """
    SELECT c.work_id, r.name FROM trading_child c JOIN trading_request r ON r.child_id = c.id
    WHERE c.outcome = '' AND c.venue = %s AND (r.kind = 'new' AND NOT c.is_acknowledged OR r.name = c.pending)
    AND EXISTS (
        SELECT FROM trading_gap g
        WHERE g.venue = r.venue AND g.series = r.series AND r.number BETWEEN g.first AND g.last
    )
"""
_OPEN = "SELECT DISTINCT work_id FROM trading_child WHERE outcome = '' AND venue = %s"
# Spread out, so that new orders still get through.
_BETWEEN_QUESTIONS = timedelta(milliseconds=20)


@transaction.atomic
def recover(link: Link) -> None:
    """What was skipped and has no answer never arrived. After a logon, ask about every child that is still open."""
    skipped = fetch(_SKIPPED, [link.name])
    works = {row[0] for row in skipped + (fetch(_OPEN, [link.name]) if link.needs_review else [])}
    names, parents = {name for _, name in skipped}, lock_parents(works)
    allow_work_on(len(parents))
    for index, parent in enumerate(parents):
        for child in (each for each in parent.open if each.venue == link.name):
            if child.name in names:
                end_child(parent, child, "lost")
                continue
            if child.pending in names:
                child.pending, child.target = "", None
            child.ask_at, child.lapses_at = parent.now + index * _BETWEEN_QUESTIONS, None
        parent.wake()
    save_parents(parents)
    link.needs_review = link.has_echoed = False
