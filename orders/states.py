"""An order as it is shown: its state, why some of it is not entered, and its share of the awards."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, TypedDict, cast
from uuid import UUID

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.book.named import OUTCOMES, outcome_of
from engine.bids import tranche_of
from engine.exact import Figure, half_up, plain
from engine.quotes import QuoteText
from engine.sharing import share
from notices.models import FINISHED, Stage, Window
from notices.viewers import settled_auction
from orders.models import Mandate, Order, OrderEvent
from orders.progress import Part, Progress

STATES = {
    "waiting": _("Waiting"),
    "partly_entered": _("Partly entered"),
    "entered": _("Entered"),
    "refused": _("Not entered"),
    "withdrawn": _("Withdrawn"),
    "replaced": _("Replaced"),
    "lapsed": _("Lapsed"),
    "removed": _("Its bid no longer stands"),
    "cancelled": _("Auction cancelled"),
    "rescinded": _("Rescinded"),
}
_SPOKEN = (Order.Channel.PHONE, Order.Channel.IN_PERSON)


class OrderPart(TypedDict):
    """A bid that an order went into, and the order's share of it."""

    folio: int
    quote: QuoteText
    amount: Figure | None
    state: str


class AccountShare(TypedDict):
    account: str
    titles: int


class OrderBasics(TypedDict):
    """What both the member and its client are shown of an order. `why` says why some of it is not entered.

    `titles` and `cash` are net of the titles `rescinded`. `outcome` is null until the result, and for an order that
    had no bid in it. One that `is_option` was taken up after the result, at the weighted quote.
    """

    auction: UUID
    folio: int
    client_id: int
    client: str
    contract: str
    instructed_by: str
    instructed_at: datetime
    channel: Annotated[str, tuple(Order.Channel.values)]
    route: Annotated[str, tuple(Order.Route.values)]
    ticker: str
    currency: str
    quote: QuoteText
    amount: Figure | None
    percent: Figure | None
    entered: Figure
    state: Annotated[str, tuple(STATES)]
    why: str
    outcome: Annotated[str, tuple(OUTCOMES)] | None
    titles: int
    rescinded: int
    price: Figure | None
    cash: Figure
    accounts: list[AccountShare]
    may_split: bool
    is_option: bool


class OrderRow(OrderBasics):
    """An order as its member sees it. `refusal` is the code under which the auction turned it down."""

    promoter: str
    recorded_at: datetime
    left: Figure | None
    refusal: str | None
    awarded_quotes: list[Figure]
    may_change: bool
    needs_confirmation: bool
    has_confirmation: bool
    bids: list[OrderPart]


def order_to_json(each: Progress, window: Window, moment: datetime, mandate: Mandate | None) -> OrderRow:
    order, won, refused = each.order, [part for part in each.parts if part.titles], _refusal(each)
    state, why = _state(each, window, moment, mandate)
    return {
        "auction": order.auction_id,
        "folio": order.folio,
        "client_id": order.client_id,
        "client": order.client_name,
        "contract": order.contract,
        "promoter": order.promoter,
        "instructed_by": order.instructed_by,
        "instructed_at": order.instructed_at,
        "recorded_at": order.recorded_at,
        "channel": order.channel,
        "route": order.route,
        "ticker": order.ticker,
        "currency": tranche_of(settled_auction(order.auction_id).terms, order.ticker).currency,
        "quote": plain(order.quote),
        "amount": plain(each.amount),
        "percent": plain(order.percent),
        "entered": plain(each.entered),
        "left": plain(each.remainder.amount),
        "state": state,
        "why": why,
        "outcome": _outcome(each) if window.stage in FINISHED and state in ("entered", "partly_entered") else None,
        "refusal": refused.details["code"] if refused else None,
        "awarded_quotes": list(dict.fromkeys(filter(None, (part.bid["awarded_quote"] for part in won)))),
        "may_change": each.is_pending and window.is_ahead_of_close(moment),
        "needs_confirmation": order.channel in _SPOKEN and "confirmed" not in each.events,
        "has_confirmation": "confirmed" in each.events,
        "bids": [
            {"folio": p.bid["folio"], "quote": p.bid["quote"], "amount": plain(p.amount), "state": p.bid["state"]}
            for p in each.parts
        ],
        "titles": each.titles,
        "rescinded": each.rescinded,
        "cash": plain(sum((part.cash for part in won), Decimal("0.00"))),
        "price": _price(won),
        "accounts": _accounts(each),
        "may_split": bool(won) and order.client.kind in ("fund_manager", "foreign"),
        "is_option": each.is_option,
    }


def _outcome(each: Progress) -> str:
    """Against all that the client asked for, whether or not all of it was entered."""
    face_value = tranche_of(settled_auction(each.order.auction_id).terms, each.order.ticker).face_value
    by_percent = sum(part.requested_titles for part in each.placed)
    return outcome_of(each.titles, by_percent if each.order.percent else (each.wanted or 0) // face_value)


def _price(won: list[Part]) -> Figure | None:
    prices = {part.bid["price"] for part in won}
    if len(prices) < 2:
        return next(iter(prices), None)
    total = sum(Fraction(cast(Figure, part.bid["price"])) * part.titles for part in won)
    return plain(half_up(Fraction(total, sum(part.titles for part in won)), 8))


def _accounts(each: Progress) -> list[AccountShare]:
    """A rescission after the split falls on the accounts in proportion."""
    given: list[AccountShare] = each.events["split"].details["accounts"] if "split" in each.events else []
    titles = share(each.titles, [account["titles"] for account in given], ties="pro_rata")
    return [{"account": account["account"], "titles": count} for account, count in zip(given, titles, strict=True)]


def _refusal(each: Progress) -> OrderEvent | None:
    """Unless the order has been in the book since."""
    refused, returned_at = each.events.get("refused"), each.returned_at
    is_past = each.placed or (refused and returned_at and returned_at > refused.recorded_at)
    return None if is_past else refused


def _state(each: Progress, window: Window, moment: datetime, mandate: Mandate | None) -> tuple[str, str]:
    if "replaced" in each.events:
        return "replaced", each.events["replaced"].details.get("reason", "")
    if not each.is_pending and not each.placed and "withdrawn" in each.events:
        return "withdrawn", ""
    if window.stage == Stage.CANCELLED:
        return "cancelled", gettext("The auction is cancelled.")
    if each.rescinded:
        why = gettext("{titles} unpaid titles were rescinded.").format(titles=f"{each.rescinded:,}")
        if not each.titles:
            return "rescinded", why
    else:
        why = _why_waiting(each, window, moment, mandate) if each.is_pending else ""
    if each.placed and not each.is_pending and not any(part.bid["state"] == "standing" for part in each.placed):
        return "removed", why
    if each.placed:
        return "partly_entered" if each.is_pending or each.wanted != each.amount else "entered", why
    if window.stage != Stage.HELD and not window.is_ahead_of_close(moment):
        return "removed" if each.parts else "lapsed", why
    return "refused" if _refusal(each) else "waiting", why


def _why_waiting(each: Progress, window: Window, moment: datetime, mandate: Mandate | None) -> str:
    if refused := _refusal(each):
        return str(refused.details["reason"])
    reduced, returned_at = each.events.get("reduced"), each.returned_at
    changed_at = reduced.recorded_at if reduced and reduced.details.get("unplaced") else None
    words = (mandate.listed_to, changed_at) if mandate and each.goes_by_mandate else ()
    if returned_at and not any(each and each >= returned_at for each in words):
        if window.is_ahead_of_close(moment):
            return gettext("Its bid was taken back. It waits until a trader enters, changes or withdraws it.")
        return gettext("Its bid was taken back, and it was not entered again.")
    if each.placed and window.is_ahead_of_close(moment):
        return gettext("The rest waits for a trader.")
    if each.placed:
        return gettext("The rest was not entered.")
    if not each.goes_by_mandate:
        return gettext("No trader has entered it.")
    if mandate is None:
        return gettext("No mandate is signed.")
    if moment < window.opens_at:
        return gettext("It is entered when the auction opens.")
    return gettext("It is being entered.") if window.is_ahead_of_close(moment) else gettext("The close came first.")
