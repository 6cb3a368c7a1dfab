"""The router's rules, case by case, and what holds for any books."""

import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import Refused
from exchange.prices import is_within, reachable, size_of
from exchange.routing import Question, route

SEVENTY = {"bmv": Decimal("0.7"), "biva": Decimal("0.3")}


def routed(quantity, bmv=(), biva=(), *, side="buy", price="10.00", validity="day", draw="0", **more):
    books = {name: [(Decimal(p), size) for p, size in book] for name, book in (("bmv", bmv), ("biva", biva))}
    asked = {"lot": 100, "probabilities": SEVENTY} | more
    legs = route(Question(side, quantity, Decimal(price), validity, books=books, draw=Decimal(draw), **asked))
    return [f"{leg.venue} {leg.quantity} {leg.price} {leg.validity}" for leg in legs]


def test_the_best_price_goes_first_wherever_it_is():
    assert routed(600, [("9.98", 100), ("10.00", 900)], [("9.99", 200)]) == [
        "bmv 100 9.98 ioc",
        "biva 200 9.99 ioc",
        "bmv 300 10.00 ioc",
    ]
    assert routed(300, [("10.01", 900)], [("10.02", 100), ("9.99", 900)], side="sell") == [
        "biva 100 10.02 ioc",
        "bmv 200 10.01 ioc",
    ]


def test_at_one_price_the_venue_that_can_finish_then_a_draw_then_the_larger():
    assert routed(500, [("10.00", 300)], [("10.00", 500)], draw="0.99") == ["biva 500 10.00 ioc"]
    both = [routed(500, [("10.00", 9000)], [("10.00", 500)], draw=draw) for draw in ("0.4999", "0.5")]
    assert both == [["biva 500 10.00 ioc"], ["bmv 500 10.00 ioc"]]
    assert routed(500, [("10.00", 400)], [("10.00", 200)]) == ["bmv 400 10.00 ioc", "biva 100 10.00 ioc"]


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        (1000, ["bmv 700 10.00 day", "biva 300 10.00 day"]),
        (1550, ["bmv 1150 10.00 day", "biva 400 10.00 day"]),
        (200, ["bmv 200 10.00 day"]),
    ],
)
def test_what_rests_is_split_in_whole_lots_and_the_rest_goes_to_the_likelier(quantity, expected):
    assert routed(quantity, [("10.01", 500)], draw="0.1") == expected


def test_under_two_lots_it_goes_whole_to_a_venue_drawn_with_the_probabilities():
    drawn = [routed(199, draw=f"0.{index:02}") for index in range(100)]
    assert (drawn.count(["bmv 199 10.00 day"]), drawn.count(["biva 199 10.00 day"])) == (70, 30)
    assert routed(50, probabilities={"bmv": Decimal(1), "biva": Decimal(0)}) == ["bmv 50 10.00 day"]


def test_ioc_leaves_nothing_and_fok_goes_whole_at_the_lower_cost_or_nowhere():
    assert routed(900, [("10.00", 300)], validity="ioc") == ["bmv 300 10.00 ioc"]
    assert routed(900, validity="ioc") == []
    assert routed(500, [("9.90", 1), ("10.00", 900)], [("9.99", 500)], validity="fok") == ["biva 500 10.00 fok"]
    assert routed(500, [("10.01", 500)], [("10.02", 500)], validity="fok", side="sell") == ["biva 500 10.00 fok"]
    assert routed(500, [("10.00", 499)], [("10.00", 499), ("10.01", 9)], validity="fok") == []


def test_volume_priority_comes_before_price():
    assert routed(500, [("9.50", 499)], [("10.00", 500)], volume_priority=True) == ["biva 500 10.00 ioc"]
    assert routed(500, [("9.50", 100)], [("10.00", 300)], volume_priority=True) == ["biva 500 10.00 day"]
    deep = [("9.50", 100), ("10.00", 900)], [("9.90", 900)]
    assert routed(500, *deep, volume_priority=True) == routed(500, *deep) == ["bmv 100 9.50 ioc", "biva 400 9.90 ioc"]


def test_a_trader_cannot_overrule_volume_priority_or_the_listing_venue():
    assert routed(500, [("9.50", 900)], listing="biva") == ["biva 500 10.00 day"]
    assert routed(500, [("9.50", 900)], directed="biva") == ["biva 500 10.00 day"]
    for rule in ({"volume_priority": True}, {"listing": "bmv"}):
        with pytest.raises(Refused, match="only go to BMV"):
            routed(500, [("9.50", 900)], directed="biva", **rule)


_PRICES = st.integers(995, 1005).map(lambda centavos: Decimal(centavos).scaleb(-2))
_BOOK = st.lists(st.tuples(_PRICES, st.integers(0, 900)), max_size=5)
_QUESTIONS = st.builds(
    Question,
    side=st.sampled_from(("buy", "sell")),
    quantity=st.integers(1, 3000),
    price=_PRICES,
    validity=st.sampled_from(("day", "ioc", "fok")),
    lot=st.sampled_from((5, 100)),
    books=st.fixed_dictionaries({"bmv": _BOOK, "biva": _BOOK}),
    probabilities=st.integers(0, 100).map(lambda n: {"bmv": Decimal(n) / 100, "biva": Decimal(100 - n) / 100}),
    draw=st.integers(0, 999).map(lambda n: Decimal(n) / 1000),
    volume_priority=st.booleans(),
)


@given(_QUESTIONS)
def test_no_share_is_lost_added_or_sent_past_the_limit_and_the_record_replays(question):
    legs = route(question)
    sent = sum(leg.quantity for leg in legs)
    assert sent == question.quantity if question.validity == "day" else sent <= question.quantity
    assert all(leg.quantity > 0 and is_within(question.side, leg.price, question.price) for leg in legs)
    assert question.validity != "fok" or [leg.quantity for leg in legs] in ([], [question.quantity])
    # PostgreSQL keeps a JSON object's keys in an order of its own.
    assert route(Question.from_json(json.loads(json.dumps(question.to_json(), sort_keys=True)))) == legs


@given(_QUESTIONS.filter(lambda each: each.validity != "fok" and not each.volume_priority))
def test_no_other_choice_from_both_books_is_cheaper(question):
    offered = reachable(question.side, [level for book in question.books.values() for level in book], question.price)
    best = [price for price, size in offered for _ in range(size)][: question.quantity]
    taken = [leg for leg in route(question) if leg.validity == "ioc"]
    assert [leg.price for leg in taken for _ in range(leg.quantity)] == best
    for leg in taken:
        assert leg.quantity <= size_of(level for level in question.books[leg.venue] if level[0] == leg.price)
