from datetime import UTC, datetime, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from exchange.allocating import Claim, allocate, cash_at_one_price

NOON = datetime(2026, 1, 20, 12, tzinfo=UTC)


def claim(wanted, held=0, most=None, received_at=NOON, **more):
    return Claim(received_at, wanted, held, wanted if most is None else most, **more)


def test_a_trade_is_shared_pro_rata_and_an_odd_share_goes_to_the_earlier_folio():
    assert allocate(500, NOON, [claim(600), claim(300), claim(100)]) == [300, 150, 50]
    assert allocate(1, NOON, [claim(100), claim(100)]) == [1, 0]


def test_a_trade_never_goes_to_a_later_order_nor_the_firms_own_to_a_client():
    assert allocate(100, NOON, [claim(50), claim(900, received_at=NOON + timedelta(microseconds=1))]) == [50, 0]
    assert allocate(100, NOON, [claim(900), claim(100, is_own_account=True)], is_own_trade=True) == [0, 100]


def test_a_trade_that_crosses_a_cancellation_goes_first_to_those_who_still_want_it():
    claims = [claim(100, held=100, most=500), claim(500, held=100)]
    assert (allocate(400, NOON, claims), allocate(450, NOON, claims)) == ([0, 400], [50, 400])


@given(st.lists(st.integers(1, 500), min_size=1, max_size=6), st.randoms(use_true_random=False))
def test_however_it_trades_each_order_stays_near_its_share_and_ends_with_all_of_it(sizes, dice):
    held = [0] * len(sizes)
    while left := sum(sizes) - sum(held):
        quantity = dice.randint(1, min(left, max(3, sum(sizes) // 10)))
        shares = allocate(quantity, NOON, list(map(claim, sizes, held)))
        assert sum(shares) == quantity and min(shares) >= 0
        held = [before + more for before, more in zip(held, shares, strict=True)]
        assert all(abs(has - size * sum(held) / sum(sizes)) < 2 for has, size in zip(held, sizes, strict=True))
    assert held == sizes


@given(st.integers(1, 10**12), st.lists(st.integers(1, 10**6), min_size=1, max_size=8))
def test_cash_at_one_price_adds_up_to_the_centavo(centavos, quantities):
    cash = Decimal(centavos).scaleb(-2)
    parts = cash_at_one_price(cash, quantities)
    assert sum(parts) == cash
    assert all(abs(part - cash * count / sum(quantities)) < 0.01 for part, count in zip(parts, quantities, strict=True))
