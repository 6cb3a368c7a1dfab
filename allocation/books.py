"""Named bids: the one place that decides which of them, and which of their fields, each viewer gets."""

from collections.abc import Callable, Collection
from decimal import Decimal
from functools import cache
from typing import Any

from allocation import chain
from bids import lines
from bids.lines import Line
from engine.bids import tranche_of
from engine.clearing import by_tranche
from engine.exact import plain
from engine.levels import levels_to_json, undecided
from engine.pricing import cash_at
from journal import entries
from journal.database import fetch
from notices.models import FINISHED, Auction, Window
from notices.udi import settlement_terms
from notices.viewers import Viewer
from participants.access import by, forbidden
from participants.models import BIDDERS, SELLERS, Role
from web.encoding import iso

Row = dict[str, Any]
_AWARDS = """
    SELECT bid_id, requested, awarded, titles, awarded_quote, price FROM allocation_award WHERE bid_id =
        ANY(%s::bigint[])
"""
_NO_AWARD = (0, 0, 0, None, None)


def sight(viewer: Viewer) -> str:
    """How much of the whole book the viewer sees: `named`, `full` (no clients), `no_quotes` or `sealed` (nothing)."""
    if viewer.is_sealed and viewer.role in (*SELLERS, Role.AUDITOR, Role.OPERATOR):
        return "named"
    if viewer.is_seller:
        return "full" if viewer.rules.live_view == "ranges" else viewer.rules.live_view
    return "sealed"


def sees_quotes(viewer: Viewer) -> bool:
    return sight(viewer) in ("named", "full")


def visible_bids(viewer: Viewer, through: str) -> list[Row]:
    """In folio order. A look at other people's bids is recorded."""
    if viewer.is_bidder:
        institution = viewer.actor.institution_id
        return own_rows(viewer.auction, viewer.window, [institution]).get(institution, [])
    return _rows(viewer, _visible_lines(viewer, through))


def own_rows(auction: Auction, window: Window, institutions: Collection[int]) -> dict[int, list[Row]]:
    """What each of these bidders sees: its own bids and awards."""
    found = lines.lines_of(auction, institutions)
    grouped: dict[int, list[Row]] = {}
    for line, row in zip(found, whole_rows(auction, window, found), strict=True):
        row["receipt"] = line.submission
        grouped.setdefault(line.institution_id, []).append(row)
    return grouped


def whole_rows(auction: Auction, window: Window, found: list[Line]) -> list[Row]:
    award_of = _award_reader(auction, found) if window.stage in FINISHED else None
    return [
        {
            **_without_quote(auction, line),
            "quote": plain(line.quote),
            "client": line.client,
            "contract": line.contract,
            "promoter": line.promoter,
            "entered_by": line.entered_by,
            "reason": line.removal_reason or line.cancellation_reason,
            **(award_of(line) if award_of else {}),
        }
        for line in found
    ]


@by(*BIDDERS, Role.OPERATOR)
def list_bids(*, viewer: Viewer) -> list[Row]:
    """Your own bids, with their awards once decided. The control desk gets those that it captured."""
    if viewer.is_bidder:
        return visible_bids(viewer, "api")
    return whole_rows(
        viewer.auction, viewer.window, lines.lines_captured_by(viewer.auction, viewer.actor.institution_id)
    )


@by(*SELLERS, Role.AUDITOR)
def named_book(*, viewer: Viewer, through: str = "api") -> dict[str, Any]:
    """The book, as far as the live view allows. It is ranked only where quotes are shown."""
    if viewer.role == Role.AUDITOR and not viewer.is_sealed:
        raise forbidden()
    terms, view = viewer.terms, sight(viewer)
    found = _visible_lines(viewer, through)
    if sees_quotes(viewer):
        found = chain.ranked(viewer.auction, found)
    rows, books = _rows(viewer, found), by_tranche(terms, lines.standing(found))
    tranches = []
    for tranche in terms.tranches:
        demand = undecided(terms, tranche, books[tranche.ticker])
        shown: Row = {"ticker": tranche.ticker, "bids": [row for row in rows if row["ticker"] == tranche.ticker]}
        if view != "sealed":
            shown["total"] = plain(sum(each.requested for each in demand))
        if sees_quotes(viewer):
            shown["levels"] = levels_to_json(tranche, demand, final=False)
        tranches.append(shown)
    version = None if view == "sealed" else lines.version_of(found)
    return {"view": view, "book_version": version, "tranches": tranches}


def record_look(viewer: Viewer, through: str) -> None:
    entries.record("book.viewed", actor=viewer.actor, auction=viewer.auction.pk, through=through, sight=sight(viewer))


def _visible_lines(viewer: Viewer, through: str) -> list[Line]:
    if sight(viewer) != "sealed":
        record_look(viewer, through)
        return lines.all_lines(viewer.auction)
    return lines.lines_captured_by(viewer.auction, viewer.actor.institution_id) if viewer.role == Role.OPERATOR else []


def _rows(viewer: Viewer, found: list[Line]) -> list[Row]:
    auction = viewer.auction
    if sight(viewer) == "no_quotes":
        return [_without_quote(auction, line) for line in found]
    if sight(viewer) == "full":
        return [
            {
                **_without_quote(auction, line),
                "quote": plain(line.quote),
                "reason": line.removal_reason or line.cancellation_reason,
            }
            for line in found
        ]
    return whole_rows(auction, viewer.window, found)


def _without_quote(auction: Auction, line: Line) -> Row:
    """Reasons are left out too, since one may quote the bid."""
    return {
        "folio": line.folio,
        "received_at": iso(line.received_at),
        "bidder": line.bidder,
        "bidder_name": line.bidder_name,
        "ticker": line.ticker,
        "currency": tranche_of(auction.terms, line.ticker).currency,
        "amount": plain(line.amount),
        "percent": plain(line.percent),
        "channel": line.channel,
        "state": line.removal or "standing",
        "cancellation_asked": line.cancellation_reason is not None,
        "awaits_check": line.desk_id is not None and not line.checked and not line.removal,
        "by_coordinator": auction.coordinator_id in (line.institution_id, line.desk_id),
    }


def _award_reader(auction: Auction, found: list[Line]) -> Callable[[Line], Row]:
    """Cash is worked out afresh, since the settlement UDI may have come after the awards."""
    terms = settlement_terms(auction)
    stored = {
        row[0]: row[1:] for row in fetch(_AWARDS, [f"{{{','.join(str(line.id) for line in found)}}}"], prepare=False)
    }

    @cache
    def cash_of(ticker: str, price: Decimal) -> Callable[[int], Decimal]:
        return cash_at(terms, tranche_of(terms, ticker), price)

    def read(line: Line) -> Row:
        requested, awarded, titles, quote, price = stored.get(line.id, _NO_AWARD)
        return {
            "requested": str(requested),
            "awarded": str(awarded),
            "titles": titles,
            "awarded_quote": plain(quote),
            "price": plain(price),
            "cash": plain(cash_of(line.ticker, price)(titles)) if titles else "0.00",
        }

    return read
