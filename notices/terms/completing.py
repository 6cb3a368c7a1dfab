"""What the platform works out of a draft: each term from its maturity, and the UDI and the rates from their series.

It is written into the terms, which then stand alone.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from engine import Tranche, schema
from engine.errors import BadInput, Refused, noting
from engine.exact import plain
from engine.presets import PRESETS
from engine.rules import parse_rules
from engine.terms import MAX_TRANCHES, read_coupon_days
from formats.series import OVERNIGHT, UDI, series_named
from formats.times import day, read_day
from notices.calendar import day_of
from notices.models import Auction
from notices.online_terms import parse_online_terms
from notices.planning import scheduling
from notices.reference import values
from notices.reference.values import Accrual

_DAYS = schema.whole(1, 36_600)
# A day's rate is compounded over several, so a slip in one moves the whole little.
_ACCRUED_WITHIN = Decimal("0.05")


def completed(document: Any, moment: datetime, faults: list[Refused]) -> Any:
    """What cannot be read is left as it is, for the terms' own reader to name."""
    tranches = document.get("tranches") if isinstance(document, dict) else None
    if (
        not isinstance(tranches, list)
        or len(tranches) > MAX_TRANCHES
        or not all(isinstance(each, dict) for each in tranches)
    ):
        return document
    whole, today = document | {"tranches": [dict(each) for each in tranches]}, day_of(moment)
    settlement = _settlement(whole, moment)
    for index, tranche in enumerate(whole["tranches"]):
        if tranche.get("maturity_date") is not None:
            with noting(faults):
                tranche["term_days"] = _term(tranche, settlement, f"tranches.{index}")
                whole["settlement_date"] = str(settlement)
        _add_rates(whole, tranche, settlement, today)
    in_udis = any(each.get("currency") == "UDI" for each in (whole, *tranches))
    if in_udis and whole.get("udi_value") is None and (found := values.latest(UDI, today)):
        whole["udi_value"] = plain(found.value)
    return whole


def rate_series(reference: object) -> str | None:
    series = series_named(reference) if isinstance(reference, str) else None
    return None if series == UDI else series


def accrual_of(tranche: dict[str, Any], settlement: date | None, today: date) -> Accrual | None:
    """Of a coupon that compounds the overnight rate, and has days behind it."""
    if settlement and tranche.get("compounding") == "daily" and rate_series(tranche.get("reference")) == OVERNIGHT:
        with suppress(Refused):
            days = -_DAYS(tranche.get("term_days"), "") % read_coupon_days(tranche.get("coupon_days"), "")
            return values.accrued_overnight(settlement, days, today) if days else None
    return None


def doubts_of(auction: Auction, moment: datetime) -> Iterator[str]:
    """The figures of the terms that stray from their series, and paper that may have lost its coupon."""
    terms, today, settlement = auction.terms, day_of(moment), _settlement(auction.document, moment)
    found = [values.doubt_of(UDI, today, terms.udi_value) if terms.udi_value else None]
    if terms.settlement_udi_value:
        found.append(values.doubt_of(UDI, settlement or today, terms.settlement_udi_value))
    yield from filter(None, found)
    if terms.rules.non_competitive_percent == 100:
        yield _("Non-competitive bids may take the whole amount. Then none sets a price, and the auction is void.")
    for tranche, stated in zip(terms.tranches, auction.document["tranches"], strict=True):
        for doubt in filter(None, _doubts_of_tranche(tranche, accrual_of(stated, settlement, today), today)):
            yield f"{tranche.ticker}: {doubt}"


def lacks_coupons() -> str:
    return _("It runs for over a year and names no days between coupons, so it is priced as one payment at maturity.")


def accrual_doubt(given: Decimal, accrual: Accrual) -> str | None:
    if accrual.rate is None or abs(given - accrual.rate) <= _ACCRUED_WITHIN:
        return None
    said = _("An accrued rate of {value} is far from {other}, which the series gives.")
    return said.format(value=plain(given), other=plain(accrual.rate))


def projection_text(accrual: Accrual) -> str | None:
    said = _("The overnight rate is not out for {days} of the accrued days. The series repeats its latest for them.")
    return said.format(days=accrual.projected) if accrual.projected else None


def _doubts_of_tranche(tranche: Tranche, accrual: Accrual | None, today: date) -> Iterator[str | None]:
    if tranche.may_lack_coupons:
        yield lacks_coupons()
    if tranche.instrument == "udibonos" and tranche.currency != "UDI":
        yield _("Udibonos are in UDIS, and these are in pesos.")
    if tranche.instrument == "cetes" and (tranche.coupon_days or tranche.coupon_rate):
        yield _("CETES pay no coupon, and these terms give one.")
    if tranche.compounding == "daily" and tranche.coupon_rate is not None:
        yield _("A coupon that compounds daily makes no use of the coupon rate. Clear it.")
    if tranche.coupon_days and tranche.coupon_rate and tranche.coupon_rate < Decimal("0.5"):
        yield _("The coupon rate, {value}, is read in percent. Is it a fraction?").format(
            value=plain(tranche.coupon_rate)
        )
    if tranche.coupon_days and tranche.reference and not tranche.floats:
        yield _("It names a reference and no reference rate, so its coupon is taken as fixed.")
    if tranche.floats and tranche.reference_rate is not None:
        yield _doubt_of_rate(rate_series(tranche.reference), today, tranche.reference_rate)
    if tranche.floats and tranche.coupon_days and tranche.days_accrued:
        if tranche.compounding != "daily" and tranche.coupon_rate is None:
            yield _("It gives no rate for the current coupon, so that is taken to be the reference rate.")
        elif tranche.compounding == "daily" and accrual is None:
            yield _("Check the accrued rate: there is no series to compare it with.")
    if accrual and tranche.accrued_rate is not None:
        yield accrual_doubt(tranche.accrued_rate, accrual)
        yield projection_text(accrual)
        if accrual.lacking:
            yield _("Check the accrued rate: the series has no rate for {day}.").format(day=day(accrual.lacking))


def _doubt_of_rate(series: str | None, today: date, rate: Decimal) -> str | None:
    """A draft keeps the rate of the day on which it was saved."""
    found = values.latest(series, today)
    if (doubt := values.doubt_of(series, today, rate)) or found is None or found.value == rate:
        return doubt
    return (
        f"{_('The reference rate, {value}, is not the latest.').format(value=plain(rate))} {values.source_text(found)}"
    )


def _settlement(document: dict[str, Any], moment: datetime) -> date | None:
    """A practice auction may open at any moment, so it has none but the one that it gives."""
    with suppress(Refused):
        if document.get("settlement_date") is not None:
            return read_day(document["settlement_date"], "")
        given = parse_online_terms(document)
        if not given.practice:
            rules = parse_rules(schema.choice(PRESETS)(document.get("rulebook"), ""), document.get("rules"))
            closes_at = scheduling.window_of(rules, given, moment)[1]
            return scheduling.with_default_dates(rules, given, day_of(closes_at)).settlement_date
    return None


def _term(tranche: dict[str, Any], settlement: date | None, key: str) -> int:
    maturity = read_day(tranche["maturity_date"], f"{key}.maturity_date")
    if settlement is None:
        said = BadInput("missing_key", "{key} needs the settlement date.", key=f"{key}.maturity_date")
        raise said.at(f"{key}.maturity_date")
    if maturity <= settlement:
        said = BadInput("bad_range", "{key} must come after the settlement date.", key=f"{key}.maturity_date")
        raise said.at(f"{key}.maturity_date")
    term = (maturity - settlement) // timedelta(days=1)
    if tranche.get("term_days") is not None and _DAYS(tranche["term_days"], f"{key}.term_days") != term:
        raise BadInput(
            "bad_number",
            "{key} must be {days}, from the settlement on {day} to the maturity. It can be left out.",
            key=f"{key}.term_days",
            days=term,
            day=day(settlement),
        ).at(f"{key}.term_days")
    return term


def _add_rates(document: dict[str, Any], tranche: dict[str, Any], settlement: date | None, today: date) -> None:
    if tranche.get("reference_rate") is None and needs_reference_rate(document.get("pricing"), tranche):
        found = values.latest(rate_series(tranche.get("reference")), today)
        tranche |= {"reference_rate": plain(found.value)} if found else {}
    if tranche.get("accrued_rate") is None and (accrual := accrual_of(tranche, settlement, today)):
        tranche |= {} if accrual.rate is None else {"accrued_rate": plain(accrual.rate)}


def needs_reference_rate(pricing: object, tranche: dict[str, Any]) -> bool:
    """To price it, or to project its coupons."""
    if tranche.get("quote_type") == "spread":
        return bool(tranche.get("coupon_days")) or pricing == "multiple" or tranche.get("issued_at") == "discount"
    return tranche.get("quote_type") == "price" and bool(tranche.get("coupon_days") and tranche.get("reference"))
