"""Named bids: the one place that decides which of them, and which of their fields, each viewer gets."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Annotated, NotRequired, TypedDict

from django.utils.translation import gettext_lazy as _

from allocation.book import statements
from allocation.book.awards import award_reader, take_up_award
from allocation.book.take_ups import StoredTakeUp, take_ups_in
from bids.desks import record_look_at_captures
from bids.models import Channel, Removal
from bids.stored_bids import StoredBid, all_bids, bids_by, bids_captured_by, replicated, standing, version_of
from engine.bids import Bid, tranche_of
from engine.clearing import by_tranche
from engine.exact import Figure, plain
from engine.levels import Level, levels_to_json, undecided
from engine.quotes import QuoteText, quote_from
from formats.times import IsoTime, iso
from notices.models import FINISHED, Auction, Stage, Window
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer
from notices.window.calling_off import was_called_off
from participants.access import by, forbidden
from participants.models import BIDDERS, SELLERS, Role

STATES = {"standing": _("Standing"), **dict(Removal.Kind.choices), "released": _("Released")}
CHANNELS = dict(Channel.choices)
OUTCOMES = {"won": _("Awarded in full"), "partly": _("Awarded in part"), "lost": _("Not awarded")}


def outcome_of(awarded: int | Decimal, requested: int | Decimal) -> str:
    return "lost" if not awarded else "partly" if awarded < requested else "won"


class BookBid(TypedDict):
    """A bid as one viewer may see it. What the viewer may not see is left out, and so is an award not yet made.

    The bids of a cancelled auction are `released`. `awarded`, `titles` and `cash` are net of the titles `rescinded`.
    What was taken up under the option follows the bids in this same shape, at the weighted quote, with `is_option`.
    """

    folio: int
    received_at: IsoTime
    bidder: str
    bidder_name: str
    ticker: str
    currency: str
    amount: Figure | None
    percent: Figure | None
    channel: str
    state: Annotated[str, tuple(STATES)]
    cancellation_asked: bool
    cancellation_declined: bool
    awaits_check: bool
    by_coordinator: bool
    # Where quotes are shown.
    quote: NotRequired[QuoteText]
    reason: NotRequired[str | None]
    # To its own bidder, and to the others after the seal.
    client: NotRequired[str]
    contract: NotRequired[str]
    promoter: NotRequired[str]
    entered_by: NotRequired[str]
    # To its own bidder, and to the desk that captured it.
    receipt: NotRequired[str]
    # In a whole book, of a bid that stands: what its tranche's bids ask for, down to this one.
    running_demand: NotRequired[Figure]
    # Once the auction is decided.
    requested: NotRequired[Figure]
    awarded: NotRequired[Figure]
    titles: NotRequired[int]
    awarded_quote: NotRequired[Figure | None]
    price: NotRequired[Figure | None]
    cash: NotRequired[Figure]
    rescinded: NotRequired[int]
    is_option: NotRequired[bool]


class BookTranche(TypedDict):
    ticker: str
    bids: list[BookBid]
    total: NotRequired[Figure]
    levels: NotRequired[list[Level]]


class NamedBook(TypedDict):
    view: Annotated[str, ("named", "full", "no_quotes", "sealed")]
    book_version: int | None
    tranches: list[BookTranche]


def sight(viewer: Viewer) -> str:
    """How much of the whole book the viewer sees: `named`, `full` (no clients), `no_quotes` or `sealed` (nothing)."""
    if viewer.is_sealed and viewer.role in (*SELLERS, Role.AUDITOR, Role.OPERATOR):
        return "named"
    if viewer.is_seller and not was_called_off(viewer.auction, viewer.window):
        return "full" if viewer.rules.live_view == "ranges" else viewer.rules.live_view
    return "sealed"


def sees_quotes(viewer: Viewer) -> bool:
    return sight(viewer) in ("named", "full")


def visible_bids(viewer: Viewer, through: str) -> list[BookBid]:
    """In folio order, with any take-ups. A look at other people's bids is recorded."""
    if viewer.is_bidder:
        institution = viewer.actor.institution_id
        return own_rows(viewer.auction, viewer.window, [institution]).get(institution, [])
    rows = _rows(viewer, _bids_in_sight(viewer, through))
    return rows + whole_take_ups(viewer.auction) if sight(viewer) == "named" else rows


def own_rows(auction: Auction, window: Window, institutions: Collection[int]) -> dict[int, list[BookBid]]:
    """What each of these bidders sees: its own bids and awards."""
    found = replicated(auction, bids_by(auction, institutions))
    grouped: dict[int, list[BookBid]] = {}
    for stored, row in zip(found, _with_awards(auction, window, found, own_row), strict=True):
        grouped.setdefault(stored.institution_id, []).append(row)
    for institution, rows in own_take_ups(auction, window, institutions).items():
        grouped[institution] += rows
    return grouped


def own_take_ups(auction: Auction, window: Window, institutions: Collection[int]) -> dict[int, list[BookBid]]:
    found = take_ups_in(auction, institutions) if window.option_closes_at else []
    grouped: dict[int, list[BookBid]] = {}
    for each, row in zip(found, take_up_rows(auction, found), strict=True):
        grouped.setdefault(each.institution_id, []).append({**row, "receipt": str(each.submission_id)})
    return grouped


def whole_take_ups(auction: Auction, institutions: Collection[int] | None = None) -> list[BookBid]:
    return take_up_rows(auction, take_ups_in(auction, institutions))


def take_up_rows(auction: Auction, found: list[StoredTakeUp]) -> list[BookBid]:
    terms = settlement_terms(auction) if found else auction.terms
    return [
        {
            "folio": each.folio,
            "received_at": iso(each.received_at),
            "bidder": each.bidder,
            "bidder_name": each.bidder_name,
            "ticker": each.ticker,
            "currency": tranche_of(terms, each.ticker).currency,
            "quote": plain(each.quote),
            "amount": plain(each.amount),
            "percent": None,
            "channel": each.channel,
            "state": Removal.Kind.STRUCK.value if each.is_rejected else "standing",
            "reason": each.note if each.is_rejected else None,
            "cancellation_asked": False,
            "cancellation_declined": False,
            "awaits_check": each.awaits_check,
            "by_coordinator": auction.coordinator_id in (each.institution_id, each.desk_id),
            "client": each.client,
            "contract": each.contract,
            "promoter": each.promoter,
            "entered_by": each.entered_by,
            "is_option": True,
            **take_up_award(terms, each),
        }
        for each in found
    ]


def whole_rows(auction: Auction, window: Window, found: list[StoredBid]) -> list[BookBid]:
    return _with_awards(auction, window, found, _whole_row)


def own_row(auction: Auction, window: Window, stored: StoredBid) -> BookBid:
    """As its sender sees it, less its award. Of the window, it depends only on whether the auction is cancelled."""
    return {**_whole_row(auction, window, stored), "receipt": stored.submission}


def _whole_row(auction: Auction, window: Window, stored: StoredBid) -> BookBid:
    return {
        **_with_quote(auction, window, stored),
        "client": stored.client,
        "contract": stored.contract,
        "promoter": stored.promoter,
        "entered_by": stored.entered_by,
    }


def _with_awards(
    auction: Auction, window: Window, found: list[StoredBid], row_of: Callable[[Auction, Window, StoredBid], BookBid]
) -> list[BookBid]:
    if window.stage not in FINISHED:
        return [row_of(auction, window, stored) for stored in found]
    award_of = award_reader(auction, found)
    return [{**row_of(auction, window, stored), **award_of(stored)} for stored in found]


@by(*BIDDERS, Role.OPERATOR)
def list_bids(*, viewer: Viewer) -> list[BookBid]:
    """Your own bids, with their awards once decided. The control desk gets those that it captured."""
    if viewer.is_bidder:
        return visible_bids(viewer, "api")
    return _with_awards(viewer.auction, viewer.window, _captured(viewer), own_row)


@by(*SELLERS, Role.AUDITOR)
def named_book(*, viewer: Viewer, through: str = "api") -> NamedBook:
    """The book, as far as the live view allows. It is ranked only where quotes are shown."""
    if viewer.role == Role.AUDITOR and not viewer.is_sealed:
        raise forbidden()
    terms, view = viewer.terms, sight(viewer)
    found = _bids_in_sight(viewer, through)
    if sees_quotes(viewer):
        found = statements.ranked(viewer.auction, found)
    rows, books = _rows(viewer, found), by_tranche(terms, standing(found))
    tranches = []
    for tranche in terms.tranches:
        demand = undecided(terms, tranche, books[tranche.ticker])
        shown: BookTranche = {
            "ticker": tranche.ticker,
            "bids": [row for row in rows if row["ticker"] == tranche.ticker],
        }
        if view != "sealed":
            shown["total"] = plain(sum(each.requested for each in demand))
            _add_running_demand(shown["bids"], {each.bid.folio: each.requested for each in demand})
        if sees_quotes(viewer):
            shown["levels"] = levels_to_json(tranche, demand, final=False)
        tranches.append(shown)
    version = None if view == "sealed" else version_of(found)
    return {"view": view, "book_version": version, "tranches": tranches}


def _add_running_demand(rows: list[BookBid], requested: dict[int, int]) -> None:
    running = 0
    for row in rows:
        if row["folio"] in requested:
            running += requested[row["folio"]]
            row["running_demand"] = str(running)


def offer_in(row: BookBid) -> Bid:
    amount = Decimal(row["amount"]) if row["amount"] else None
    percent = Decimal(row["percent"]) if row["percent"] else None
    return Bid(row["folio"], row["bidder"], quote_from(row["quote"]), amount, percent, row["ticker"])


def quoted_bids(viewer: Viewer, through: str) -> list[StoredBid]:
    """The whole book, to work figures out from; or nothing, where the viewer sees no quotes."""
    return _bids_in_sight(viewer, through) if sees_quotes(viewer) else []


def record_look(viewer: Viewer, through: str) -> None:
    viewer.record_look(through, sight(viewer))


def _bids_in_sight(viewer: Viewer, through: str) -> list[StoredBid]:
    if sight(viewer) != "sealed":
        record_look(viewer, through)
        return all_bids(viewer.auction)
    return _captured(viewer) if viewer.role == Role.OPERATOR else []


def _captured(viewer: Viewer) -> list[StoredBid]:
    found = replicated(viewer.auction, bids_captured_by(viewer.auction, viewer.actor.institution_id))
    if found:
        record_look_at_captures(viewer)
    return found


def _rows(viewer: Viewer, found: list[StoredBid]) -> list[BookBid]:
    row_of = {"no_quotes": _without_quote, "full": _with_quote}.get(sight(viewer))
    if row_of:
        return [row_of(viewer.auction, viewer.window, stored) for stored in found]
    return whole_rows(viewer.auction, viewer.window, found)


def _with_quote(auction: Auction, window: Window, stored: StoredBid) -> BookBid:
    reason = stored.removal_reason or stored.cancellation_refusal or stored.cancellation_reason
    return {**_without_quote(auction, window, stored), "quote": plain(stored.quote), "reason": reason}


def _without_quote(auction: Auction, window: Window, stored: StoredBid) -> BookBid:
    """Reasons are left out too, since one may quote the bid."""
    is_released, is_declined = window.stage == Stage.CANCELLED, stored.cancellation_refusal is not None
    return {
        "folio": stored.folio,
        "received_at": iso(stored.received_at),
        "bidder": stored.bidder,
        "bidder_name": stored.bidder_name,
        "ticker": stored.ticker,
        "currency": tranche_of(auction.terms, stored.ticker).currency,
        "amount": plain(stored.amount),
        "percent": plain(stored.percent),
        "channel": stored.channel,
        "state": stored.removal or ("released" if is_released else "standing"),
        "cancellation_asked": stored.cancellation_reason is not None and not is_declined,
        "cancellation_declined": is_declined,
        "awaits_check": stored.awaits_check and not is_released,
        "by_coordinator": auction.coordinator_id in (stored.institution_id, stored.desk_id),
    }
