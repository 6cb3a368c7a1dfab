"""The probabilities that a method gives, and how far they would move from those in force."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Max

from exchange.probabilities import Estimate, estimate, even
from formats.text import words_of
from trading.market import market
from trading.models import Instrument, Method, Probability, Statistic

_NOTABLE = Decimal("0.05")


def estimates_under(
    method: Method, instruments: Collection[int] | None = None, unsaved: Sequence[Statistic] = ()
) -> dict[int, Estimate]:
    """For each security that has enough statistics. `unsaved` rows count as if they had been imported."""
    weights = {words_of(name): Decimal(weight) for name, weight in method.criteria}
    stored = Statistic.objects.filter(member=method.member_id, **among(instruments))
    latest = dict(stored.values_list("instrument").annotate(Max("day")).order_by())
    more: defaultdict[int, list[tuple[date, str, Any]]] = defaultdict(list)
    for each in unsaved:
        more[each.instrument_id].append((each.day, each.venue, each.figures))
    found = {}
    for instrument in latest.keys() | more.keys():
        since = latest.get(instrument, date.max) - timedelta(days=31 * (method.months + 2))
        recent = stored.filter(instrument=instrument, day__gt=since).values_list("day", "venue", "figures")
        by_day: defaultdict[date, dict[str, Any]] = defaultdict(dict)
        for day, venue, figures in (*recent, *more[instrument]):
            by_day[day][venue] = {name: Decimal(value) for name, value in figures.items()}
        if estimated := estimate(by_day, weights, market().venues, method.months):
            found[instrument] = estimated
    return found


def moves_under(
    method: Method, unsaved: Sequence[Statistic] = ()
) -> list[tuple[str, Mapping[str, Decimal], Mapping[str, Decimal]]]:
    """Each security that would move by five points or more: its symbol, and its probabilities before and after."""
    instruments = {each.instrument_id for each in unsaved} or None
    kept = Probability.objects.filter(member=method.member_id, **among(instruments))
    before = {each.instrument_id: {venue: Decimal(p) for venue, p in each.by_venue.items()} for each in kept}
    after = {pk: each.probabilities for pk, each in estimates_under(method, instruments, unsaved).items()}
    usual, moves = even(market().venues), []
    for pk, symbol in Instrument.objects.filter(pk__in=before | after).order_by("symbol").values_list("pk", "symbol"):
        old, new = before.get(pk, usual), after.get(pk, usual)
        if any(abs(new[venue] - old.get(venue, 0)) >= _NOTABLE for venue in new):
            moves.append((symbol, old, new))
    return moves  # type: ignore[return-value]


def among(instruments: Collection[int] | None) -> dict[str, Any]:
    return {} if instruments is None else {"instrument__in": instruments}
