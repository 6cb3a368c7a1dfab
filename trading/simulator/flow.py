"""The rest of the market. Each venue draws its own, around a price that both work out from the time alone."""

import math
import random
from decimal import Decimal
from typing import NamedTuple

from trading.simulator.matching import STEPS, Book, Order


class Security(NamedTuple):
    name: str
    price: Decimal
    listed_on: str
    is_foreign: bool = False


SECURITIES = {
    "ALEBRI A": Security("Alebrijes Ficticios", Decimal("48.50"), "bmv"),
    "CEMIMAG B": Security("Cementos Imaginarios", Decimal("12.30"), "bmv"),
    "FABULA O": Security("Banco Fábula", Decimal("162.00"), "biva"),
    "MINUTO B": Security("Minera Diminuta de Utopía", Decimal("0.850"), "bmv"),
    "QUIMERA 1": Security("Fibra Quimera", Decimal("340.00"), "biva"),
    "UNREAL *": Security("Unreal Machines", Decimal("1850.00"), "bmv", is_foreign=True),
}
# Each wave's period in seconds, and its height as a share of the price.
_WAVES = ((37, 0.0003), (173, 0.0008), (911, 0.002), (4409, 0.004), (30011, 0.008))
_DEPTH, _RESERVE = 5, 200


def fair_price(symbol: str, second: float, seed: str = "") -> Decimal:
    phases = random.Random(f"{seed} {symbol}")
    drift = sum(height * math.sin(math.tau * (second / period + phases.random())) for period, height in _WAVES)
    return STEPS.no_worse_than("buy", SECURITIES[symbol].price * Decimal(f"{1 + drift:.6f}"))


def move(book: Book, fair: Decimal, dice: random.Random, activity: float = 1) -> None:
    """One step: new quotes, and perhaps someone who takes them."""
    tick, lot = STEPS.tick_at(fair), STEPS.lot_at(fair)
    gap = tick * max(1, int(fair / tick / 4000))
    first = [dice.choice((1, 1, 2)) for _side in range(2)]
    bids, asks = (
        [(fair + sign * gap * (near + level), lot * dice.randint(2, 12 + 8 * level)) for level in range(_DEPTH)]
        for sign, near in zip((-1, 1), first, strict=True)
    )
    book.show(bids, asks, _RESERVE)
    book.meet_waiting(lot * dice.randint(1, 15))
    if lots := int(dice.expovariate(1) * 3 * activity):
        side, reach = dice.choice((("buy", asks[1][0]), ("sell", bids[1][0])))
        book.enter(Order(side, lot * lots, reach, validity="ioc"))
