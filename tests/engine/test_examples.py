from decimal import Decimal

import pytest

import engine
from engine.insight import insight_to_json, proposal
from engine.pricing import equivalent_yield

RATE = {"ticker": "A", "quote_type": "rate", "term_days": 360}
BASE = {"rulebook": "scotia", "pricing": "multiple", "amount": "100000000", "tranches": [RATE]}


def book(*rows):
    return [engine.Bid(n, f"B{n}", Decimal(q), Decimal(m * 10**6), None, *t) for n, (q, m, *t) in enumerate(rows, 1)]


def cleared(document, *rows):
    terms = engine.parse_terms(document)
    return terms, engine.allocate(terms, engine.screen_bids(terms, book(*rows))[0], engine.default_decision(terms))


@pytest.mark.parametrize(
    ("issued_at", "prices", "at_weighted"),
    [("discount", ["91.7431", "91.5751", None], "91.6758"), ("par", ["100.0734", "99.8901", None], "100.0000")],
)
def test_the_rulebooks_multiple_rate_example(issued_at, prices, at_weighted):
    terms, result = cleared(
        BASE | {"tranches": [RATE | {"issued_at": issued_at}]}, ("9.00", 60), ("9.20", 100), ("9.50", 50)
    )
    shown = engine.result_to_json(terms, result)["tranches"][0]
    assert [bid["price"] for bid in shown["bids"]] == prices
    assert (shown["weighted_quote"], shown["price"], shown["cover"]) == ("9.08", at_weighted, "2.10")
    assert (shown["best_quote"], shown["worst_quote"], shown["filled_at_cut_percent"]) == ("9.00", "9.50", "40.00")


def test_insight_gives_the_cost_and_what_the_next_basis_point_buys():
    terms, result = cleared(BASE | {"pricing": "uniform"}, ("9.00", 60), ("9.20", 100), ("9.21", 5), ("9.50", 50))
    assert insight_to_json(terms, result.tranches[0]) == {
        "interest_cost": "9200000.00",
        "proceeds": "100000000.00",
        "winners": 2,
        "largest_share_percent": "60.0",
        "top_three_percent": "100.0",
        "next_step": {
            "more_at_cut": "60000000",
            "quote": "9.21",
            "more": "65000000",
            "next_level": "9.21",
            "more_at_next_level": "65000000",
        },
    }


def test_a_discount_rate_has_an_equivalent_yield():
    cetes = engine.parse_terms(
        BASE | {"tranches": [RATE | {"quote_type": "discount_rate", "instrument": "cetes", "term_days": 28}]}
    )
    assert cetes.tranches[0].face_value == 10
    assert equivalent_yield(cetes.tranches[0], Decimal("7.00")) == Decimal("7.0383")


def test_the_proposal_splits_linked_tranches_by_their_demand():
    terms = engine.parse_terms(BASE | {"tranches": [RATE, RATE | {"ticker": "B"}]})
    assert [each.amount for each in proposal(terms, book(("9", 90, "A"), ("9", 30, "B"))).tranches] == [
        75_000_000,
        25_000_000,
    ]


@pytest.mark.parametrize(
    ("tranche", "quote"),
    [
        (RATE, "-100"),
        (RATE | {"quote_type": "discount_rate"}, "100"),
        (RATE | {"quote_type": "price"}, "0"),
        (RATE, "1e12"),
    ],
)
def test_a_quote_that_gives_no_price_is_out_of_range(tranche, quote):
    _, invalid = engine.screen_bids(engine.parse_terms(BASE | {"tranches": [tranche]}), book((quote, 1)))
    assert [each.refusal.code for each in invalid] == ["quote_out_of_range"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"amount": 1.5e8}, "amount"),
        ({"amount": True}, "amount"),
        ({"amount": "NaN"}, "amount"),
        ({"amount": "150"}, "award_unit"),
        ({"rulebook": ["scotia"]}, "rulebook"),
        ({"rules": {"minimo": 1}}, "minimo"),
        ({"rules": []}, "rules"),
        ({"rules": {"live_view": "ranges"}}, "quote_ranges"),
        ({"tranches": []}, "tranches"),
        ({"currency": "UDI"}, "udi_value"),
        ({"tranches": [RATE, RATE]}, "twice"),
        ({"tranches": [RATE | {"face_value": 30}]}, "face_value"),
        ({"tranches": [RATE | {"quote_type": "spread"}]}, "reference_rate"),
        ({"tranches": [RATE | {"ticker": "A\nB"}]}, "ticker"),
        ({"rulebook": "banxico", "overallotment": "1000"}, "overallotment"),
        ({"rulebook": "banxico", "tranches": [RATE, RATE | {"ticker": "B"}]}, "tranches"),
    ],
)
def test_bad_terms_are_refused_quoting_the_key(change, named):
    with pytest.raises(engine.Refused, match=named):
        engine.parse_terms(BASE | change)


@pytest.mark.parametrize(
    ("decision", "named"),
    [
        ({}, "tranches"),
        ([], "object"),
        ({"tranches": [{"amount": "150"}]}, "amount"),
        ({"tranches": [{"amount": "-100"}]}, "amount"),
        ({"tranches": [{"amount": "100000100"}]}, "amount"),
        ({"tranches": [{"ticker": "Z", "amount": "100"}]}, "ticker"),
        ({"tranches": [{"amount": "100", "limite": "1"}]}, "limite"),
        ({"void": True, "tranches": [{"amount": "100"}]}, "void"),
    ],
)
def test_a_bad_decision_is_refused_quoting_the_key(decision, named):
    with pytest.raises(engine.Refused, match=named):
        engine.parse_decision(engine.parse_terms(BASE), decision)
