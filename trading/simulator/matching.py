"""One security's books: matching by price and time, with hidden volume, pegs, the mid-price and the close."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from exchange.prices import Level, Steps, average, is_within, sign_of

STEPS = Steps()
OPPOSITE = {"buy": "sell", "sell": "buy"}
LIT = ("limit", "peg", "short_peg")


@dataclass(eq=False)
class Order:
    """One with no `number` is the rest of the market's. `price` is where it stands, and `limit` as far as it goes."""

    side: str
    quantity: int
    limit: Decimal | None
    kind: str = "limit"
    price: Decimal | None = None
    number: int = 0
    symbol: str = ""
    names: list[str] = field(default_factory=list)
    is_short: bool = False
    validity: str = "day"
    expires: float | None = None
    display: int | None = None
    minimum: int = 0
    peg: str = ""
    start: Decimal | None = None
    offset: int = 0
    filled: int = 0
    busted: int = 0
    cash: Decimal = Decimal(0)
    ended: str = ""

    @property
    def leaves(self) -> int:
        return 0 if self.ended else max(0, self.quantity - self.filled - self.busted)

    @property
    def shown(self) -> int:
        """What is left of the part that shows now."""
        return min(self.leaves, self.display - self.filled % self.display) if self.display else self.leaves

    def accepts(self, price: Decimal) -> bool:
        return self.limit is None or is_within(self.side, price, self.limit)


class Book:
    """`on_fill` hears of every fill of an order that has a number."""

    def __init__(self, last: Decimal, on_fill: Callable[[Order, int, Decimal], None]) -> None:
        self.on_fill = on_fill
        self.queues: dict[str, dict[Decimal, list[Order]]] = {"buy": {}, "sell": {}}
        self.waiting: list[Order] = []
        self.pegged: list[Order] = []
        self.last, self.closing_price = last, last
        self.volume, self.turnover = 0, Decimal(0)
        self.at_last_close = (0, Decimal(0))
        self.has_changed = True

    def levels(self, side: str, depth: int = 5) -> list[Level]:
        prices = sorted(self.queues[side], reverse=side == "buy")[:depth]
        return [(price, sum(each.shown for each in self.queues[side][price])) for price in prices]

    @property
    def mid(self) -> Decimal | None:
        bids, asks = self.queues["buy"], self.queues["sell"]
        return (max(bids) + min(asks)) / 2 if bids and asks else None

    def enter(self, order: Order) -> None:
        """Trade what can be traded. What is left rests, unless the order is immediate."""
        self.has_changed = True
        if order.kind not in LIT:
            self._at_the_mid(order, 1000 if order.validity in ("ioc", "fok") else 0)
            if order.leaves and order.validity not in ("ioc", "fok"):
                self.waiting.append(order)
            return
        order.price = order.limit if order.kind == "limit" else self._pegged_price(order)
        reach = order.limit if order.peg == "active" else order.price
        if order.validity != "fok" or sum(each.leaves for each in self._against(order, reach)) >= order.leaves:
            self._take(order, reach)
        if order.leaves and order.validity not in ("ioc", "fok"):
            self._rest(order)

    def restore(self, order: Order) -> None:
        if order.kind in LIT:
            self._rest(order)
        else:
            self.waiting.append(order)

    def remove(self, order: Order) -> None:
        self.has_changed = True
        queues = self.queues[order.side]
        for held in (self.waiting, self.pegged, queues.get(order.price or Decimal(0), [])):
            if order in held:
                held.remove(order)
        if order.price and queues.get(order.price) == []:
            del queues[order.price]

    def show(self, bids: Sequence[Level], asks: Sequence[Level], reserve: int = 1) -> None:
        """Replace what the rest of the market shows. Each side's last level has `reserve` times what it shows."""
        for queues in self.queues.values():
            kept = {price: [each for each in queue if each.number] for price, queue in queues.items()}
            queues.clear()
            queues.update({price: queue for price, queue in kept.items() if queue})
        self.has_changed = True
        for side, levels in (("buy", bids), ("sell", asks)):
            for index, (price, size) in enumerate(levels, 1):
                self.enter(
                    Order(side, size * reserve, price, display=size)
                    if index == len(levels)
                    else Order(side, size, price)
                )
        for order in list(self.pegged):
            if order.leaves and (order.peg == "active" or self._pegged_price(order) != order.price):
                self.remove(order)
                self.enter(order)

    def meet_waiting(self, size: int) -> None:
        """The rest of the market brings this much to the mid-price book, and to the one after the close."""
        for order in sorted(self.waiting, key=lambda each: -each.quantity):
            self._at_the_mid(order, size)
            if order.kind == "after_close":
                self._fill(order, min(size, order.leaves), self.closing_price)
        self.waiting = [each for each in self.waiting if each.leaves]

    def close(self) -> None:
        """The closing price is the average since the last close."""
        volume, turnover = self.at_last_close
        self.closing_price = STEPS.no_worse_than(
            "buy", average(self.turnover - turnover, self.volume - volume) or self.last
        )
        prices = {"at_close": self.closing_price, "average": average(self.turnover, self.volume) or self.last}
        for order in self.waiting:
            if order.kind in prices:
                self._fill(order, order.leaves, prices[order.kind])
        self.waiting = [each for each in self.waiting if each.leaves]
        self.at_last_close = (self.volume, self.turnover)

    def fill_now(self, order: Order, quantity: int) -> None:
        """As if someone had just hit it."""
        self._fill(order, min(quantity, order.leaves), order.price or self.last)
        if not order.leaves:
            self.remove(order)

    def count(self, quantity: int, price: Decimal) -> None:
        self.last, self.has_changed = price, True
        self.volume, self.turnover = self.volume + quantity, self.turnover + quantity * price

    def _rest(self, order: Order) -> None:
        self.queues[order.side].setdefault(order.price or self.last, []).append(order)
        if order.kind != "limit":
            self.pegged.append(order)

    def _against(self, order: Order, reach: Decimal | None) -> Iterator[Order]:
        queues = self.queues[OPPOSITE[order.side]]
        for price in sorted(queues, reverse=order.side == "sell"):
            if reach is not None and not is_within(order.side, price, reach):
                return
            yield from queues[price]

    def _take(self, order: Order, reach: Decimal | None) -> None:
        while order.leaves and (other := next(self._against(order, reach), None)):
            quantity, price = min(order.leaves, other.shown), other.price or self.last
            has_shown_all = quantity == other.shown
            self._fill(other, quantity, price, is_counted=False)
            self._fill(order, quantity, price)
            if has_shown_all:
                self.remove(other)
                if other.leaves:
                    self._rest(other)

    def _fill(self, order: Order, quantity: int, price: Decimal, *, is_counted: bool = True) -> None:
        order.filled, order.cash = order.filled + quantity, order.cash + quantity * price
        if is_counted:
            self.count(quantity, price)
        if order.number:
            self.on_fill(order, quantity, price)

    def _at_the_mid(self, order: Order, size: int) -> None:
        mid, quantity = self.mid, min(size, order.leaves)
        least = order.leaves if order.validity == "fok" else min(order.minimum, order.leaves)
        if order.kind == "mid" and mid and order.accepts(mid) and quantity >= max(1, least):
            self._fill(order, quantity, mid)

    def _pegged_price(self, order: Order) -> Decimal:
        start, limit = order.start or self.last, order.limit or self.last
        if order.kind == "short_peg":
            return STEPS.no_worse_than("sell", min(max(self.last, limit), start))
        best, sign = max if order.side == "buy" else min, sign_of(order.side)
        facing = self._best(OPPOSITE[order.side])
        reference = facing if order.peg == "opposite" else self._best(order.side)
        price = best(start, reference + order.offset * STEPS.tick_at(reference)) if reference else start
        if facing and order.peg == "passive" and is_within(order.side, facing, price):
            price = facing - sign * STEPS.tick_at(facing)
        return price if order.accepts(price) else limit

    def _best(self, side: str) -> Decimal | None:
        """Pegs follow the others, and not each other."""
        prices = [price for price, queue in self.queues[side].items() if any(each.kind == "limit" for each in queue)]
        return (max if side == "buy" else min)(prices, default=None)
