"""What an order must pass when it is taken, and each child again before it is sent."""

from dataclasses import dataclass
from decimal import Decimal

from engine.errors import Refused
from exchange.prices import Steps


@dataclass(frozen=True)
class Limits:
    """One firm's limits, for one contract and one security. `band` and `protection` are percents."""

    band: Decimal
    protection: Decimal
    by_order: Decimal
    by_contract: Decimal


def check_band(price: Decimal | None, last: Decimal | None, limits: Limits, steps: Steps, field: str = "price") -> None:
    if price is None or last is None:
        return
    low, high = (steps.market_limit(side, last, limits.band) for side in ("sell", "buy"))
    if not low <= price <= high:
        raise Refused(
            "outside_band",
            "{price} is more than {band}% from the last trade, {last}. It must be from {low} to {high}.",
            price=f"{price:,}",
            band=limits.band,
            last=f"{last:,}",
            low=f"{low:,}",
            high=f"{high:,}",
        ).at(field)


def unit_value(side: str, price: Decimal | None, last: Decimal | None, limits: Limits, steps: Steps) -> Decimal:
    """What one share counts for against the limits: the most that it is expected to trade at."""
    if price is not None:
        return price if side == "buy" else max(price, last or price)
    if last is None:
        raise no_last_trade()
    return steps.market_limit(side, last, limits.protection) if side == "buy" else last


def no_last_trade() -> Refused:
    return Refused("no_last_trade", "No trade in this security is known yet, so it cannot be priced.").at("symbol")


def check_order_value(value: Decimal, limits: Limits) -> None:
    if value > limits.by_order:
        raise Refused(
            "over_order_limit",
            "The order is worth {value}, over the limit of {limit} for one order.",
            value=f"{value:,.2f}",
            limit=f"{limits.by_order:,.2f}",
        ).at("quantity")


def check_contract_value(value: Decimal, limits: Limits) -> None:
    """`value` is what the contract has traded today and has still open, with this order."""
    if value > limits.by_contract:
        raise Refused(
            "over_contract_limit",
            "With this order the contract comes to {value} today, over its limit of {limit}.",
            value=f"{value:,.2f}",
            limit=f"{limits.by_contract:,.2f}",
        ).at("quantity")


def check_loan(quantity: int, unused: int) -> None:
    if quantity > unused:
        raise Refused(
            "no_loan",
            "A short sale needs a loan that lasts as long as the order. The largest such has {unused} unused.",
            unused=f"{unused:,}",
        ).at("quantity")
