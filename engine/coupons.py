"""Coupon paper: what it pays, its price at a yield, and its yield at a price. Figures are for 100 of face value.

Powers are taken through `ln` and `exp`, which the decimal standard requires to be correctly rounded. So every machine
gets the same digits, whatever the caller's own decimal context.
"""

from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from engine.exact import half_up, scaled
from engine.tranches import Tranche

YIELD_DECIMALS = 4
_WORKING = Context(prec=60, rounding=ROUND_HALF_EVEN, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
# Dropping the digits that rounding errors reach keeps an exact half, or exactly par, from being missed by a hair.
_SURE = Decimal("1E-30")
_LARGEST = 10**9
_YEAR = 36_000


class Coupons(NamedTuple):
    current: Decimal
    later: Decimal


def accruing_rate(tranche: Tranche) -> Decimal:
    """The rate at which the days before settlement have earned interest."""
    if tranche.compounding == "daily":
        return half_up(tranche.accrued_rate or 0, 2)
    if tranche.coupon_rate is None and tranche.coupon_days and tranche.floats:
        return tranche.reference_rate or Decimal(0)
    return tranche.coupon_rate or Decimal(0)


def coupons_of(tranche: Tranche, weighted_quote: Decimal) -> Coupons:
    """A floater's are projected at its reference rate."""
    with localcontext(_WORKING):
        period, reference = _period(tranche), _reference(tranche)
        if tranche.compounding == "daily":
            days, day = tranche.days_accrued, 1 + reference / _YEAR
            so_far = 1 + (tranche.accrued_rate or Decimal(0)) * days / _YEAR
            return Coupons(100 * (so_far * _power(day, period - days) - 1), 100 * (_power(day, period) - 1))
        if tranche.takes_auction_rate:
            current = later = reference + weighted_quote
        else:
            current = accruing_rate(tranche)
            later = reference if tranche.floats else current
        return Coupons(current * period / 360, later * period / 360)


def clean_price(tranche: Tranche, quote: Decimal, weighted_quote: Decimal) -> Fraction | None:
    """At a yield, or at a floater's spread. None where no price can be worked out."""
    dirty = _dirty_price(tranche, coupons_of(tranche, weighted_quote), quote)
    if dirty is None:
        return None
    with localcontext(_WORKING):
        return Fraction((dirty - accruing_rate(tranche) * tranche.days_accrued / 360).quantize(_SURE))


def quote_at(tranche: Tranche, price: Fraction, weighted_quote: Decimal) -> Decimal | None:
    """The yield, or a floater's spread, that gives this clean price, rounded half up. None if there is none."""
    coupons = coupons_of(tranche, weighted_quote)
    wanted = price + Fraction(accruing_rate(tranche)) * tranche.days_accrued / 360

    def rounds_above(units: int) -> bool:
        """Whether the answer is past the half between these units and the next. A price falls as its yield rises."""
        dirty = _dirty_price(tranche, coupons, scaled(10 * units + 5, YIELD_DECIMALS + 1))
        return dirty is None or (Fraction(dirty) >= wanted if units >= 0 else Fraction(dirty) > wanted)

    low, high = -(10**YIELD_DECIMALS), 16 * 10**YIELD_DECIMALS
    while rounds_above(high):
        low, high = high, 16 * high
        if high > _LARGEST * 10**YIELD_DECIMALS:
            return None
    while not rounds_above(low):
        low, high = 16 * low, low
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rounds_above(middle) else (low, middle)
    return scaled(high, YIELD_DECIMALS)


def compounded_rate(overnight: Iterable[Decimal]) -> Decimal:
    """The simple rate, to six decimals, that each calendar day's overnight rate amounts to."""
    grown, days = Fraction(1), 0
    for rate in overnight:
        grown, days = grown * (1 + Fraction(rate) / _YEAR), days + 1
    return half_up((grown - 1) * _YEAR / days, 6)


def _dirty_price(tranche: Tranche, coupons: Coupons, quote: Decimal) -> Decimal | None:
    with localcontext(_WORKING):
        period, later, annual = _period(tranche), tranche.coupons_left - 1, _reference(tranche) + quote
        is_daily = tranche.compounding == "daily"
        step = 1 + annual * (1 if is_daily else period) / _YEAR
        if step <= 0:
            return None
        growth = step.ln() * (period if is_daily else 1)
        left = (-growth * later).exp()
        annuity = (1 - left) / (growth.exp() - 1) if annual else Decimal(later)
        at_next_coupon = coupons.current + coupons.later * annuity + 100 * left
        dirty = at_next_coupon * (-growth * (period - tranche.days_accrued) / period).exp()
        return dirty.quantize(_SURE) if dirty.is_finite() and abs(dirty) < _LARGEST else None


def _power(base: Decimal, exponent: int) -> Decimal:
    return (base.ln() * exponent).exp()


def _reference(tranche: Tranche) -> Decimal:
    return tranche.reference_rate or Decimal(0) if tranche.floats else Decimal(0)


def _period(tranche: Tranche) -> int:
    return tranche.coupon_days or tranche.term_days
