"""What an issue pays, period by period, and what it costs its issuer."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.coupons import YIELD_DECIMALS, coupons_of, quote_at
from engine.exact import half_up
from engine.pricing import accrued_interest, simple_interest
from engine.tranches import Tranche


class Period(NamedTuple):
    """Its nominal days count from settlement, so a reopening's first starts before 0. Money is for one title."""

    number: int
    starts: int
    ends: int
    interest: Fraction
    principal: int


def nominal_periods(tranche: Tranche) -> list[tuple[int, int]]:
    length = tranche.coupon_days or tranche.term_days + tranche.days_accrued
    return [(start, start + length) for start in range(-tranche.days_accrued, tranche.term_days, length)]


def periods_of(tranche: Tranche, weighted_quote: Decimal) -> list[Period]:
    """A floater's interest is projected at its reference rate; with none, it is that of the spread alone."""
    face, days = tranche.face_value, nominal_periods(tranche)
    if tranche.coupon_days:
        current, later = (Fraction(each) * face / 100 for each in coupons_of(tranche, weighted_quote))
    elif tranche.coupon_rate is not None:
        current = later = face * Fraction(tranche.coupon_rate) * (tranche.term_days + tranche.accrued_days) / 36_000
    else:
        current = later = face * simple_interest(tranche, weighted_quote) * tranche.takes_auction_rate
    return [
        Period(number, starts, ends, later if number > 1 else current, face if number == len(days) else 0)
        for number, (starts, ends) in enumerate(days, 1)
    ]


def scheduled_cost(tranche: Tranche, titles: int, average_price: Fraction, weighted_quote: Decimal) -> Fraction:
    """All that the titles will be paid, less all that they were sold for, in the tranche's currency."""
    paid = sum(each.interest + each.principal for each in periods_of(tranche, weighted_quote))
    return titles * (paid - average_price - accrued_interest(tranche))


def all_in_yield(tranche: Tranche, average_price: Fraction, weighted_quote: Decimal) -> Decimal | None:
    """The yield of coupon paper's payments on what it was sold for. A floater's takes in its reference rate."""
    if not tranche.coupon_days or (tranche.floats and tranche.reference_rate is None):
        return None
    quote = quote_at(tranche, average_price * 100 / tranche.face_value, weighted_quote)
    reference = Fraction(tranche.reference_rate or 0) if tranche.floats else 0
    return None if quote is None else half_up(Fraction(quote) + reference, YIELD_DECIMALS)
