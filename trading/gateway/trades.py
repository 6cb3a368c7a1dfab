"""Recording a trade, or its cancellation, and allocating it at once."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from exchange.allocating import Claim, allocate, cash_at_one_price
from notices.calendar import day_of
from trading.models import Allotment, Child, Trade
from trading.parents import Parent


def record_trade(parent: Parent, child: Child, quantity: int, price: Decimal, at: datetime, reference: str) -> None:
    # The venue's clock may differ from ours, and the trade surely came between these two.
    traded_at = min(max(at, child.sent_at), parent.now)
    claims = [
        Claim(
            each.order.recorded_at,
            each.wanted,
            each.traded,
            each.order.quantity + each.traded - each.filled,
            each.order.contract_id is None,
            each.exposed,
        )
        for each in parent.standings
    ]
    counts = allocate(quantity, traded_at, claims, is_own_trade=parent.order.contract_id is None)
    child.traded += quantity
    parent.work.traded, parent.work.misses = parent.work.traded + quantity, 0
    for standing, count in zip(parent.standings, counts, strict=True):
        standing.traded += count
    if sum(counts) < quantity:
        parent.note("overfilled", venue=child.venue, quantity=quantity - sum(counts))
    trade = Trade(child=child, reference=reference, quantity=quantity, price=price, traded_at=traded_at)
    trade.day = day_of(traded_at)
    _book(parent, trade, {each.order_id: count for each, count in zip(parent.standings, counts, strict=True)})


def cancel_trade(parent: Parent, child: Child, trade: Trade, price: Decimal | None, quantity: int, name: str) -> None:
    """With a `price`, it is corrected: that `quantity` stands at it, as the trade `name`, for the same orders."""
    held = dict(trade.allotments.values_list("order", "quantity"))
    same = {"child": child, "traded_at": trade.traded_at, "day": trade.day}
    undoing = Trade(reference=trade.reference, quantity=-trade.quantity, price=trade.price, cancels=trade, **same)
    _book(parent, undoing, {order: -count for order, count in held.items()})
    kept = min(quantity, trade.quantity) if price else 0
    child.busted += trade.quantity - kept
    details = {"venue": child.venue, "quantity": trade.quantity, "price": str(trade.price)}
    if price:
        counts = allocate(kept, trade.traded_at, [Claim(trade.traded_at, count, 0, count) for count in held.values()])
        _book(parent, Trade(reference=name, quantity=kept, price=price, **same), dict(zip(held, counts, strict=True)))
        parent.note("trade_corrected", **details, new_price=str(price), new_quantity=quantity)  # type: ignore[arg-type]
        if quantity > kept:
            record_trade(parent, child, quantity - kept, price, trade.traded_at, name)
    else:
        parent.note("trade_cancelled", **details)  # type: ignore[arg-type]


def _book(parent: Parent, trade: Trade, counts: Mapping[int, int]) -> None:
    work = parent.work
    parent.added.append(trade)
    trade.child.cash += trade.quantity * trade.price
    work.filled += sum(counts.values())
    work.cash += sum(counts.values()) * trade.price
    for standing in parent.standings:
        if count := counts.get(standing.order_id):
            standing.filled += count
            parent.added.append(Allotment(trade=trade, order_id=standing.order_id, quantity=count))
    filled = [each.filled for each in parent.standings]
    cash = cash_at_one_price(work.cash, filled) if len(filled) > 1 and work.filled else [work.cash] * len(filled)
    for standing, own in zip(parent.standings, cash, strict=True):
        if counts.get(standing.order_id) or own != standing.cash:
            standing.cash, standing.last_traded_at = own, parent.now
            standing.call_for_letter()
