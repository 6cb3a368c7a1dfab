"""What an issuer has yet to pay on what it placed here, month by month."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypedDict

from django.utils.translation import gettext as _

from allocation.after.history import HistoryRow, own_history
from engine.bids import tranche_of
from engine.clearing import NO_CASH
from engine.exact import half_up
from engine.servicing import periods_of
from formats.exports import Cell
from journal.database import now
from notices import labels
from notices.calendar import day_of
from notices.planning.coupon_days import coupon_days_of
from notices.reference import values
from notices.terms.completing import rate_series
from notices.viewers import settled_auction
from participants.access import by
from participants.models import Person, Role
from web import downloads
from web.downloads import Download


class MonthlyService(TypedDict):
    """`month` is its first day. It `is_estimated` if some interest floats, or lacks its coupons' days."""

    month: date
    currency: str
    interest: Decimal
    principal: Decimal
    total: Decimal
    is_estimated: bool
    tickers: list[str]


class _Payment(NamedTuple):
    day: date
    ticker: str
    interest: Decimal
    principal: Decimal
    is_estimated: bool


@by(Role.ISSUER)
def list_debt_service(*, actor: Person) -> list[MonthlyService]:
    """Payments from today on, in each currency, with the option and net of rescissions.

    Floating interest is projected at the latest reference rate on record, or else at that of the terms.
    """
    today, months = day_of(now()), defaultdict[tuple[date, str], list[_Payment]](list)
    for row in own_history(actor=actor):
        for each in _payments(row, today):
            months[each.day.replace(day=1), row["currency"]].append(each)
    return [
        {
            "month": month,
            "currency": currency,
            "interest": (interest := sum((each.interest for each in due), NO_CASH)),
            "principal": (principal := sum((each.principal for each in due), NO_CASH)),
            "total": interest + principal,
            "is_estimated": any(each.is_estimated for each in due),
            "tickers": sorted({each.ticker for each in due}),
        }
        for (month, currency), due in sorted(months.items())
    ]


@by(Role.ISSUER)
def export_debt_service(*, actor: Person, kind: str) -> Download:
    headings = [_("Month"), _("Currency"), _("Interest"), _("Principal"), _("Total"), _("Estimated"), _("Ticker")]
    rows: list[list[Cell]] = [
        [
            f"{each['month']:%Y-%m}",
            each["currency"],
            *(each["interest"], each["principal"], each["total"]),
            labels.setting_text(each["is_estimated"]),
            "; ".join(each["tickers"]),
        ]
        for each in list_debt_service(actor=actor)
    ]
    return downloads.sheet("servicio-de-la-deuda", kind, headings, rows)


def _payments(row: HistoryRow, today: date) -> Iterator[_Payment]:
    # A holiday moves a last payment by a few days at most.
    if row["maturity"] is None or row["maturity"] < today - values.FRESH or not int(row["issued"]):
        return
    auction = settled_auction(row["auction"])
    tranche, settlement = tranche_of(auction.terms, row["ticker"]), auction.online_terms.settlement_date
    assert settlement
    if tranche.floats and (latest := values.latest(rate_series(tranche.reference), today)):
        tranche = replace(tranche, reference_rate=latest.value)
    floats = tranche.floats and bool(tranche.coupon_days or tranche.takes_auction_rate)
    lacks_days = not tranche.coupon_days and (tranche.coupon_rate is not None or tranche.may_lack_coupons)
    titles, periods = int(row["issued"]) // tranche.face_value, periods_of(tranche, Decimal(row["weighted_quote"] or 0))
    for period, days in zip(periods, coupon_days_of(tranche, settlement), strict=True):
        if days.pays_on >= today:
            interest, principal = (half_up(titles * each, 2) for each in (period.interest, period.principal))
            yield _Payment(days.pays_on, tranche.ticker, interest, principal, floats or lacks_days)
