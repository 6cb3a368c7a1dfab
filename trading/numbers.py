"""Shares and their prices, as people type them."""

import re
from decimal import Decimal

from engine.errors import BadInput, quoted
from exchange.tickets import MOST_SHARES
from formats import numbers

LOWEST_PRICE, HIGHEST_PRICE = Decimal("0.000001"), Decimal(10**7)
_SHARES = re.compile(r" ?(t[ií]tulos|acciones|shares)$", re.IGNORECASE)
_MONEY = re.compile(r"\$|mx|pesos|m\.? ?n\b|udi|md[pu]", re.IGNORECASE)


def read_price(text: str, mark: str | None = None) -> Decimal:
    """A lone dot is a decimal mark, as in `0.850`. `1,850` is refused, unless its column settles the `mark`."""
    price, power = numbers.read_with_scale(
        text, decimal_mark=mark or (None if "," in text else "."), comma_is_thousands=False, currency="MXN"
    )
    if power or not 0 < price <= HIGHEST_PRICE:
        raise BadInput("bad_number", "{value} is not the price of a share.", value=quoted(text))
    return price


def read_shares(text: str, mark: str | None = None) -> int:
    figure, power = numbers.read_with_scale(_SHARES.sub("", text), decimal_mark=mark)
    count = numbers.shifted(figure, power)
    if _MONEY.search(text) or count != int(count) or not 0 < count <= MOST_SHARES:
        raise BadInput(
            "bad_number",
            "{value} is not a whole number of shares, from 1 to {most}.",
            value=quoted(text),
            most=f"{MOST_SHARES:,}",
        )
    return int(count)
