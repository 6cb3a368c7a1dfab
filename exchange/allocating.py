"""Whose a trade is. The claims are those of the orders that its child was sent for, in folio order."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from engine.exact import half_up, scaled
from engine.sharing import share


class Claim(NamedTuple):
    """It has `held` shares and wants `wanted` in all. A trade that crosses its cancellation can take it to
    `exposed`, and one that nobody else can take, to `most`.
    """

    received_at: datetime
    wanted: int
    held: int
    most: int
    is_own_account: bool = False
    exposed: int = 0


def allocate(quantity: int, traded_at: datetime, claims: Sequence[Claim], *, is_own_trade: bool = False) -> list[int]:
    """Each claim's shares of one trade. They fall short of it only if the venue traded more than was ever asked.

    Pro rata is of all that has traded so far, so that many small trades do not all go to the largest order.
    """
    entitled = [each.received_at <= traded_at and (each.is_own_account or not is_own_trade) for each in claims]
    held = [each.held * may for each, may in zip(claims, entitled, strict=True)]
    given = [0] * len(claims)
    for bounds in zip(*((each.wanted, each.exposed, each.most) for each in claims), strict=True):
        has = [before + now for before, now in zip(held, given, strict=True)]
        sizes = [max(bound * may, own) for bound, may, own in zip(bounds, entitled, has, strict=True)]
        due = share(sum(held) + quantity, sizes, ties="pro_rata")
        short = [max(0, each - own) for each, own in zip(due, has, strict=True)]
        more = share(quantity - sum(given), short, ties="pro_rata")
        given = [before + now for before, now in zip(given, more, strict=True)]
    return given


def cash_at_one_price(cash: Decimal, quantities: Sequence[int]) -> list[Decimal]:
    """A global order's cash, by shares. The parts add up to it, to the centavo."""
    centavos = int(half_up(cash, 2) * 100)
    return [scaled(each, 2) for each in share(centavos, [count * centavos for count in quantities], ties="pro_rata")]
