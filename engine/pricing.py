"""The price of one title at a quote, and the cash that titles cost."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from engine import coupons
from engine.exact import divide_half_up, half_up, scaled
from engine.terms import Terms, Tranche


def simple_interest(tranche: Tranche, quote: Decimal) -> Fraction:
    """Simple interest on one unit over the term, on a 360-day year."""
    reference = tranche.reference_rate or 0 if tranche.quote_type == "spread" else 0
    numerator, denominator = (Fraction(quote) + Fraction(reference) if reference else quote).as_integer_ratio()
    return Fraction(numerator * tranche.term_days, denominator * 36_000)


def _always_at_face(tranche: Tranche) -> bool:
    return tranche.quote_type == "spread" and tranche.reference_rate is None


def price_at(terms: Terms, tranche: Tranche, quote: Decimal, weighted_quote: Decimal) -> Decimal:
    if tranche.quote_type == "price":
        return quote
    if _always_at_face(tranche):
        share = Fraction(1)
    elif tranche.coupon_days:
        share = (coupons.clean_price(tranche, quote, weighted_quote) or Fraction(0)) / 100
    elif tranche.quote_type == "discount_rate":
        share = 1 - simple_interest(tranche, quote)
    else:
        redeemed = 1 + simple_interest(tranche, weighted_quote) if tranche.issued_at == "par" else 1
        share = redeemed / (1 + simple_interest(tranche, quote))
    return half_up(tranche.face_value * share, terms.rules.price_decimals)


def gives_positive_price(terms: Terms, tranche: Tranche, quote: Decimal) -> bool:
    if tranche.coupon_days and tranche.quote_type != "price" and not _always_at_face(tranche):
        # Nobody can be paid a negative coupon, and it could leave another winner without a price.
        if tranche.takes_auction_rate:
            return simple_interest(tranche, quote) >= 0
        return price_at(terms, tranche, quote, quote) > 0
    divides_by_interest = tranche.quote_type in ("rate", "spread") and not _always_at_face(tranche)
    if divides_by_interest and simple_interest(tranche, quote) <= -1:
        return False
    # Paper issued at par costs its face value at its own quote.
    if divides_by_interest and tranche.issued_at == "par":
        return True
    return price_at(terms, tranche, quote, quote) > 0


def accrued_interest(tranche: Tranche) -> Fraction:
    return tranche.face_value * Fraction(coupons.accruing_rate(tranche)) * tranche.days_accrued / 36_000


def cash_at(terms: Terms, tranche: Tranche, price: Decimal) -> Callable[[int], Decimal]:
    """A function from titles to pesos at this price, rounded once, to the centavo."""
    udi = terms.settlement_udi_value or terms.udi_value or 1 if tranche.currency == "UDI" else 1
    numerator, denominator = ((Fraction(price) + accrued_interest(tranche)) * Fraction(udi) * 100).as_integer_ratio()
    return lambda titles: scaled(divide_half_up(titles * numerator, denominator), 2)


def equivalent_yield(tranche: Tranche, quote: Decimal) -> Decimal | None:
    """The yield, in percent, that a discount rate or coupon paper's price amounts to. For a floater, the spread."""
    if tranche.quote_type == "price" and tranche.coupon_days:
        return coupons.quote_at(tranche, Fraction(quote) * 100 / tranche.face_value, quote)
    if tranche.quote_type != "discount_rate":
        return None
    return half_up(Fraction(quote) / (1 - simple_interest(tranche, quote)), 4)


def interest_cost(terms: Terms, tranche: Tranche, issued: int, weighted_quote: Decimal) -> Fraction:
    """What paper of one payment costs over its term, in its own currency: interest paid, plus any discount on the sale.

    A spread with no reference rate counts the spread alone.
    """
    price = Fraction(price_at(terms, tranche, weighted_quote, weighted_quote))
    discount = issued * (1 - price / tranche.face_value)
    if tranche.quote_type == "price":
        return discount + issued * Fraction(tranche.coupon_rate or 0) * tranche.term_days / 36_000
    if tranche.quote_type == "discount_rate" or tranche.issued_at == "discount":
        return discount
    return issued * simple_interest(tranche, weighted_quote)
