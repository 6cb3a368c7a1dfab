"""A desk's list of orders: its filters and its totals."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from bids.totals import totals_of
from engine import Bid
from notices.viewers import Viewer
from orders import listing
from orders.models import Order
from orders.states import OrderRow
from web import searching
from web.paging import page_of

# Orders that ask for nothing any more, and so add to no total.
_SPENT = ("replaced", "withdrawn")
_FILTERS: dict[str, tuple[object, Callable[[OrderRow], object]]] = {
    "pending": (_("Still to enter"), lambda row: row["may_change"]),
    "entered": (_("In the auction"), lambda row: any(bid["state"] == "standing" for bid in row["bids"])),
    "book": (Order.Route.BOOK.label, lambda row: row["route"] == Order.Route.BOOK),
    "desk": (Order.Route.DESK.label, lambda row: row["route"] == Order.Route.DESK),
    "unconfirmed": (_("Not confirmed in writing"), lambda row: row["needs_confirmation"]),
    "won": (_("With an award"), lambda row: row["titles"]),
    "lost": (_("With no award"), lambda row: not row["titles"]),
}


def order_list(request: HttpRequest, viewer: Viewer) -> dict[str, Any]:
    orders, wanted, chosen = listing.list_orders(viewer=viewer), searching.words_in(request), request.GET.get("show")
    rows = [
        row
        for row in orders
        if (chosen not in _FILTERS or _FILTERS[chosen][1](row)) and searching.has_all(wanted, *_searched(row))
    ]
    asking = [row for row in rows if row["state"] not in _SPENT]
    return {
        "page": page_of(request, rows),
        "order_count": len(orders),
        "shown_count": len(rows),
        "filters": [(name, label, name == chosen) for name, (label, _test) in _FILTERS.items()],
        "pending": sum(row["may_change"] for row in rows),
        "asked": totals_of(viewer.terms, (_size(row, row["amount"]) for row in asking)),
        "left": totals_of(viewer.terms, (_size(row, row["left"]) for row in rows if row["may_change"])),
        "titles": sum(row["titles"] for row in rows),
        "cash": sum(Decimal(row["cash"]) for row in rows),
    }


def _searched(row: OrderRow) -> tuple[str, ...]:
    return str(row["folio"]), row["client"], row["contract"], row["instructed_by"], row["promoter"], row["quote"]


def _size(row: OrderRow, amount: str | None) -> Bid:
    sizes = (Decimal(each) if each else None for each in (amount, row["percent"]))
    return Bid(0, "", Decimal(0), next(sizes), next(sizes), row["ticker"])
