"""Where each order stands, worked out from its events, its bids and their awards."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, TypedDict, cast
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.book.named import BookBid, own_rows
from engine import Bid
from engine.bids import tranche_of
from engine.exact import Figure, half_up, plain, scaled
from engine.sharing import share
from journal.database import lock_name
from notices.models import Auction, Stage, Window
from orders.models import Mandate, Order, OrderEvent, Placement

STATES = {
    "waiting": _("Waiting"),
    "partly_entered": _("Partly entered"),
    "entered": _("Entered"),
    "refused": _("Not entered"),
    "withdrawn": _("Withdrawn"),
    "replaced": _("Replaced"),
    "lapsed": _("Lapsed"),
    "removed": _("Its bid no longer stands"),
}
_SPOKEN = (Order.Channel.PHONE, Order.Channel.IN_PERSON)


class OrderPart(TypedDict):
    """A bid that an order went into, and the order's share of it."""

    folio: int
    quote: Figure
    amount: Figure | None
    state: str


class AccountShare(TypedDict):
    account: str
    titles: int


class OrderBasics(TypedDict):
    """What both the member and its client are shown of an order. `why` says why some of it is not entered."""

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
    quote: Figure
    amount: Figure | None
    percent: Figure | None
    entered: Figure
    state: Annotated[str, tuple(STATES)]
    why: str
    titles: int
    price: Figure | None
    cash: Figure
    accounts: list[AccountShare]
    may_split: bool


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


@dataclass
class Part:
    """An order's share of one bid."""

    bid: BookBid
    amount: Decimal | None
    requested_titles: int = 0
    titles: int = 0
    cash: Decimal = Decimal("0.00")


@dataclass
class Progress:
    order: Order
    events: dict[str, OrderEvent] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)

    @property
    def amount(self) -> Decimal | None:
        reduced = self.events.get("reduced")
        return Decimal(reduced.details["amount"]) if reduced else self.order.amount

    @property
    def entered(self) -> Decimal:
        return Decimal(sum(part.amount or 0 for part in self.parts))

    @property
    def is_pending(self) -> bool:
        if self.events.keys() & {"withdrawn", "replaced"}:
            return False
        return not self.parts if self.order.percent or self.amount is None else self.entered < self.amount

    @property
    def remainder(self) -> Bid:
        order = self.order
        left = None if self.amount is None else self.amount - self.entered
        return Bid(
            order.folio,
            "",
            order.quote,
            left,
            order.percent,
            order.ticker,
            order.client_name,
            order.contract,
            order.promoter,
        )

    @property
    def titles(self) -> int:
        return sum(part.titles for part in self.parts)


def lock_orders(member_id: int) -> None:
    """Folios, changes and entries of one member take turns."""
    lock_name(f"orders {member_id}")


def progress_of(auction: Auction, window: Window, member_id: int) -> list[Progress]:
    """All of one member's orders in one auction, in folio order."""
    orders: QuerySet[Order] = Order.objects.filter(auction=auction, member=member_id)
    found = {order.pk: Progress(order) for order in orders.select_related("client", "taken_by").order_by("folio")}
    if not found:
        return []
    for event in OrderEvent.objects.filter(order__in=orders).order_by("id"):
        if event.order_id in found:
            found[event.order_id].events[event.kind] = event
    placements = list(
        Placement.objects.filter(order__in=orders).order_by("order__folio").values_list("order", "bid__folio", "amount")
    )
    bids = {row["folio"]: row for row in own_rows(auction, window, [member_id]).get(member_id, [])}
    sharing: defaultdict[int, list[Part]] = defaultdict(list)
    for order_id, folio, amount in placements:
        if order_id in found:
            part = Part(bids[folio], amount)
            found[order_id].parts.append(part)
            sharing[folio].append(part)
    for parts in sharing.values():
        _share_award(auction, parts)
    return list(found.values())


def has_mandate(auction: Auction, member_id: int) -> bool:
    return Mandate.objects.filter(
        invitation__auction=auction, invitation__institution=member_id, in_force=True
    ).exists()


def order_to_json(each: Progress, window: Window, moment: datetime, mandated: bool) -> OrderRow:
    order, won = each.order, [part for part in each.parts if part.titles]
    state, why = _state(each, window, moment, mandated)
    prices = {part.bid["price"] for part in won}
    weighted = (
        Fraction(sum(Fraction(cast(Figure, part.bid["price"])) * part.titles for part in won), each.titles)
        if len(prices) > 1
        else None
    )
    split = each.events.get("split")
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
        "quote": plain(order.quote),
        "amount": plain(each.amount),
        "percent": plain(order.percent),
        "entered": plain(each.entered),
        "left": plain(each.remainder.amount),
        "state": state,
        "why": why,
        "refusal": each.events["refused"].details["code"] if "refused" in each.events and not each.parts else None,
        "awarded_quotes": list(dict.fromkeys(filter(None, (part.bid["awarded_quote"] for part in won)))),
        "may_change": each.is_pending and state != "lapsed",
        "needs_confirmation": order.channel in _SPOKEN and "confirmed" not in each.events,
        "has_confirmation": "confirmed" in each.events,
        "bids": [
            {"folio": p.bid["folio"], "quote": p.bid["quote"], "amount": plain(p.amount), "state": p.bid["state"]}
            for p in each.parts
        ],
        "titles": each.titles,
        "cash": plain(sum((part.cash for part in won), Decimal("0.00"))),
        "price": next(iter(prices), None) if weighted is None else plain(half_up(weighted, 8)),
        "accounts": split.details["accounts"] if split else [],
        "may_split": bool(won) and order.client.kind in ("fund_manager", "foreign"),
    }


def _state(each: Progress, window: Window, moment: datetime, mandated: bool) -> tuple[str, str]:
    for kind in ("withdrawn", "replaced"):
        if kind in each.events:
            return "partly_entered" if each.parts else kind, each.events[kind].details.get("reason", "")
    if not each.is_pending:
        return "entered" if any(part.bid["state"] == "standing" for part in each.parts) else "removed", ""
    refused = None if each.parts else each.events.get("refused")
    if refused:
        why = refused.details["reason"]
    elif each.order.route == Order.Route.DESK or each.parts:
        why = gettext("No trader has entered it.")
    elif not mandated:
        why = gettext("No mandate is signed.")
    else:
        why = (
            gettext("It is entered when the auction opens.")
            if moment < window.opens_at
            else gettext("The close came first.")
        )
    if window.stage != Stage.HELD and not window.is_ahead_of_close(moment):
        return "partly_entered" if each.parts else "lapsed", gettext(
            "The auction is cancelled."
        ) if window.stage == Stage.CANCELLED else why
    return "partly_entered" if each.parts else "refused" if refused else "waiting", why


def _share_award(auction: Auction, parts: list[Part]) -> None:
    """In whole titles, by the auction's own tie rule. Cash follows the titles, and adds up to the bid's to the
    centavo.
    """
    bid = parts[0].bid
    face_value = tranche_of(auction.terms, bid["ticker"]).face_value
    for part in parts:
        part.requested_titles = int(bid.get("requested", 0) if bid["percent"] else part.amount or 0) // face_value
    if not bid.get("titles"):
        return
    titles = share(bid["titles"], [part.requested_titles for part in parts], ties=auction.terms.ties)
    centavos = int(Fraction(bid["cash"]) * 100)
    cash = share(centavos, [count * centavos for count in titles], ties="pro_rata")
    for part, count, owed in zip(parts, titles, cash, strict=True):
        part.titles, part.cash = count, scaled(owed, 2)
