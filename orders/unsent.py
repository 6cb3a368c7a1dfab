"""Orders that are not in the book, for the count beside the clock."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from bids.totals import totals_of
from bids.unsent import Source, Unsent
from journal.database import fetch
from notices.models import Auction, Window
from orders.progress import progress_of

# Orders and their events are only ever added. A mandate is rewritten, and its `xmin` says by which transaction.
_MEMBERS = """
    SELECT member_id, sum(mark) FROM (
        SELECT o.member_id, count(DISTINCT o.id) + count(e.id) AS mark
        FROM orders_order o LEFT JOIN orders_orderevent e ON e.order_id = o.id WHERE o.auction_id = %s GROUP BY 1
        UNION ALL
        SELECT v.institution_id, m.xmin::text::bigint
        FROM orders_mandate m JOIN notices_invitation v ON v.id = m.invitation_id WHERE v.auction_id = %s
    ) marks GROUP BY 1
"""


def _members(auction: Auction) -> dict[int, object]:
    return {row[0]: row[1] for row in fetch(_MEMBERS, [auction.pk, auction.pk])}


def _waiting(auction: Auction, window: Window, member_id: int) -> Unsent | None:
    # One whose bid was cancelled after the close did get in.
    left = [
        each.remainder
        for each in progress_of(auction, window, member_id)
        if each.is_pending and not (each.returned_at and each.returned_at >= window.closes_at and window.decide_by)
    ]
    page = reverse("orders", args=[auction.pk])
    return Unsent("orders", _("Orders not entered"), len(left), totals_of(auction.terms, left), page) if left else None


SOURCE = Source(_members, _waiting)
