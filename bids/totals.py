"""What several bids add up to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.utils.translation import gettext as _

from engine import Bid, Terms
from engine.bids import exposure, tranche_of
from engine.exact import half_up
from formats.display import figure, money


class Total(NamedTuple):
    currency: str
    amount: Decimal


@dataclass(frozen=True)
class Totals:
    """The most that the bids commit, in each currency. A bid by percent may come to less."""

    sums: tuple[Total, ...]
    has_percents: bool

    def __iter__(self) -> Iterator[Total]:
        return iter(self.sums)

    def __str__(self) -> str:
        text = " + ".join(money(each.amount, each.currency) for each in self.sums) or "—"
        return _("up to {amount}").format(amount=text) if self.has_percents else text


def totals_of(terms: Terms, bids: Iterable[Bid]) -> Totals:
    listed = list(bids)
    sizes = [(tranche_of(terms, bid.ticker).currency, exposure(terms, bid)) for bid in listed]
    return sum_by_currency(sizes, has_percents=any(bid.percent is not None for bid in listed))


def sum_by_currency(amounts: Iterable[tuple[str, Fraction | int]], *, has_percents: bool = False) -> Totals:
    sums: dict[str, Fraction | int] = {}
    for currency, amount in amounts:
        sums[currency] = sums.get(currency, 0) + amount
    return Totals(tuple([Total(currency, half_up(total, 0)) for currency, total in sums.items()]), has_percents)


def offer_text(terms: Terms, bid: Bid) -> str:
    """One bid in a line, as in "$40,000,000 at 0.26"."""
    tranche = tranche_of(terms, bid.ticker)
    sizes = (bid.amount and money(bid.amount, tranche.currency), bid.percent and f"{figure(bid.percent)}%")
    said = _("{size}, non-competitive") if isinstance(bid.quote, str) else _("{size} at {quote}")
    text = said.format(size=" / ".join(map(str, filter(None, sizes))), quote=figure(bid.quote))
    return f"{tranche.ticker}, {text}" if len(terms.tranches) > 1 else text
