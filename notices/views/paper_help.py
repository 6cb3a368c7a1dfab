"""What the convocatoria's form fills in and says of a maturity, a coupon, and the figures that have a series."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _

from engine import Tranche, schema
from engine.exact import plain
from engine.tranches import MOST_COUPONS
from formats.numbers import read_amount, read_quote
from formats.series import UDI
from formats.times import day, read_day
from journal.database import now
from notices.calendar import day_of, is_business_day
from notices.planning.coupon_days import coupon_days_of
from notices.reference import values
from notices.terms import completing
from notices.views.suggestions import Suggestions

# For each instrument: the days between its coupons, and the reference of one that floats.
_USUAL = {"bonos": (182, ""), "udibonos": (182, ""), "bondes": (28, "TIIE de Fondeo"), "bpa": (28, "CETES 28")}


def with_the_udi(form: Suggestions) -> None:
    today, settlement = day_of(now()), form.read(read_day, "settlement_date")
    _from_series(form, "udi_value", UDI, today, is_needed=True)
    found = values.on_day(UDI, settlement) if settlement else None
    given = form.read(_number, "settlement_udi_value")
    doubt = given and values.doubt_of(UDI, settlement or today, given)
    usual = _("It is recorded by itself once the series has it, or by hand.")
    form.notes["settlement_udi_value"] = doubt or (values.source_text(found) if found else usual)


class PaperHelp:
    def __init__(self, form: Suggestions, prefix: str) -> None:
        self.form, self.prefix = form, prefix
        self.settlement: date | None = form.read(read_day, "settlement_date")

    def get(self, name: str) -> str:
        return self.form.get(self.prefix + name)

    def suggest(self, name: str, value: object) -> None:
        self.form.suggest(self.prefix + name, value)

    def offer(self, name: str, value: object, *causes: object) -> None:
        self.form.offer(self.prefix + name, value, occasion=" ".join(map(str, causes)))

    def help(self) -> None:
        form, instrument, quoted_by = self.form, self.get("instrument"), self.get("quote_type")
        usual_days, usual_reference = _USUAL.get(instrument, (None, ""))
        self.offer("coupon_days", quoted_by != "discount_rate" and usual_days, instrument, quoted_by)
        has_coupons = bool(self.get("coupon_days"))
        kind = (instrument, quoted_by, has_coupons)
        if instrument == "bpa" and self.get("coupon_days") in ("91", "182"):
            usual_reference = f"CETES {self.get('coupon_days')}"
        floats = quoted_by == "spread" or (quoted_by == "price" and has_coupons and bool(usual_reference))
        self.offer("reference", floats and (usual_reference or "TIIE de Fondeo"), *kind)
        has_issue_price = quoted_by == "spread" or (quoted_by == "rate" and not has_coupons)
        self.offer("issued_at", has_issue_price and ("discount" if usual_reference else "par"), *kind)
        self.offer("compounding", has_coupons and floats and instrument == "bondes" and "daily", *kind)
        if self.settlement and (maturity := form.read(read_day, self.prefix + "maturity_date")):
            self.suggest("term_days", max(0, (maturity - self.settlement).days))
        may_float = floats or (quoted_by == "price" and has_coupons and not usual_days)
        is_daily = self.get("compounding") == "daily"
        for is_needed, names in (
            (may_float, "reference reference_rate"),
            (has_issue_price, "issued_at"),
            (instrument != "cetes" and quoted_by != "discount_rate", "coupon_days"),
            (instrument != "cetes" and not is_daily, "coupon_rate"),
            (instrument != "cetes" and not has_coupons, "accrued_days"),
            (has_coupons, "maturity_date holiday_payment"),
            (has_coupons and may_float and self.get("issued_at") != "par", "compounding"),
            (is_daily, "accrued_rate"),
        ):
            form.need(is_needed, *(self.prefix + name for name in names.split()))
        if has_coupons:
            form.unneeded.discard("settlement_date")
        self._with_the_rates()
        self._with_the_schedule()

    def _with_the_rates(self) -> None:
        form, today = self.form, day_of(now())
        names = ("quote_type", "issued_at", "reference", "compounding")
        stated = {name: self.get(name) for name in names} | {
            name: self._days(name) for name in ("term_days", "coupon_days")
        }
        is_needed = completing.needs_reference_rate(form.get("pricing"), stated)
        form.notes[self.prefix + "reference_rate"] = _("Not needed at par under a uniform allocation.")
        series = completing.rate_series(self.get("reference"))
        _from_series(form, self.prefix + "reference_rate", series, today, is_needed=is_needed)
        said = [_("Compounded from the last coupon to the settlement.")]
        if accrual := completing.accrual_of(stated, self.settlement, today):
            self.suggest("accrued_rate", plain(accrual.rate))
            given = form.read(_number, self.prefix + "accrued_rate")
            doubts = (given and completing.accrual_doubt(given, accrual), completing.projection_text(accrual))
            said += filter(None, doubts)
            if accrual.lacking:
                said.append(_("The series has no rate for {day}.").format(day=day(accrual.lacking)))
        form.notes[self.prefix + "accrued_rate"] = " ".join(said)

    def _with_the_schedule(self) -> None:
        form, term, period = self.form, self._days("term_days"), self._days("coupon_days")
        of_term, of_coupons = (
            _("From the issue to the maturity."),
            _("Such as 28 or 182. Empty: one payment, at maturity."),
        )
        if term:
            paper = Tranche("", "", term, "", self.get("instrument"), coupon_days=period)
            if self.settlement:
                maturity = self.settlement + timedelta(days=term)
                is_payable = period or is_business_day(maturity)
                said = _("It matures on {day}.") if is_payable else _("{day} is not a bank business day.")
                of_term = said.format(day=day(maturity))
            if paper.may_lack_coupons:
                of_coupons = completing.lacks_coupons()
                form.opened.add(self.prefix + "coupon_days")
            elif period and paper.coupons_left <= MOST_COUPONS:
                of_coupons = self._schedule_text(replace(paper, holiday_payment=self.get("holiday_payment") or None))
        if period:
            form.opened.add(self.prefix + "coupon_days")
        form.notes |= {self.prefix + "term_days": of_term, self.prefix + "coupon_days": of_coupons}

    def _schedule_text(self, paper: Tranche) -> str:
        said = _("Coupons left: {count}. Days accrued: {days}.").format(
            count=paper.coupons_left, days=paper.days_accrued
        )
        if self.settlement is None:
            return said
        days = coupon_days_of(paper, self.settlement)
        paid = _("The first is paid on {first}, and the last on {last}.")
        return f"{said} {paid.format(first=day(days[0].pays_on), last=day(days[-1].pays_on))}"

    def _days(self, name: str) -> int | None:
        days: int | None = self.form.read(
            lambda text, key: schema.whole(1, 36_600)(plain(read_amount(text)), key), self.prefix + name
        )
        return days


def _number(text: str, _key: str) -> Decimal:
    return read_quote(text)


def _from_series(form: Suggestions, name: str, series: str | None, today: date, *, is_needed: bool) -> None:
    found = values.latest(series, today)
    form.suggest(name, is_needed and found and plain(found.value))
    given = form.read(_number, name)
    if given is not None and (doubt := values.doubt_of(series, today, given)):
        form.notes[name] = f"⚠ {doubt}"
    elif found and (is_needed or given is not None):
        form.notes[name] = values.source_text(found)
    elif is_needed:
        form.notes[name] = _("The reference data has no recent value. Type it.")
