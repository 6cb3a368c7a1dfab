"""Each algorithm's schedule, from what it sees."""

from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import Refused
from exchange.algorithms import SETTINGS, Memory, Plan, Sight, Step, advance, check_plan
from exchange.hours import LOCAL
from exchange.prices import is_within

OPEN, TEN, LIMIT = datetime(2026, 1, 20, 8, 30, tzinfo=LOCAL), Decimal("10.00"), Decimal("10.05")
CLOSE = OPEN + timedelta(minutes=390)
USUAL = Sight(OPEN, "buy", LIMIT, 10_000, 0, TEN, TEN, [(Decimal("10.02"), 10**6)], 0)


def plan(name, **settings):
    return check_plan(Plan(name, OPEN, **settings), CLOSE, Decimal(5))


def step(chosen, minutes=0, memory=None, **seen):
    return advance(chosen, memory or Memory(), replace(USUAL, now=OPEN + timedelta(minutes=minutes), **seen))[0]


def test_twap_sends_equal_slices_less_what_has_filled_or_is_working():
    twap = plan("twap", ends=OPEN + timedelta(minutes=10))
    assert [step(twap, minutes).quantity for minutes in (-1, 0, 0.99, 1, 9, 99)] == [0, 1000, 1000, 2000, 10**4, 10**4]
    assert step(twap, 2, filled=1300, working=700).quantity == 1000


def test_twap_with_fewer_shares_than_slices_spreads_them_over_the_time():
    twap = plan("twap", ends=OPEN + timedelta(minutes=10), slices=10)
    assert [step(twap, minutes, quantity=3).quantity for minutes in range(10)] == [1, 1, 1, 2, 2, 2, 3, 3, 3, 3]


def test_vwap_follows_the_days_profile_and_arrival_price_goes_early():
    assert [step(plan("vwap"), minutes - 7.8).quantity for minutes in (30, 180, 360, 390)] == [1000, 4100, 7800, 10**4]
    halfway = [step(plan("arrival_price", urgency=each), 195).quantity for each in ("low", "medium", "high")]
    assert halfway == [7500, 8700, 9600]
    assert step(plan("arrival_price"), opposite=[(TEN, 4000), (LIMIT, 9000)]) == Step(4000, TEN)


@pytest.mark.parametrize(("name", "expected"), [("percent_of_volume", 600), ("pov", 100)])
def test_only_pov_forgoes_what_traded_while_the_price_was_past_its_limit(name, expected):
    chosen = plan(name, percent=Decimal(10))
    _, memory = advance(chosen, Memory(7000, 0, OPEN), replace(USUAL, volume=12_000, opposite=[(Decimal(11), 9000)]))
    assert step(chosen, memory=memory, volume=13_000).quantity == expected


def test_take_in_line_and_hidden_volume():
    assert step(plan("take"), opposite=[(LIMIT, 130), (Decimal("10.06"), 9000)]) == Step(130, LIMIT)
    assert step(plan("hidden_volume", percent=Decimal(10)), filled=5) == Step(9995, LIMIT, rests=True, display=1000)
    assert [step(plan("in_line"), last=last).price for last in (TEN, Decimal(11))] == [TEN, LIMIT]
    resting = {"working": 10_000, "working_price": Decimal("9.99"), "working_since": OPEN}
    assert [step(plan("in_line"), minutes, **resting).withdraws for minutes in (0.01, 1)] == [False, True]


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("pov", {}, ("needed_for_algorithm", "percent")),
        ("pov", {"percent": Decimal(51)}, ("bad_percent", "percent")),
        ("hidden_volume", {"percent": Decimal(4)}, ("bad_percent", "percent")),
        ("take", {"slices": 3}, ("not_for_algorithm", "slices")),
        ("twap", {"ends": OPEN}, ("bad_end", "ends")),
        ("vwap", {"ends": CLOSE + timedelta(seconds=1)}, ("bad_end", "ends")),
    ],
)
def test_a_plan_that_cannot_be_meant_names_its_fault(name, settings, expected):
    with pytest.raises(Refused) as caught:
        plan(name, **settings)
    assert (caught.value.code, caught.value.field) == expected


@given(st.sampled_from(sorted(SETTINGS)), st.sampled_from(("buy", "sell")), st.integers(1, 20_000), st.integers(0, 99))
def test_with_any_partial_fills_each_finishes_and_never_asks_for_more_or_past_the_limit(name, side, quantity, luck):
    chosen = plan(name, **{"percent": Decimal(20)} if SETTINGS[name][0] else {})
    limit, filled, memory = LIMIT if side == "buy" else Decimal("9.95"), 0, Memory()
    for turn in range(42):
        moment = OPEN + timedelta(minutes=10 * turn)
        seen = {"filled": filled, "volume": 5000 * turn, "opposite": [(limit, 10**6)], "now": moment}
        sight = replace(USUAL, side=side, limit=limit, quantity=quantity, **seen)
        asked, memory = advance(chosen, replace(memory, seen_at=moment), sight)
        assert 0 <= asked.quantity <= quantity - filled and is_within(side, asked.price, limit)
        filled += asked.quantity * (luck * turn % 100) // 100 if turn < 41 else asked.quantity
    assert filled == quantity
