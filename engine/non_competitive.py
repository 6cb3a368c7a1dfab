"""How much of an issue goes to the bids that name no quote."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction

from engine.bids import Bid
from engine.exact import round_down_to
from engine.sizing import covered_size
from engine.terms import Terms


def non_competitive_share(terms: Terms, asked: int, chosen: int) -> int:
    """What they get of the amount chosen, having asked for so much."""
    percent = Fraction(terms.rules.non_competitive_percent or 0)
    return min(asked, round_down_to(percent * chosen / 100, terms.rules.award_unit))


def largest_issue(terms: Terms, bids: Sequence[Bid], most: int) -> int:
    """The largest amount, up to `most`, that these bids fill when it is the one chosen."""
    unit = terms.rules.award_unit
    if terms.rules.non_competitive_percent is None:
        return covered_size(bids, most, unit)
    asked = sum(int(bid.amount or 0) for bid in bids if isinstance(bid.quote, str))
    competitive = sum(int(bid.amount or 0) for bid in bids) - asked
    amounts = range(0, most + 1, unit)
    fitting = bisect_right(amounts, competitive, key=lambda each: each - non_competitive_share(terms, asked, each))
    return amounts[fitting - 1]
