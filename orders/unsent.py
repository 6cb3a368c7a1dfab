"""Orders that are not in the book, for the count beside the clock."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from bids.totals import totals_of
from bids.unsent import Source, Unsent
from notices.models import Auction, Window
from orders.models import Order
from orders.progress import progress_of


def _members(auction: Auction) -> list[int]:
    return list(Order.objects.filter(auction=auction).values_list("member", flat=True).distinct())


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
