"""What percent bids ask at a given size of issue, and the size that a book can cover."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm

from engine.bids import Bid
from engine.exact import divide_half_up, round_up_to
from engine.terms import Terms, Tranche


def requested_at(terms: Terms, tranche: Tranche, bids: Sequence[Bid], size: int) -> list[int]:
    """What each bid asks of an issue of this size."""
    rules = terms.rules
    floor = round_up_to(terms.minimum_bid(tranche), rules.bid_multiple) if rules.percent_keeps_minimum else 0

    def of_percent(percent: Decimal) -> int:
        numerator, denominator = percent.as_integer_ratio()
        numerator, denominator = numerator * size, denominator * 100 * rules.bid_multiple
        nearest = rules.percent_rounding == "nearest"
        multiples = divide_half_up(numerator, denominator) if nearest else numerator // denominator
        return max(multiples * rules.bid_multiple, floor)

    by_percent = {percent: of_percent(percent) for percent in {bid.percent for bid in bids} if percent is not None}
    return [
        int(bid.amount or 0)
        if bid.percent is None
        else by_percent[bid.percent]
        if bid.amount is None
        else min(by_percent[bid.percent], int(bid.amount))
        for bid in bids
    ]


def exact_demand(bids: Sequence[Bid], size: int) -> Fraction:
    """What the bids ask of an issue of this size, with percents neither rounded nor raised."""
    total = Fraction(sum(int(bid.amount or 0) for bid in bids if bid.percent is None))
    for (percent, cap), count in Counter((b.percent, b.amount) for b in bids if b.percent is not None).items():
        total += count * min(Fraction(percent) * size / 100, Fraction(cap or size))
    return total


def covered_size(bids: Sequence[Bid], chosen: int, unit: int) -> int:
    """The largest multiple of `unit`, up to `chosen`, that the bids cover, counting percents exactly."""
    fixed = sum(int(bid.amount or 0) for bid in bids if bid.percent is None)
    if fixed >= chosen:
        return chosen
    shares = {percent: Fraction(percent) / 100 for percent in {bid.percent for bid in bids} if percent is not None}
    scale = lcm(*(each.denominator for each in shares.values()))
    weights = {percent: int(each * scale) for percent, each in shares.items()}
    open_ended = sum(weights[bid.percent] for bid in bids if bid.percent is not None and bid.amount is None)
    capped = [
        (weights[bid.percent], int(bid.amount) * scale)
        for bid in bids
        if bid.percent is not None and bid.amount is not None
    ]

    def covers(size: int) -> bool:
        return fixed * scale + open_ended * size + sum(min(w * size, cap) for w, cap in capped) >= size * scale

    # Demand is concave in the size and never negative, so the sizes that it covers form one interval from zero.
    low, high = fixed // unit, chosen // unit
    if covers(chosen):
        return chosen
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if covers(middle * unit) else (low, middle)
    return low * unit
