"""What is on offer: the terms of a convocatoria and its tranches."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from engine import schema
from engine.errors import BadInput, quoted
from engine.exact import round_down_to
from engine.presets import PRESETS
from engine.rules import CHOICES, Rules, check_together, parse_rules, read_overrides
from engine.tranches import Tranche, check_coupons

QUOTE_TYPES = ("rate", "spread", "discount_rate", "price")
CURRENCIES = ("MXN", "UDI")
INSTRUMENTS = ("certificado_bursatil", "cetes", "bondes", "bonos", "udibonos", "bpa")
MAX_TRANCHES = 10
ONLINE_KEYS = (
    "issuer",
    "opens_at",
    "closes_at",
    "practice",
    "programme",
    "settlement_date",
    "exchange",
    "rating",
    "results_date",
    "placement_notice_date",
    "auction_date",
    "window_seconds",
    "joint_leads",
    "bases_name",
    "attachments",
    "replaces",
)


@dataclass(frozen=True)
class Terms:
    rulebook: str
    rules: Rules
    pricing: str
    ties: str
    amount: int
    tranches: tuple[Tranche, ...]
    overallotment: int = 0
    currency: str = "MXN"
    udi_value: Decimal | None = None
    settlement_udi_value: Decimal | None = None

    @property
    def joint_maximum(self) -> int:
        return self.amount + self.overallotment

    def tranche(self, ticker: str | None) -> Tranche | None:
        """The tranche of that ticker, which may be left out when there is only one."""
        if not ticker:
            return self.tranches[0] if len(self.tranches) == 1 else None
        for tranche in self.tranches:
            if tranche.ticker == ticker:
                return tranche
        return next((each for each in self.tranches if _fold(each.ticker) == _fold(ticker)), None)

    def convert(self, amount: Fraction | int, source: str, target: str) -> Fraction:
        if source == target or self.udi_value is None:
            return Fraction(amount)
        return amount * Fraction(self.udi_value) if target == "MXN" else amount / Fraction(self.udi_value)

    def in_tranche_currency(self, amount: Fraction | int, tranche: Tranche) -> int:
        return round_down_to(self.convert(amount, self.currency, tranche.currency), self.rules.award_unit)

    def announced(self, tranche: Tranche) -> int:
        return tranche.maximum or self.in_tranche_currency(self.amount, tranche)

    def ceiling(self, tranche: Tranche) -> int:
        return tranche.maximum or self.in_tranche_currency(self.joint_maximum, tranche)

    def minimum_bid(self, tranche: Tranche) -> Fraction:
        if tranche.currency == "UDI" and self.rules.minimum_bid_udi is not None:
            return Fraction(self.rules.minimum_bid_udi)
        return self.convert(self.rules.minimum_bid, "MXN", tranche.currency)

    def quote_decimals(self, tranche: Tranche) -> int:
        return self.rules.price_quote_decimals if tranche.quote_type == "price" else self.rules.quote_decimals


def _without_nulls(readers: Mapping[str, schema.Reader[Any]], required: tuple[str, ...]) -> schema.Reader[Any]:
    """A reader of an object in which a null is the same as a key left out."""
    nullable = {name: schema.optional(reader) for name, reader in readers.items()}

    @schema.takes(schema.record_shape(readers, required))
    def read(value: object, key: str) -> object:
        return {name: item for name, item in schema.record(value, key, nullable, required).items() if item is not None}

    return read


read_coupon_days = schema.whole(1, 3660)
_TRANCHE: dict[str, schema.Reader[Any]] = {
    "ticker": schema.text(40),
    "quote_type": schema.choice(QUOTE_TYPES),
    "term_days": schema.whole(1, 36_600),
    "currency": schema.choice(CURRENCIES),
    "instrument": schema.choice(INSTRUMENTS),
    "issued_at": schema.choice(("par", "discount")),
    "face_value": schema.amount(1),
    "maximum": schema.amount(1),
    "reference": schema.text(80),
    "reference_rate": schema.bounded("-100", "1000"),
    **dict.fromkeys(("min_quote", "max_quote", "suggested_min_quote", "suggested_max_quote"), schema.decimal),
    "quote_ranges": schema.sequence(schema.decimal, 50),
    "coupon_rate": schema.bounded("0", "1000"),
    "accrued_days": schema.whole(0, 3660),
    "coupon_days": read_coupon_days,
    "compounding": schema.choice(("simple", "daily")),
    "accrued_rate": schema.bounded("-100", "1000"),
    "holiday_payment": schema.choice(("before", "after")),
    # Online, it gives the term.
    "maturity_date": schema.takes({"type": "string", "format": "date"})(lambda value, key: value),
}
read_udi_value = schema.bounded("0.000001", "1000000")
TERMS_READERS: dict[str, schema.Reader[Any]] = {
    "rulebook": schema.choice(PRESETS),
    "pricing": schema.choice(("uniform", "multiple")),
    "ties": schema.choice(CHOICES["ties"]),
    "amount": schema.amount(1),
    "overallotment": schema.amount(0),
    "currency": schema.choice(CURRENCIES),
    "udi_value": read_udi_value,
    "settlement_udi_value": read_udi_value,
    "rules": schema.later(read_overrides),
    "tranches": schema.sequence(_without_nulls(_TRANCHE, ("ticker", "quote_type", "term_days")), MAX_TRANCHES),
    **dict.fromkeys(ONLINE_KEYS, schema.anything),
}
_read_terms = _without_nulls(TERMS_READERS, ("rulebook", "pricing", "amount", "tranches"))


def parse_terms(document: object) -> Terms:
    """Read terms from decoded JSON, or raise `Refused` quoting the key at fault."""
    given = _read_terms(document, "")
    values = {key: value for key, value in given.items() if key not in ONLINE_KEYS}
    values["rules"] = parse_rules(given["rulebook"], given.get("rules"))
    values.setdefault("ties", values["rules"].ties)
    values["tranches"] = tuple(_tranche(each, given.get("currency", "MXN")) for each in given["tranches"])
    terms = Terms(**values)
    _check_terms(terms)
    for index, tranche in enumerate(terms.tranches):
        _check_tranche(terms, tranche, f"tranches.{index}")
        check_coupons(tranche, f"tranches.{index}", given["tranches"][index].get("accrued_days"))
    return replace(terms, tranches=tuple(replace(each, accrued_days=each.days_accrued) for each in terms.tranches))


def check_multiple(amount: int, unit: int, key: str) -> None:
    if amount % unit:
        raise BadInput(
            "not_multiple",
            "{key} must be a multiple of the award unit (award_unit), {unit}.",
            key=key,
            unit=f"{unit:,}",
        ).at(key)


def _tranche(values: dict[str, Any], currency: str) -> Tranche:
    defaults = {"currency": currency, "face_value": 10 if values.get("instrument") == "cetes" else 100}
    return Tranche(**defaults | {name: value for name, value in values.items() if name != "maturity_date"})


def _fold(ticker: str) -> str:
    return " ".join(ticker.split()).casefold()


def _check_terms(terms: Terms) -> None:
    rules = terms.rules
    if not terms.tranches:
        raise schema.missing("tranches")
    check_together(rules)
    check_multiple(rules.bid_multiple, rules.award_unit, "rules.bid_multiple")
    check_multiple(terms.amount, rules.award_unit, "amount")
    check_multiple(terms.overallotment, rules.award_unit, "overallotment")
    if terms.overallotment and not rules.allows_overallotment:
        raise BadInput("not_allowed", "These rules allow no overallotment (allows_overallotment).").at("overallotment")
    if len(terms.tranches) > 1 and not rules.allows_linked_tranches:
        raise BadInput(
            "not_allowed",
            "These rules allow one issue in a convocatoria, not several tranches (allows_linked_tranches).",
        ).at("tranches.1.ticker")
    if terms.udi_value is None and "UDI" in (terms.currency, *(each.currency for each in terms.tranches)):
        raise schema.missing("udi_value")


def _check_tranche(terms: Terms, tranche: Tranche, key: str) -> None:
    if next(each for each in terms.tranches if _fold(each.ticker) == _fold(tranche.ticker)) is not tranche:
        raise BadInput("repeated", "The ticker {ticker} appears twice.", ticker=quoted(tranche.ticker)).at(
            f"{key}.ticker"
        )
    if terms.rules.award_unit % tranche.face_value:
        raise BadInput(
            "not_multiple",
            "{key} must divide the award unit (award_unit), {unit}.",
            key=f"{key}.face_value",
            unit=f"{terms.rules.award_unit:,}",
        ).at(f"{key}.face_value")
    check_multiple(tranche.maximum or 0, terms.rules.award_unit, f"{key}.maximum")
    if not terms.announced(tranche):
        raise BadInput("bad_number", "{key} must be greater than zero.", key="amount").at("amount")
    always_at_face = tranche.issued_at == "par" and terms.pricing == "uniform"
    if tranche.quote_type == "spread" and tranche.reference_rate is None and not always_at_face:
        raise schema.missing(f"{key}.reference_rate")
    for low, high in (("min_quote", "max_quote"), ("suggested_min_quote", "suggested_max_quote")):
        bounds = getattr(tranche, low), getattr(tranche, high)
        if None not in bounds and bounds[0] > bounds[1]:
            raise BadInput("bad_range", "{key} must not be above {high}.", key=f"{key}.{low}", high=high).at(
                f"{key}.{low}"
            )
    if any(low >= high for low, high in pairwise(tranche.quote_ranges)):
        raise BadInput("bad_range", "{key} must be in rising order.", key=f"{key}.quote_ranges").at(
            f"{key}.quote_ranges"
        )
    if terms.rules.live_view == "ranges" and not tranche.quote_ranges:
        raise schema.missing(f"{key}.quote_ranges")
