"""A venue's probability of execution: the weighted mean of its share in each criterion."""

from calendar import monthrange
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.errors import Refused
from engine.exact import scaled
from engine.sharing import share

CRITERIA, LEAST_MONTHS = 13, 3
_PLACES = 6
# A period may start on a weekend beside a holiday, and a month has about 21 sessions.
_SLACK, _SESSIONS_IN_A_MONTH = timedelta(days=5), 18
# One security's figures: by day, by venue, and by criterion.
Statistics = Mapping[date, Mapping[str, Mapping[str, Decimal]]]


class Estimate(NamedTuple):
    probabilities: dict[str, Decimal]
    first_day: date
    last_day: date
    days: int


def check_weights(weights: Sequence[Decimal]) -> None:
    if len(weights) != CRITERIA:
        raise Refused(
            "bad_weights", "There must be {wanted} criteria, not {count}.", wanted=CRITERIA, count=len(weights)
        )
    if min(weights) <= 0:
        raise Refused("bad_weights", "Every weight must be above zero.")


def estimate(
    statistics: Statistics, weights: Mapping[str, Decimal], venues: Collection[str], months: int
) -> Estimate | None:
    """Over the latest `months`, of days with every figure from every venue. None if those do not cover the period."""
    whole = [day for day, row in statistics.items() if all(weights.keys() <= row.get(v, {}).keys() for v in venues)]
    if not whole:
        return None
    start = _months_before(max(whole), months)
    days = sorted(day for day in whole if day > start)
    if days[0] > start + _SLACK or len(days) < months * _SESSIONS_IN_A_MONTH:
        return None
    means = dict.fromkeys(sorted(venues), Fraction(0))
    for name, weight in weights.items():
        sums = {venue: sum(Fraction(statistics[day][venue][name]) for day in days) for venue in means}
        total = sum(sums.values())
        for venue in means:
            means[venue] += Fraction(weight) * (Fraction(sums[venue]) / total if total else Fraction(1, len(means)))
    return Estimate(_adding_to_one(means), days[0], days[-1], len(days))


def even(venues: Collection[str]) -> dict[str, Decimal]:
    return _adding_to_one(dict.fromkeys(sorted(venues), Fraction(1)))


def _adding_to_one(parts: Mapping[str, Fraction]) -> dict[str, Decimal]:
    total = sum(parts.values())
    units = share(10**_PLACES, [int(each / total * 10**18) for each in parts.values()], ties="pro_rata")
    return {venue: scaled(count, _PLACES) for venue, count in zip(parts, units, strict=True)}


def _months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
