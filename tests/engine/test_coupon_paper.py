import decimal
from decimal import Decimal
from fractions import Fraction

import pytest

import engine
from engine.coupons import compounded_rate
from engine.errors import BadInput
from engine.estimates import estimate
from engine.insight import insight_to_json
from engine.servicing import periods_of

BONO = {"quote_type": "rate", "term_days": 1071, "coupon_days": 182, "coupon_rate": "18"}
FLOATER = {"quote_type": "spread", "issued_at": "discount", "coupon_days": 28}
BPA = FLOATER | {"reference_rate": "4.45", "term_days": 1071, "coupon_rate": "4.47"}
BONDES = FLOATER | {"reference_rate": "4.03", "term_days": 357, "compounding": "daily", "accrued_rate": "4.049938"}
NEW_FIXED = {"quote_type": "rate", "term_days": 1820, "coupon_days": 182}
NEW_FLOATER = {"quote_type": "spread", "term_days": 1092, "coupon_days": 28, "reference_rate": "7.25"}


def terms_of(tranche, *, pricing="multiple", decimals=5, **changes):
    rules = {"price_decimals": decimals, "price_quote_decimals": 5}
    document = {"rulebook": "scotia", "pricing": pricing, "amount": "100000000", "rules": rules, "udi_value": "8"}
    given = {name: value for name, value in tranche.items() if value is not None}
    return engine.parse_terms(document | {"tranches": [{"ticker": "A", **given}]} | changes)


def book(*rows):
    return [engine.Bid(n, f"B{n}", Decimal(quote), Decimal(m * 10**6)) for n, (quote, m) in enumerate(rows, 1)]


def cleared(terms, *rows):
    return engine.allocate(terms, engine.screen_bids(terms, book(*rows))[0], engine.default_decision(terms))


def shown(terms, *rows):
    return engine.result_to_json(terms, cleared(terms, *rows))["tranches"][0]


@pytest.mark.parametrize(
    ("tranche", "quote", "price"),
    [
        (BONO, "19", "97.76269"),
        (BONO | {"term_days": 3619, "coupon_rate": "8", "currency": "UDI"}, "8.25", "98.30596"),
        (BPA, "0.20", "99.44553"),
        (BONDES, "0.10", "99.90269"),
    ],
    ids=["Bono M", "Udibono", "BPAG28", "Bondes F"],
)
def test_banco_de_mexicos_examples_both_ways(tranche, quote, price):
    by_yield = shown(terms_of(tranche), (quote, 1))
    by_price = shown(terms_of(tranche | {"quote_type": "price"}), (price, 1))
    assert by_yield["bids"][0]["price"] == price
    assert by_price["equivalent_yield"] == f"{Decimal(quote):.4f}"
    assert by_price["bids"][0]["cash"] == by_yield["bids"][0]["cash"]


@pytest.mark.parametrize(
    ("tranche", "quote", "changes", "cash"),
    [
        (BONO, "19", {}, "988126.90"),
        (BONO | {"currency": "UDI"}, "19", {"settlement_udi_value": "8.5"}, "8399078.65"),
        (BONDES, "0.10", {}, "999814.40"),
    ],
)
def test_cash_adds_the_accrued_interest_to_the_rounded_price(tranche, quote, changes, cash):
    assert shown(terms_of(tranche, **changes), (quote, 1))["bids"][0]["cash"] == cash


@pytest.mark.parametrize(
    ("tranche", "rows", "prices"),
    [
        (NEW_FIXED, [("9.00", 60), ("9.20", 40)], ["100.319240", "99.523509"]),
        (NEW_FLOATER, [("0.30", 50), ("0.40", 50)], ["100.135200", "99.865001"]),
    ],
)
def test_a_new_certificado_pays_the_weighted_quote_at_which_it_costs_par(tranche, rows, prices):
    result = shown(terms_of(tranche, decimals=6), *rows)
    assert ([bid["price"] for bid in result["bids"]], result["price"]) == (prices, "100.000000")
    uniform = shown(terms_of(tranche, pricing="uniform", decimals=10), *rows)
    assert {bid["price"] for bid in uniform["bids"]} == {"100.0000000000"}


@pytest.mark.parametrize(("quote", "price"), [("0", "153.55000"), ("-1", "157.52427")])
def test_a_yield_of_nothing_or_less_has_a_price_and_comes_back(quote, price):
    assert shown(terms_of(BONO), (quote, 1))["price"] == price
    assert shown(terms_of(BONO | {"quote_type": "price"}), (price, 1))["equivalent_yield"] == f"{Decimal(quote):.4f}"


def test_the_callers_decimal_context_changes_no_digit():
    def figures():
        papers = ((BONO, "19"), (BONDES, "0.10"), (NEW_FLOATER, "0.33"), (BPA | {"quote_type": "price"}, "99.44553"))
        for tranche, quote in papers:
            terms = terms_of(tranche, decimals=10)
            yield (
                shown(terms, (quote, 7)),
                insight_to_json(terms, cleared(terms, (quote, 7)).tranches[0])["all_in_yield"],
            )

    usual = list(figures())
    with decimal.localcontext(prec=9, rounding=decimal.ROUND_UP):
        assert list(figures()) == usual


@pytest.mark.parametrize(
    ("tranche", "quote"), [(BONO, "-200"), (BONO, "999999999"), (NEW_FIXED, "-0.01"), (NEW_FLOATER, "-7.26")]
)
def test_a_quote_without_a_price_or_with_a_negative_coupon_is_refused(tranche, quote):
    _, (invalid,) = engine.screen_bids(terms_of(tranche), book((quote, 1)))
    assert invalid.refusal.code == "quote_out_of_range"


@pytest.mark.parametrize(
    ("tranche", "key", "said"),
    [
        (NEW_FIXED | {"term_days": 1800}, "term_days", "1638 / 1820"),
        (NEW_FLOATER | {"term_days": 1095}, "term_days", "1092 / 1120"),
        (BONO | {"accrued_days": 20}, "accrued_days", "must be 21"),
        (BONO | {"accrued_days": 0}, "accrued_days", "must be 21"),
        (NEW_FIXED | {"quote_type": "price"}, "coupon_rate", "bid by price"),
        (BONO | {"quote_type": "discount_rate"}, "coupon_days", "one payment"),
        (BONO | {"coupon_days": 1, "term_days": 3000}, "coupon_days", "1,400 coupons"),
        (BONO | {"compounding": "daily"}, "compounding", "only for a floater"),
        (BONO | {"coupon_days": None, "holiday_payment": "after"}, "coupon_days", "required"),
        (NEW_FLOATER | {"coupon_rate": "7"}, "coupon_rate", "floater at par"),
        (BPA | {"accrued_rate": "4"}, "accrued_rate", "compounds daily"),
        (BPA | {"reference_rate": None}, "reference_rate", "required"),
        (BONDES | {"accrued_rate": None}, "accrued_rate", "required"),
    ],
)
def test_terms_that_fit_no_formula_are_refused_by_name(tranche, key, said):
    with pytest.raises(BadInput, match=said) as raised:
        terms_of(tranche)
    assert raised.value.field == f"tranches.0.{key}"


def test_the_periods_count_back_from_maturity():
    tranche = terms_of(BONO | {"accrued_days": 21}).tranches[0]
    periods = periods_of(tranche, Decimal(19))
    assert (tranche.coupons_left, tranche.accrued_days) == (6, 21)
    assert [(each.starts, each.ends, each.principal) for each in periods[::5]] == [(-21, 161, 0), (889, 1071, 100)]
    assert {each.interest for each in periods} == {Fraction("9.1")}


@pytest.mark.parametrize(
    ("tranche", "rows", "all_in", "cost"),
    [
        # A million titles get 6 coupons of 9.10 and 100, and were sold for 97.76269 and 1.05 of interest.
        (BONO, [("19", 100)], "19.0000", "55787310.00"),
        # 10 coupons of 9.08% over 182 days, less a premium of 947.60.
        (NEW_FIXED, [("9.00", 60), ("9.20", 40)], "9.0798", "45903496.84"),
        (NEW_FLOATER, [("0.35", 100)], "7.6000", "23053333.33"),
    ],
)
def test_the_issuer_gets_the_all_in_yield_and_the_cost_of_the_real_schedule(tranche, rows, all_in, cost):
    terms = terms_of(tranche, decimals=5 if tranche is BONO else 6)
    insight = insight_to_json(terms, cleared(terms, *rows).tranches[0])
    assert (insight["all_in_yield"], insight["interest_cost"]) == (all_in, cost)


@pytest.mark.parametrize(
    ("tranche", "pricing", "quote", "basis"),
    [
        (BONO, "multiple", "19", "exact"),
        (BONO, "uniform", "19", "at_most"),
        (BONDES | {"quote_type": "price"}, "multiple", "99.90269", "exact"),
        (NEW_FIXED, "multiple", "9.13", "if_weighted"),
        (NEW_FLOATER, "uniform", "0.35", "exact"),
    ],
)
def test_an_estimate_is_what_a_lone_winner_then_owes(tranche, pricing, quote, basis):
    terms = terms_of(tranche, pricing=pricing)
    (bid,), (won,) = engine.screen_bids(terms, book((quote, 3)))[0], shown(terms, (quote, 3))["bids"]
    said = estimate(terms, bid)
    assert (said["basis"], said["price"], said["cash"]) == (basis, won["price"], won["cash"])


def test_an_estimate_says_what_each_basis_point_of_the_weighted_quote_adds():
    terms = terms_of(NEW_FIXED)
    said = estimate(terms, engine.screen_bids(terms, book(("9.00", 50)))[0][0])
    result = shown(terms, ("9.00", 50), ("9.02", 50))
    assert Decimal(result["bids"][0]["cash"]) == Decimal(said["cash"]) + Decimal(said["cash_per_point"]) > 50_000_000


def test_overnight_rates_compound_over_each_calendar_day():
    # 1.0002 times 1.0001 is 1.00030002, over two days.
    assert compounded_rate([Decimal("7.2"), Decimal("3.6")]) == Decimal("5.400360")
