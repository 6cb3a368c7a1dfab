"""Each security's payments: their days, and their amounts once those are known."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.utils.translation import gettext as _

from allocation.models import Outcome
from engine import Tranche
from engine.exact import Figure, half_up, plain
from engine.servicing import periods_of
from formats.display import figure
from formats.documents import Section
from formats.times import day
from notices.documents.term_sheet import as_it_would_be_published
from notices.planning.coupon_days import coupon_days_of
from notices.viewers import Viewer


class ScheduledPayment(TypedDict):
    """For one title. `interest` is null while the auction or the reference rate has yet to set it.

    The days are null where the terms give no settlement date.
    """

    number: int
    starts: date | None
    ends: date | None
    pays_on: date | None
    days: int
    interest: Figure | None
    principal: Figure


class Schedule(TypedDict):
    ticker: str
    currency: str
    coupons_left: int
    accrued_days: int
    payments: list[ScheduledPayment]


def list_schedules(*, viewer: Viewer) -> list[Schedule]:
    """When each tranche pays, on the banks' calendar, and how much. Paper of one payment has no coupons left."""
    settlement = as_it_would_be_published(viewer.auction, viewer.window).online_terms.settlement_date
    decided = (
        Outcome.objects.values_list("tranches", flat=True).get(auction=viewer.auction) if viewer.is_finished else []
    )
    weighted = {each["ticker"]: each["weighted_quote"] for each in decided}
    return [
        {
            "ticker": each.ticker,
            "currency": each.currency,
            "coupons_left": each.coupons_left,
            "accrued_days": each.days_accrued,
            "payments": _payments(each, settlement, weighted.get(each.ticker)),
        }
        for each in viewer.terms.tranches
    ]


def schedule_section(tranche: Tranche, settlement: date | None, weighted_quote: Figure | None) -> Section:
    rows = [
        [
            str(each["number"]),
            *map(day, (each["starts"], each["ends"], each["pays_on"])),
            str(each["days"]),
            figure(each["interest"]) if each["interest"] else _("Floating"),
            figure(int(each["principal"]) or None, 2),
        ]
        for each in _payments(tranche, settlement, weighted_quote)
    ]
    unit = f" ({tranche.currency})"
    columns = [_("Coupon"), _("From"), _("To"), _("Paid on"), _("Days"), _("Interest") + unit, _("Principal") + unit]
    note = _(
        "Amounts are for one title. Interest runs between the nominal dates, on a year of 360 days, even when a "
        "holiday moves the payment. Payment days follow the banks' calendar as it is known today."
    )
    heading = _("Schedule of payments: {ticker}").format(ticker=tranche.ticker)
    return Section(heading, columns=columns, rows=rows, paragraphs=[note])


def _payments(tranche: Tranche, settlement: date | None, weighted_quote: Figure | None) -> list[ScheduledPayment]:
    periods = periods_of(tranche, Decimal(weighted_quote or 0))
    days = coupon_days_of(tranche, settlement) if settlement else [(None, None, None)] * len(periods)

    def is_known(number: int) -> bool:
        if tranche.takes_auction_rate:
            return weighted_quote is not None and not tranche.floats
        is_current = number == 1 and tranche.coupon_rate is not None and tranche.compounding != "daily"
        return is_current or not (tranche.floats and tranche.coupon_days)

    return [
        {
            "number": period.number,
            "starts": starts,
            "ends": ends,
            "pays_on": pays_on,
            "days": period.ends - period.starts,
            "interest": plain(half_up(period.interest, 8)) if is_known(period.number) else None,
            "principal": plain(period.principal),
        }
        for period, (starts, ends, pays_on) in zip(periods, days, strict=True)
    ]
