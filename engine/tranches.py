"""One security on offer, and what its coupon's terms must say."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from engine import schema
from engine.errors import BadInput
from engine.quotes import Quote

# A hundred years of 28-day periods fit.
MOST_COUPONS = 1400
_FIRST = Decimal("-Infinity")


@dataclass(frozen=True)
class Tranche:
    ticker: str
    quote_type: str
    term_days: int
    currency: str
    instrument: str = "certificado_bursatil"
    issued_at: str = "par"
    face_value: int = 100
    maximum: int | None = None
    reference: str | None = None
    reference_rate: Decimal | None = None
    min_quote: Decimal | None = None
    max_quote: Decimal | None = None
    suggested_min_quote: Decimal | None = None
    suggested_max_quote: Decimal | None = None
    quote_ranges: tuple[Decimal, ...] = ()
    coupon_rate: Decimal | None = None
    accrued_days: int = 0
    coupon_days: int | None = None
    compounding: str = "simple"
    accrued_rate: Decimal | None = None
    holiday_payment: str | None = None

    @property
    def highest_wins(self) -> bool:
        return self.quote_type == "price"

    def is_within(self, quote: Quote, limit: Quote | None) -> bool:
        """Whether a quote is no worse, for the issuer, than a limit. No quote is better than a non-competitive one."""
        if limit is None or isinstance(quote, str):
            return True
        return not isinstance(limit, str) and (quote >= limit if self.highest_wins else quote <= limit)

    def rank(self, quote: Quote) -> Decimal:
        """Lower for a bid that is filled earlier."""
        return _FIRST if isinstance(quote, str) else quote.copy_negate() if self.highest_wins else quote

    def best_first(self, quotes: Iterable[Quote]) -> list[Decimal]:
        """The competitive ones."""
        return sorted((each for each in quotes if not isinstance(each, str)), reverse=self.highest_wins)

    @property
    def coupons_left(self) -> int:
        return -(-self.term_days // self.coupon_days) if self.coupon_days else 0

    @property
    def days_accrued(self) -> int:
        """Coupon paper's follow from its term. Other paper states them."""
        return -self.term_days % self.coupon_days if self.coupon_days else self.accrued_days

    @property
    def floats(self) -> bool:
        if self.quote_type == "price":
            return bool(self.coupon_days) and self.reference_rate is not None
        return self.quote_type == "spread"

    @property
    def takes_auction_rate(self) -> bool:
        """Whether the paper's own interest is the weighted quote, at which it then costs its face value."""
        if self.quote_type == "rate" and self.coupon_days:
            return self.coupon_rate is None
        return self.quote_type in ("rate", "spread") and self.issued_at == "par"

    @property
    def is_reopenable(self) -> bool:
        """Coupon paper whose coupon and maturity were fixed before this auction."""
        return bool(self.coupon_days) and not self.takes_auction_rate

    @property
    def pays_before_holidays(self) -> bool:
        usual = "after" if self.instrument == "certificado_bursatil" else "before"
        return (self.holiday_payment or usual) == "before"

    @property
    def may_lack_coupons(self) -> bool:
        """Paper of over a year seldom has one payment, though the longest CETES do."""
        return self.term_days > 365 and not self.coupon_days and self.instrument != "cetes"


def check_coupons(tranche: Tranche, key: str, stated_days: int | None) -> None:
    """`stated_days` are the `accrued_days` that the terms give, if any."""
    period = tranche.coupon_days
    if period is None:
        if tranche.compounding == "daily" or tranche.accrued_rate is not None or tranche.holiday_payment:
            raise schema.missing(f"{key}.coupon_days")
        if tranche.accrued_days and tranche.coupon_rate is None:
            raise schema.missing(f"{key}.coupon_rate")
        return
    _check_kind(tranche, key)
    if tranche.coupons_left > MOST_COUPONS:
        raise BadInput(
            "bad_number", "{key} gives more than {most} coupons.", key=f"{key}.coupon_days", most=f"{MOST_COUPONS:,}"
        ).at(f"{key}.coupon_days")
    if tranche.takes_auction_rate and tranche.days_accrued:
        longer = tranche.coupons_left * period
        raise BadInput(
            "not_whole_periods",
            "{key} of a new issue must be a whole number of {period}-day periods, such as {terms} days. A reopening "
            "gives its coupon rate, or is a floater issued at a discount.",
            key=f"{key}.term_days",
            period=period,
            terms=" / ".join(str(each) for each in (longer - period, longer) if each),
        ).at(f"{key}.term_days")
    if stated_days not in (None, tranche.days_accrued):
        raise BadInput(
            "bad_number",
            "{key} must be {days}, which follows from the term and the period. It can be left out.",
            key=f"{key}.accrued_days",
            days=tranche.days_accrued,
        ).at(f"{key}.accrued_days")
    if tranche.compounding == "daily" and tranche.days_accrued and tranche.accrued_rate is None:
        raise schema.missing(f"{key}.accrued_rate")


def _check_kind(tranche: Tranche, key: str) -> None:
    """Each kind of paper has one formula, so terms that fit none are refused."""
    name, said = "", None
    if tranche.quote_type == "discount_rate":
        name = "coupon_days"
        said = BadInput("not_allowed", "{key} does not go with a discount rate, which prices one payment.")
    elif tranche.quote_type == "price" and tranche.coupon_rate is None and not tranche.floats:
        name = "coupon_rate"
        said = BadInput("missing_key", "{key} is required of coupon paper that is bid by price, unless it floats.")
    elif tranche.floats and tranche.takes_auction_rate and tranche.coupon_rate is not None:
        name = "coupon_rate"
        said = BadInput(
            "not_allowed",
            "{key} does not go with a floater at par, whose spread the auction sets. Issue it at a discount.",
        )
    elif tranche.compounding == "daily" and (tranche.takes_auction_rate or not tranche.floats):
        name = "compounding"
        said = BadInput("not_allowed", "{key} can be daily only for a floater that is issued at a discount.")
    elif tranche.compounding != "daily" and tranche.accrued_rate is not None:
        name = "accrued_rate"
        said = BadInput("not_allowed", "{key} is only for a coupon that compounds daily.")
    if said:
        said.params["key"] = f"{key}.{name}"
        raise said.at(f"{key}.{name}")
