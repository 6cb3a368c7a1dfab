"""Where each order stands, worked out from its events, its bids and their awards."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from allocation.book.named import BookBid, own_rows
from bids.models import Removal
from engine import Bid
from engine.bids import tranche_of
from engine.exact import scaled
from engine.sharing import share
from journal.database import lock_name
from notices.models import Auction, Window
from orders.models import OptionPlacement, Order, OrderEvent, Placement

# A bid that its own bidder took back gives its orders back too. One that was struck does not.
RETURNING = (Removal.Kind.CANCELLED, Removal.Kind.WITHDRAWN)


@dataclass
class Part:
    """An order's share of one bid. `titles` and `cash` are net of the titles `rescinded`."""

    bid: BookBid
    amount: Decimal | None
    removed_at: datetime | None
    requested_titles: int = 0
    titles: int = 0
    rescinded: int = 0
    cash: Decimal = Decimal("0.00")

    @property
    def is_returned(self) -> bool:
        return self.bid["state"] in (*RETURNING, "released")


@dataclass
class Progress:
    """`events` has the latest of each kind."""

    order: Order
    events: dict[str, OrderEvent] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)

    @property
    def amount(self) -> Decimal | None:
        reduced = self.events.get("reduced")
        return Decimal(reduced.details["amount"]) if reduced else self.order.amount

    @property
    def wanted(self) -> Decimal | None:
        """A withdrawal takes what is not entered, so the client still wants what was."""
        withdrawn = self.events.get("withdrawn")
        return min(self.amount or Decimal(0), Decimal(withdrawn.details.get("kept", 0))) if withdrawn else self.amount

    @property
    def placed(self) -> list[Part]:
        return [part for part in self.parts if not part.is_returned]

    @property
    def goes_by_mandate(self) -> bool:
        """Otherwise only a trader enters it."""
        return self.order.route == Order.Route.BOOK and not self.placed and "withdrawn" not in self.events

    @property
    def returned_at(self) -> datetime | None:
        return max((part.removed_at for part in self.parts if part.is_returned and part.removed_at), default=None)

    @property
    def entered(self) -> Decimal:
        return Decimal(sum(part.amount or 0 for part in self.placed))

    @property
    def is_pending(self) -> bool:
        if "replaced" in self.events or self.wanted == 0:
            return False
        return not self.placed if self.order.percent or self.wanted is None else self.entered < self.wanted

    @property
    def remainder(self) -> Bid:
        order, whole = self.order, self.wanted if self.is_pending else self.amount
        return Bid(
            order.folio,
            "",
            order.quote,
            None if whole is None else whole - self.entered,
            order.percent,
            order.ticker,
            order.client_name,
            order.contract,
            order.promoter,
        )

    @property
    def is_option(self) -> bool:
        return any(part.bid.get("is_option") for part in self.parts)

    @property
    def titles(self) -> int:
        return sum(part.titles for part in self.parts)

    @property
    def rescinded(self) -> int:
        return sum(part.rescinded for part in self.parts)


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
    placed = Placement.objects.filter(order__in=orders).order_by("order__folio", "bid__folio")
    placements: list[tuple[int, int, Decimal | None, datetime | None]] = list(
        placed.values_list("order", "bid__folio", "amount", "bid__removal__recorded_at")
    )
    if window.option_closes_at:
        taken = OptionPlacement.objects.filter(order__in=orders).values_list("order", "take_up__folio", "order__amount")
        placements += [(*each, None) for each in taken]
    bids = {row["folio"]: row for row in own_rows(auction, window, [member_id]).get(member_id, [])}
    sharing: defaultdict[int, list[Part]] = defaultdict(list)
    for order_id, folio, amount, removed_at in placements:
        if order_id in found:
            part = Part(bids[folio], amount, removed_at)
            found[order_id].parts.append(part)
            sharing[folio].append(part)
    for parts in sharing.values():
        _share_award(auction, parts)
    return list(found.values())


def _share_award(auction: Auction, parts: list[Part]) -> None:
    """In whole titles, by the auction's own tie rule, and so is what a rescission leaves.

    Cash follows the titles, and adds up to the bid's to the centavo.
    """
    bid = parts[0].bid
    face_value = tranche_of(auction.terms, bid["ticker"]).face_value
    for part in parts:
        part.requested_titles = int(bid.get("requested", 0) if bid["percent"] else part.amount or 0) // face_value
    if not (bid.get("titles") or bid.get("rescinded")):
        return
    ties = auction.terms.ties
    won = share(bid["titles"] + bid["rescinded"], [part.requested_titles for part in parts], ties=ties)
    titles, centavos = share(bid["titles"], won, ties=ties), int(Fraction(bid["cash"]) * 100)
    cash = share(centavos, [count * centavos for count in titles], ties="pro_rata")
    for part, awarded, count, owed in zip(parts, won, titles, cash, strict=True):
        part.titles, part.rescinded, part.cash = count, awarded - count, scaled(owed, 2)
