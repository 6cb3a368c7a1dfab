"""What a bid would cost if it won whole, as far as that can be known before the other bids are."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, TypedDict

from engine.bids import Bid, tranche_of
from engine.coupons import YIELD_DECIMALS
from engine.exact import Figure, exactly, half_up, plain
from engine.pricing import accrued_interest, cash_at, equivalent_yield, price_at
from engine.sizing import requested_at
from engine.terms import Terms, Tranche

BASES = ("exact", "at_most", "if_weighted", "unknown")


class Estimate(TypedDict):
    """`price` and `accrued` are of one title, and `cash` is in pesos. A percent counts against the announced amount.

    The `basis` is `exact`; or `at_most`, where the cut may cost less; or `if_weighted`, where the figures hold if the
    weighted quote is this bid's, and `cash_per_point` more is owed for each basis point that it ends above; or
    `unknown`, for a non-competitive bid, whose price the auction sets.
    """

    basis: Annotated[str, BASES]
    price: Figure | None
    accrued: Figure
    yield_percent: Figure | None
    spread: Figure | None
    cash: Figure | None
    cash_per_point: Figure | None


def is_worth_estimating(terms: Terms, tranche: Tranche) -> bool:
    """Not where paper of one payment simply costs its face value."""
    return bool(tranche.coupon_days) or terms.pricing == "multiple" or not tranche.takes_auction_rate


def estimate(terms: Terms, bid: Bid, *, with_yield: bool = True) -> Estimate:
    """Of a bid whose quote is valid. Finding the yield of a price is the slow part."""
    tranche, quote = tranche_of(terms, bid.ticker), bid.quote
    titles = requested_at(terms, tranche, [bid], terms.announced(tranche))[0] // tranche.face_value
    basis = _basis(terms, tranche, is_competitive=not isinstance(quote, str))
    price = per_point = rate = spread = None
    if not isinstance(quote, str):
        price = price_at(terms, tranche, quote, quote)
        rate, spread = _yield_and_spread(tranche, quote) if with_yield else (None, None)
    elif basis == "exact":
        price = half_up(tranche.face_value, terms.rules.price_decimals)
    cash = cash_at(terms, tranche, price)(titles) if price and titles else None
    if cash and basis == "if_weighted" and not isinstance(quote, str):
        higher = price_at(terms, tranche, quote, exactly(Fraction(quote) + Fraction(1, 100)))
        per_point = half_up(Fraction(cash_at(terms, tranche, higher)(titles)) - Fraction(cash), 2)
    return {
        "basis": basis,
        "price": plain(price),
        "accrued": plain(half_up(accrued_interest(tranche), 8)),
        "yield_percent": plain(rate),
        "spread": plain(spread),
        "cash": plain(cash),
        "cash_per_point": plain(per_point),
    }


def _basis(terms: Terms, tranche: Tranche, *, is_competitive: bool) -> str:
    if tranche.takes_auction_rate:
        return "if_weighted" if is_competitive and terms.pricing == "multiple" else "exact"
    if not is_competitive:
        return "unknown"
    return "exact" if terms.pricing == "multiple" else "at_most"


def _yield_and_spread(tranche: Tranche, quote: Decimal) -> tuple[Decimal | None, Decimal | None]:
    if tranche.quote_type == "price" and tranche.instrument == "cetes" and not tranche.coupon_days:
        return half_up((tranche.face_value / Fraction(quote) - 1) * 36_000 / tranche.term_days, YIELD_DECIMALS), None
    own = quote if tranche.quote_type in ("rate", "spread") else equivalent_yield(tranche, quote)
    if own is None or not tranche.floats:
        return own, None
    if tranche.reference_rate is None:
        return None, own
    places = max(len(plain(each).partition(".")[2]) for each in (own, tranche.reference_rate))
    return half_up(Fraction(own) + Fraction(tranche.reference_rate), places), own
