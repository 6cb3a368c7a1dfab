from decimal import Decimal

import pytest

import engine
from engine.choosing import cut_at, within_commitments
from engine.errors import BadInput
from engine.rules import settings_to_publish

CETES = {"ticker": "BI", "instrument": "cetes", "quote_type": "discount_rate", "term_days": 91}
MILLION = 10**6


def terms_of(pricing="multiple", ties="pro_rata", **rules):
    rules = {"non_competitive_percent": "15", "allows_underwriting": True} | rules
    document = {"rulebook": "banxico", "pricing": pricing, "ties": ties, "amount": "100000000", "rules": rules}
    return engine.parse_terms(document | {"tranches": [CETES]})


def book(*rows, bidder=None):
    return [
        engine.Bid(n, bidder or f"B{n}", quote if quote == "NC" else Decimal(quote), Decimal(m * MILLION), ticker="BI")
        for n, (quote, m) in enumerate(rows, 1)
    ]


def cleared(terms, bids, **choice):
    decision = engine.parse_decision(terms, {"tranches": [{"amount": "100000000", **choice}]})
    (tranche,) = engine.result_to_json(terms, engine.allocate(terms, bids, decision))["tranches"]
    return tranche, [(int(bid["awarded"]) / MILLION, bid["awarded_quote"]) for bid in tranche["bids"]]


def test_they_are_filled_first_and_pay_the_average_of_the_others():
    tranche, won = cleared(terms_of(), book(("7.00", 50), ("NC", 10), ("7.10", 50)))
    assert won == [(50, "7.00"), (10, "7.04"), (40, "7.10")]
    names = ("best_quote", "cut", "demand", "non_competitive", "non_competitive_demand")
    assert [tranche[name] for name in names] == ["7.00", "7.10", "110000000", "10000000", "10000000"]
    assert tranche["bids"][1]["price"] == tranche["price"]


@pytest.mark.parametrize("ties", ["pro_rata", "fifo"])
def test_past_their_share_of_the_amount_chosen_they_are_scaled(ties):
    bids = book(("NC", 20), ("NC", 10), ("7.00", 50), ("7.10", 50))
    assert [amount for amount, _ in cleared(terms_of("uniform", ties), bids)[1]] == [10, 5, 50, 35]
    assert [amount for amount, _ in cleared(terms_of("uniform", ties), bids, amount="60000000")[1]] == [6, 3, 50, 1]


@pytest.mark.parametrize("choice", [{"limit": "6.99"}, {"limit": "6.99", "underwrite": True}])
def test_without_a_competitive_winner_nothing_is_issued(choice):
    tranche, won = cleared(terms_of(), book(("NC", 10), ("7.00", 50)), **choice)
    assert (tranche["issued"], won) == ("0", [(0, None), (0, None)])


def test_the_underwritten_part_counts_in_what_they_pay():
    tranche, won = cleared(terms_of(), book(("NC", 10), ("7.00", 10), ("7.90", 10)), underwrite=True)
    assert (tranche["underwritten"], won[0]) == ("70000000", (10, "7.80"))


def test_cutting_at_a_level_leaves_room_for_them():
    terms, bids = terms_of(), book(("NC", 30), ("7.00", 34), ("7.10", 50))
    choice = cut_at(terms, terms.tranches[0], bids, Decimal("7.00"), 100 * MILLION)
    assert cleared(terms, bids, amount=choice.amount, limit="7.00")[1] == [(6, "7.00"), (34, "7.00"), (0, None)]


def test_an_underwriter_is_held_to_its_commitment_beside_them():
    terms, bids = terms_of(), book(("NC", 30), ("7.00", 24))
    wish = engine.parse_decision(terms, {"tranches": [{"amount": "100000000", "underwrite": True}]})
    (result,) = engine.allocate(terms, bids, within_commitments(terms, bids, wish, {"BI": 10 * MILLION})).tranches
    assert (result.issued, result.non_competitive, result.underwritten) == (40 * MILLION, 6 * MILLION, 10 * MILLION)


@pytest.mark.parametrize(
    ("rules", "line", "code"),
    [
        ({"non_competitive_percent": None}, None, "non_competitive_not_allowed"),
        ({"non_competitive_maximum": "15000000"}, None, "over_non_competitive_maximum"),
        ({"bidder_cap_percent": "35"}, None, "over_bidder_cap"),
        ({"max_bids": 2}, None, "too_many_bids"),
        ({}, Decimal(35 * MILLION), "over_credit_line"),
    ],
)
def test_they_count_towards_every_limit(rules, line, code):
    bids = book(("7.00", 20), ("NC", 10), ("NC", 10), bidder="A")
    _, invalid = engine.screen_bids(terms_of(**rules), bids, credit_line=line)
    assert (invalid[-1].bid.folio, invalid[-1].refusal.code) == (3, code)


@pytest.mark.parametrize(
    ("rules", "key"),
    [
        ({"percent_step": "1"}, "percent_step"),
        ({"non_competitive_percent": "101"}, "non_competitive_percent"),
        ({"non_competitive_percent": None, "non_competitive_maximum": "5000"}, "non_competitive_percent"),
        ({"option_percent": "20"}, "option_minutes"),
        ({"option_minutes": "30"}, "option_percent"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(rules, key):
    with pytest.raises(BadInput) as raised:
        terms_of(**rules)
    assert raised.value.field == f"rules.{key}"


@pytest.mark.parametrize("rulebook", ["scotia", "multivalores", "actinver", "banxico"])
def test_terms_that_ask_for_neither_are_published_without_a_word_of_them(rulebook):
    assert [name for name in settings_to_publish(rulebook, {}) if name.startswith(("non_", "option_"))] == []
