"""When a security pays, on the banks' calendar. Periods run between nominal days, wherever a payment is moved."""

from datetime import date, timedelta
from typing import NamedTuple

from engine import Tranche
from engine.servicing import nominal_periods
from notices.calendar import business_days_for


class CouponDays(NamedTuple):
    starts: date
    ends: date
    pays_on: date


def coupon_days_of(tranche: Tranche, settlement: date) -> list[CouponDays]:
    """Paper of one payment has one period."""
    periods = [[settlement + timedelta(days=days) for days in each] for each in nominal_periods(tranche)]
    paid = business_days_for([ends for _starts, ends in periods], earlier=tranche.pays_before_holidays)
    return [CouponDays(starts, ends, day) for (starts, ends), day in zip(periods, paid, strict=True)]
