"""How much each winner may still take up."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime
from typing import Annotated, TypedDict

from django.db.models import Sum

from allocation.book import named
from allocation.book.named import BookBid
from allocation.book.take_ups import take_ups_in
from allocation.models import Award, Outcome
from engine import NON_COMPETITIVE
from engine.bids import tranche_of
from engine.errors import Conflict, Forbidden, Refused
from engine.exact import Figure, plain
from engine.option import entitlement
from notices.models import Auction
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, SELLERS, Role


class Right(TypedDict):
    """One winner's option in one tranche, at face value. `won` is what its competitive bids were awarded."""

    institution: str
    name: str
    ticker: str
    currency: str
    quote: Figure
    price: Figure
    won: Figure
    entitlement: Figure
    taken: Figure
    left: Figure


class OptionState(TypedDict):
    """It is `closing` from `closes_at` until every capture is checked or out, and what was taken up is signed."""

    status: Annotated[str, ("open", "closing", "closed")]
    closes_at: datetime
    rights: list[Right]
    take_ups: list[BookBid]


def rights_in(auction: Auction, institutions: Collection[int] | None = None) -> list[Right]:
    """Of an auction that is allocated."""
    awards = Award.objects.filter(bid__auction=auction, awarded__gt=0).exclude(bid__quote=NON_COMPETITIVE)
    if institutions is not None:
        awards = awards.filter(bid__submission__institution__in=list(institutions))
    who = "bid__submission__institution__"
    won = awards.values_list(f"{who}name", f"{who}slug", "bid__ticker").annotate(Sum("awarded"))
    taken = Counter[tuple[str, str]]()
    for each in take_ups_in(auction, institutions):
        taken[each.bidder, each.ticker] += 0 if each.is_rejected else each.amount
    decided = {each["ticker"]: each for each in Outcome.objects.values_list("tranches", flat=True).get(auction=auction)}
    return [
        {
            "institution": slug,
            "name": name,
            "ticker": ticker,
            "currency": tranche_of(auction.terms, ticker).currency,
            "quote": decided[ticker]["weighted_quote"],
            "price": decided[ticker]["price"],
            "won": plain(int(amount)),
            "entitlement": plain(most),
            "taken": plain(taken[slug, ticker]),
            "left": plain(most - taken[slug, ticker]),
        }
        for name, slug, ticker, amount in sorted(won)
        if (most := entitlement(auction.terms, int(amount)))
    ]


def no_option(viewer: Viewer) -> Refused:
    if viewer.rules.option_percent is None:
        return Forbidden("not_allowed", "These rules give no option after the auction.")
    if viewer.is_finished or viewer.status == "cancelled":
        return Conflict("no_option", "Nothing was issued, so there is no option.")
    return Conflict("not_open", "The option opens with the result.")


@by(*BIDDERS, *SELLERS, Role.OPERATOR, Role.AUDITOR)
def describe_option(*, viewer: Viewer) -> OptionState:
    """What each winner may take up, and what it has. A bidder gets its own."""
    auction, window = viewer.auction, viewer.window
    if viewer.option is None or window.option_closes_at is None:
        raise no_option(viewer)
    if viewer.is_bidder:
        own = [viewer.actor.institution_id]
        rights, rows = rights_in(auction, own), named.own_take_ups(auction, window, own).get(own[0], [])
    else:
        named.record_look(viewer, "option")
        rights, rows = rights_in(auction), named.whole_take_ups(auction)
    return {"status": viewer.option, "closes_at": window.option_closes_at, "rights": rights, "take_ups": rows}
