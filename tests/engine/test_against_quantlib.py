"""Seeded bonds of each kind, priced by the engine and by QuantLib, which shares nothing with it and works in floats."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib as Ql

import engine
from engine.pricing import accrued_interest, equivalent_yield, price_at

SETTLED = Ql.Date(7, 1, 2027)
BONDS_OF_A_KIND = 120
DAYS = Ql.Actual360()


def drawn(dice, low, high, places=2):
    return Decimal(dice.randint(round(low * 10**places), round(high * 10**places))).scaleb(-places)


def paper_of(kind, dice):
    """A tranche, the quote that is awarded, and the weighted quote."""
    period = dice.choice([28, 91, 182]) if kind != "bondes" else 28
    whole = period * dice.randint(1, 60 if period == 182 else 130)
    begun, reference = whole - dice.randrange(period), drawn(dice, 2, 13)
    floater = {"quote_type": "spread", "issued_at": "discount", "reference_rate": str(reference), "term_days": begun}
    tranche = {
        "new fixed": {"quote_type": "rate", "term_days": whole},
        "reopening": {"quote_type": "rate", "coupon_rate": str(drawn(dice, 0, 18)), "term_days": begun},
        "new floating": floater | {"issued_at": "par", "term_days": whole},
        "bpa": floater | {"coupon_rate": str(reference + drawn(dice, -0.5, 0.5))},
        "bondes": floater | {"compounding": "daily", "accrued_rate": str(reference + drawn(dice, -0.3, 0.3, 6))},
    }[kind]
    low, high = (-0.5, 2) if "reference_rate" in tranche else (0.5, 20)
    return tranche | {"ticker": "A", "coupon_days": period}, drawn(dice, low, high, 4), drawn(dice, low, high, 4)


def terms_of(tranche):
    rules = {"price_decimals": 10, "price_quote_decimals": 10}
    document = {"rulebook": "scotia", "pricing": "multiple", "amount": "1000000", "rules": rules}
    return engine.parse_terms(document | {"tranches": [tranche]})


class Twin:
    """The same paper in QuantLib, with its dates counted back from maturity."""

    def __init__(self, tranche, weighted):
        self.period, self.reference = tranche["coupon_days"], float(tranche.get("reference_rate", 0)) / 100
        self.is_daily = "compounding" in tranche
        dates = [SETTLED + tranche["term_days"]]
        while dates[0] > SETTLED:
            dates.insert(0, dates[0] - self.period)
        if self.is_daily:
            overnight = self.daily(self.reference)
            so_far = Ql.InterestRate(float(tranche["accrued_rate"]) / 100, DAYS, Ql.Simple, Ql.Annual)
            first = so_far.compoundFactor(dates[0], SETTLED) * overnight.compoundFactor(SETTLED, dates[1])
            grown = first, overnight.compoundFactor(dates[0], dates[1])
            rates = [(each - 1) * 360 / self.period for each in grown]
        elif "coupon_rate" in tranche:
            rates = [float(tranche["coupon_rate"]) / 100, self.reference or float(tranche["coupon_rate"]) / 100]
        else:
            rates = [self.reference + float(weighted) / 100]
        self.bond = Ql.FixedRateBond(0, 100, Ql.Schedule(dates), rates[: len(dates) - 1], DAYS, Ql.Unadjusted)
        self.accrued = self.bond.accruedAmount(SETTLED)
        if self.is_daily:
            self.accrued = round(float(tranche["accrued_rate"]), 2) * (SETTLED - dates[0]) / 360

    def daily(self, rate):
        return Ql.InterestRate(rate * 365 / 360, Ql.Actual365Fixed(), Ql.Compounded, Ql.Daily)

    def price(self, quote):
        """Periods of 28, 91 and 182 days are whole parts of a year of 364."""
        rate = self.reference + float(quote) / 100
        by_period = Ql.InterestRate(rate * 364 / 360, Ql.Actual364(), Ql.Compounded, 364 // self.period)
        discounting = self.daily(rate) if self.is_daily else by_period
        return Ql.CashFlows.npv(self.bond.cashflows(), discounting, False, SETTLED, SETTLED) - self.accrued

    def quote(self, price):
        days, year, times = (
            (Ql.Actual365Fixed(), 365, 365) if self.is_daily else (Ql.Actual364(), 364, 364 // self.period)
        )
        flows, dirty = self.bond.cashflows(), float(price) + self.accrued
        rate = Ql.CashFlows.yieldRate(flows, dirty, days, Ql.Compounded, times, False, SETTLED, SETTLED, 1e-13)
        return 100 * (rate * 360 / year - self.reference)


@pytest.mark.parametrize("kind", ["new fixed", "reopening", "new floating", "bpa", "bondes"])
def test_prices_and_accrued_interest_agree(kind):
    for seed in range(BONDS_OF_A_KIND):
        tranche, quote, weighted = paper_of(kind, random.Random(f"{kind} {seed}"))
        terms, twin = terms_of(tranche), Twin(tranche, weighted)
        price = price_at(terms, terms.tranches[0], quote, weighted)
        assert float(price) == pytest.approx(twin.price(quote), abs=1e-8), seed
        assert float(accrued_interest(terms.tranches[0])) == pytest.approx(twin.accrued, abs=1e-10), seed


@pytest.mark.parametrize("kind", ["reopening", "bpa", "bondes"])
def test_the_yield_of_a_price_agrees_to_its_last_decimal(kind):
    for seed in range(BONDS_OF_A_KIND):
        tranche, quote, weighted = paper_of(kind, random.Random(f"{kind} {seed}"))
        twin = Twin(tranche, weighted)
        price = Decimal(f"{twin.price(quote):.3f}")
        found = equivalent_yield(terms_of(tranche | {"quote_type": "price"}).tranches[0], price)
        assert abs(Fraction(found) - Fraction(twin.quote(price))) <= Fraction("0.00005001"), seed
