"""The option after the auction: how much more each winner may buy, at the weighted quote's price."""

from collections.abc import Iterable
from fractions import Fraction

from engine.clearing import Award
from engine.exact import round_down_to
from engine.terms import Terms


def competitive_award(awards: Iterable[Award]) -> int:
    return sum(each.awarded for each in awards if not isinstance(each.bid.quote, str))


def entitlement(terms: Terms, competitive: int) -> int:
    """Of one winner in one tranche, at face value, given all that its competitive bids won there."""
    return round_down_to(Fraction(terms.rules.option_percent or 0) * competitive / 100, terms.rules.bid_multiple)
