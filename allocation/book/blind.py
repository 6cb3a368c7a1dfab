"""What bidders learn of the others' bids: the seal, the blind books, and live demand by range."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Annotated, NotRequired, TypedDict

import engine
from allocation.book.take_ups import published_take_up
from allocation.models import Outcome, Seal
from engine.clearing import by_tranche
from engine.errors import Conflict, Forbidden
from engine.exact import Figure
from engine.levels import Level, RangeDemand, levels_to_json, ranges_to_json, undecided
from notices.models import FINISHED, SEALED, Auction, Window
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, SELLERS, Role
from proof.payloads import SignedSeal

_RANGES_EVERY = timedelta(minutes=1)


class BlindTranche(TypedDict):
    """`option_amount` is what was taken up, once an option has closed."""

    ticker: str
    levels: list[Level]
    option_amount: NotRequired[Figure]


class BlindBook(TypedDict):
    stage: Annotated[str, ("preliminary", "final")]
    tranches: list[BlindTranche]


class TrancheRanges(TypedDict):
    ticker: str
    ranges: list[RangeDemand]


class LiveRanges(TypedDict):
    as_of: datetime
    tranches: list[TrancheRanges]


def blind_book_of(tranches: Iterable[tuple[engine.Tranche, Sequence[engine.Award]]], *, final: bool) -> BlindBook:
    return {
        "stage": "final" if final else "preliminary",
        "tranches": [{"ticker": t.ticker, "levels": levels_to_json(t, awards, final=final)} for t, awards in tranches],
    }


def has_bid(viewer: Viewer) -> bool:
    return viewer.is_bidder and viewer.auction.submissions.filter(institution=viewer.actor.institution_id).exists()


def takes_part(role: str, sent_a_bid: bool) -> bool:
    """Who gets the seal, the blind books and the proof."""
    return sent_a_bid if role in BIDDERS else role in (*SELLERS, Role.AUDITOR)


def require_part(viewer: Viewer) -> None:
    if not takes_part(viewer.role, has_bid(viewer)):
        raise Forbidden("no_bid", "Only those who sent a bid get this.")


def not_yet() -> Conflict:
    return Conflict("not_ready", "That does not exist yet.")


def current_blind_book(auction: Auction, window: Window) -> BlindBook | None:
    """The latest one that the rules allow."""
    rules = auction.terms.rules
    if window.stage in FINISHED and rules.final_book:
        book: BlindBook = Outcome.objects.values_list("blind_book", flat=True).get(auction=auction)
        taken = published_take_up(auction, window)
        for each in book["tranches"] if taken else ():
            each["option_amount"] = str(taken[each["ticker"]])
        return book
    if window.stage in SEALED and rules.preliminary_book:
        return Seal.objects.values_list("blind_book", flat=True).get(auction=auction)
    return None


def current_seal(auction: Auction, window: Window) -> SignedSeal | None:
    return auction.statements.get(sequence=1).signed if window.stage in SEALED else None


@by(*BIDDERS, *SELLERS, Role.AUDITOR)
def blind_book(*, viewer: Viewer) -> BlindBook:
    """Demand by quote level, with no names, folios or times."""
    require_part(viewer)
    if not (viewer.rules.preliminary_book or viewer.rules.final_book):
        raise Forbidden("not_allowed", "These rules give no blind book.")
    book = current_blind_book(viewer.auction, viewer.window)
    if book is None:
        raise not_yet()
    return book


@by(*BIDDERS, *SELLERS, Role.AUDITOR)
def seal_statement(*, viewer: Viewer) -> SignedSeal:
    """The signed seal. Keep it: `verify` checks that the proof carries this very one."""
    require_part(viewer)
    seal = current_seal(viewer.auction, viewer.window)
    if seal is None:
        raise not_yet()
    return seal


def ranges_as_of(auction: Auction, window: Window, moment: datetime) -> datetime | None:
    """The last whole minute since the opening, while live ranges are shown. Asking more often tells nothing more."""
    if auction.terms.rules.live_view != "ranges" or window.status_at(moment) != "open":
        return None
    return window.opens_at + (moment - window.opens_at) // _RANGES_EVERY * _RANGES_EVERY


def ranges_at(auction: Auction, as_of: datetime) -> LiveRanges:
    terms = auction.terms
    rows = auction.bids.filter(received_at__lt=as_of).exclude(removal__recorded_at__lt=as_of)
    books = by_tranche(
        terms, (engine.Bid(0, "", *row) for row in rows.values_list("quote", "amount", "percent", "ticker"))
    )
    return {
        "as_of": as_of,
        "tranches": [
            {"ticker": t.ticker, "ranges": ranges_to_json(t, undecided(terms, t, books[t.ticker]))}
            for t in terms.tranches
        ],
    }


@by(*BIDDERS, *SELLERS)
def live_ranges(*, viewer: Viewer) -> LiveRanges:
    """Total demand in each of the terms' quote ranges, under the `ranges` live view."""
    as_of = ranges_as_of(viewer.auction, viewer.window, viewer.now)
    if as_of is None or (viewer.is_bidder and viewer.invitation.withdrawn):
        raise Forbidden("not_allowed", "No live demand is shown now.")
    return ranges_at(viewer.auction, as_of)
