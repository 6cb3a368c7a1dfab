"""A bidder's table of its own bids and awards. Its page and its pushes both draw it here."""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, partial
from operator import itemgetter

from django.http import QueryDict

from allocation.book import named
from allocation.book.named import BookBid
from allocation.live.activity import OwnBids
from bids.totals import offer_text, sum_by_currency, totals_of
from engine import NON_COMPETITIVE, Terms
from engine.option import entitlement
from formats.display import figure
from formats.times import instant
from notices.models import Stage
from notices.viewers import Viewer
from web.paging import page_at
from web.stencils import Stencil
from web.templatetags.market import bid_size

_LISTED = 20
# All that a row's markup depends on, besides its outcome, its rescinded titles and being a take-up.
_FLAGS = ("state", "channel", "cancellation_asked", "cancellation_declined", "awaits_check", "by_coordinator", "reason")
_flags_of = itemgetter(*_FLAGS)


class OwnBidsTable:
    """For one state of the auction, in one language. It reads nothing of the viewer's own, so it serves any bidder."""

    def __init__(self, viewer: Viewer, *, in_json: bool = False) -> None:
        self.viewer, self.is_decided, self.stencil = viewer, viewer.is_finished, partial(Stencil, in_json=in_json)
        is_undisclosed = viewer.window.stage == Stage.CLOSED and not viewer.rules.preliminary_book
        self.context = {
            "viewer": viewer,
            "auction": viewer.auction,
            "terms": viewer.terms,
            "result": viewer.is_finished,
            "may_cancel": viewer.rules.cancellation and (viewer.is_ahead_of_close or is_undisclosed),
            "states": named.STATES,
            "outcomes": named.OUTCOMES,
            "channels": named.CHANNELS,
        }
        self.stencils: dict[tuple[object, ...], Stencil] = {}
        # Awards repeat the same few prices and sizes. They come as text, so equal keys have equal digits.
        self.figure: Callable[[str | None], str] = cache(figure)

    def draw(self, own: Sequence[BookBid], asked: QueryDict, totals: dict[str, str]) -> str:
        """The page of rows that was asked for."""
        page, has_totals = page_at(asked, own), totals["count"] != "0"
        shape = (bool(page.rows), has_totals, page.previous, page.next)
        if shape not in self.stencils:
            links = {"previous": page.previous, "next": page.next}
            context = {"has_rows": bool(page.rows), "has_totals": has_totals, "page": links}
            self.stencils[shape] = self.stencil("allocation/regions/own.html", self.context | context)
        return self.stencils[shape].fill(totals, rows="".join(map(self._row, page.rows)))

    def _row(self, row: BookBid) -> str:
        shape = (*_flags_of(row), _outcome(row), row.get("rescinded"), row.get("is_option"))
        if shape not in self.stencils:
            flags = dict(zip((*_FLAGS, "outcome", "rescinded", "is_option"), shape, strict=True))
            self.stencils[shape] = self.stencil("allocation/partials/own_bid.html", self.context | {"row": flags})
        values = {
            "folio": str(row["folio"]),
            "receipt": row["receipt"],
            "ticker": row["ticker"],
            "quote": row["quote"],
            "amount": row["amount"] or "",
            "percent": row["percent"] or "",
            "size": bid_size(row),
            "client": row["client"],
            "contract": row["contract"],
        }
        if self.is_decided:
            values["awarded"], values["awarded_quote"] = self.figure(row["awarded"]), self.figure(row["awarded_quote"])
            values["price"], values["cash"] = self.figure(row["price"]), self.figure(row["cash"])
        else:
            values["received_at"] = instant(row["received_at"])
        return self.stencils[shape].fill(values)

    def totals(self, own: OwnBids) -> dict[str, str]:
        """Of the bids that stand, on every page of rows."""
        totals = {"count": str(own.asked.number), "asked": str(own.asked.totals), "levels": own.asked.levels}
        if self.is_decided:
            standing = [row for row in own.rows if row["state"] == "standing"]
            totals["awarded"] = str(sum_by_currency((row["currency"], int(row["awarded"])) for row in standing))
            totals["cash"] = figure(sum(Decimal(row["cash"]) for row in standing))
        return totals


def _outcome(row: BookBid) -> str | None:
    if (
        "awarded" not in row
        or row.get("is_option")
        or row["state"] != "standing"
        or (row["rescinded"] and not row["titles"])
    ):
        return None
    return named.outcome_of(int(row["awarded"]), int(row["requested"]))


def has_won(own: Sequence[BookBid]) -> bool:
    return any(row.get("titles") or row.get("rescinded") for row in own)


def has_option(terms: Terms, own: Sequence[BookBid]) -> bool:
    """Whether any of it is left to take up."""
    won, taken = Counter[str](), Counter[str]()
    for row in own if terms.rules.option_percent else ():
        if row["quote"] != NON_COMPETITIVE:
            (taken if row.get("is_option") else won)[row["ticker"]] += int(row.get("awarded", 0))
    return any(entitlement(terms, amount) > taken[ticker] for ticker, amount in won.items())


def rows_of_receipt(viewer: Viewer, own: Sequence[BookBid], asked: QueryDict) -> list[BookBid]:
    """Those of the receipt that the page was opened with, only while it still tells the whole truth."""
    receipt = asked.get("receipt")
    rows = [row for row in own if row["receipt"] == receipt]
    return [] if viewer.is_finished or any(row["state"] != "standing" for row in rows) else rows


def just_received(viewer: Viewer, rows: Sequence[BookBid]) -> dict[str, object]:
    bids = list(map(named.offer_in, rows))
    return {
        "first": rows[0],
        "last": rows[-1],
        "lines": [(bid.folio, offer_text(viewer.terms, bid)) for bid in bids] if len(bids) <= _LISTED else [],
        "total": totals_of(viewer.terms, bids),
    }
