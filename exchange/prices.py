"""Ticks, lots, and the sides of a book."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from engine.exact import exactly, half_up, trimmed

Level = tuple[Decimal, int]
Levels = Sequence[Level]
AVERAGE_PLACES = 6


@dataclass(frozen=True)
class Steps:
    """Each table gives a value for prices up to and including a bound. Its last row has no bound."""

    ticks: Sequence[tuple[Decimal | None, Decimal]] = ((Decimal(1), Decimal("0.001")), (None, Decimal("0.01")))
    lots: Sequence[tuple[Decimal | None, int]] = ((Decimal(200), 100), (None, 5))

    def tick_at(self, price: Decimal | Fraction) -> Decimal:
        return next(tick for bound, tick in self.ticks if bound is None or price <= bound)

    def lot_at(self, price: Decimal) -> int:
        return next(lot for bound, lot in self.lots if bound is None or price <= bound)

    def is_on_a_tick(self, price: Decimal) -> bool:
        return Fraction(price) % Fraction(self.tick_at(price)) == 0

    def no_worse_than(self, side: str, price: Decimal | Fraction) -> Decimal:
        """The nearest tick that a buyer would not exceed, or a seller go under."""
        tick = Fraction(self.tick_at(price))
        count = (floor if side == "buy" else ceil)(Fraction(price) / tick)
        return as_price(exactly(max(count, 1) * tick))

    def market_limit(self, side: str, last: Decimal, percent: Decimal) -> Decimal:
        """The limit that stands for "at market": that far past the last trade."""
        return self.no_worse_than(side, Fraction(last) * (1 + sign_of(side) * Fraction(percent) / 100))


def as_price(value: Decimal) -> Decimal:
    """With centavos, and with further decimals only where they count."""
    return max(trimmed(value), half_up(value, 2), key=lambda each: (each == value, -int(each.as_tuple().exponent)))


def sign_of(side: str) -> int:
    return 1 if side == "buy" else -1


def is_within(side: str, price: Decimal, limit: Decimal) -> bool:
    return price <= limit if side == "buy" else price >= limit


def reachable(side: str, opposite: Iterable[Level], limit: Decimal) -> list[Level]:
    """What an order could take, best first, with one level for each price."""
    sizes: Counter[Decimal] = Counter()
    for price, size in opposite:
        if size > 0 and is_within(side, price, limit):
            sizes[price] += size
    return sorted(sizes.items(), reverse=side != "buy")


def size_of(levels: Iterable[Level]) -> int:
    return sum(size for _, size in levels)


def average(cash: Decimal | Fraction, quantity: int) -> Decimal | None:
    return as_price(half_up(Fraction(cash) / quantity, AVERAGE_PLACES)) if quantity else None


def cost_in_basis_points(side: str, price: Decimal | None, benchmark: Decimal | None) -> Decimal | None:
    """Above zero where the order did worse than the benchmark."""
    if price is None or not benchmark:
        return None
    return half_up(sign_of(side) * (Fraction(price) / Fraction(benchmark) - 1) * 10_000, 1)
