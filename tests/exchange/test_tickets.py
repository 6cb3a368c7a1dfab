"""What each type needs, when it can be sent, and the prices and limits that it must keep to."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from engine.errors import Refused
from exchange import checks
from exchange.hours import LOCAL, Hours
from exchange.prices import Steps, as_price, average, cost_in_basis_points
from exchange.tickets import DETAILS, TYPES, Ticket, check_ticket

STEPS, TEN = Steps(), Decimal("10.00")
LIMITS = checks.Limits(Decimal(10), Decimal(3), Decimal(1000), Decimal(5000))
NEEDED = {
    **dict.fromkeys(("limit", "timed", "short", "protected_market"), "price"),
    **dict.fromkeys(("best_limited", "dynamic_short"), "price start_price"),
    **dict.fromkeys(("market", "global", "volume_priority", "mid_price", "ppp20"), ""),
    **dict.fromkeys(("at_close", "after_close", "day_average"), ""),
    "hidden": "price display",
}


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=LOCAL)


def checked(kind="limit", side="sell", **details):
    return check_ticket(Ticket(side, 1000, kind, **details), STEPS, Decimal(5))


def fault(call, *arguments, **details):
    with pytest.raises(Refused) as caught:
        call(*arguments, **details)
    return caught.value.code, caught.value.field


@pytest.mark.parametrize("kind", TYPES)
def test_each_of_the_fifteen_types_needs_its_own_details(kind):
    values = {"price": TEN, "start_price": TEN, "display": 100}
    details = {name: values[name] for name in NEEDED[kind].split()}
    until = {"until": at("2026-01-20 12:00")} if kind == "timed" else {}
    assert len(NEEDED) == 15 and checked(kind, **details, **until).validity == ("timed" if until else "day")
    for name in details:
        assert fault(checked, kind, **details | {name: None}, **until) == ("needed_for_type", name)


@pytest.mark.parametrize("name", DETAILS)
def test_a_detail_that_a_type_does_not_take_is_refused_and_not_dropped(name):
    assert fault(checked, "market", **{name: 1}) == ("not_for_type", name)


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        ({"price": Decimal("1.001")}, ("off_tick", "price")),
        ({"price": Decimal("0.9995")}, ("off_tick", "price")),
        ({"kind": "short", "side": "buy"}, ("not_for_type", "side")),
        ({"kind": "hidden", "display": 49}, ("bad_display", "display")),
        ({"kind": "hidden", "display": 1000}, ("bad_display", "display")),
        ({"kind": "hidden", "display": 50, "validity": "ioc"}, ("bad_validity", "validity")),
        ({"kind": "mid_price", "minimum": 1001}, ("bad_minimum", "minimum")),
        ({"kind": "best_limited", "start_price": Decimal("9.99")}, ("bad_range", "start_price")),
        ({"kind": "best_limited", "start_price": TEN, "offset": 1}, ("bad_offset", "offset")),
        ({"validity": "gtd"}, ("needed_for_validity", "last_day")),
        ({"validity": "day", "last_day": date(2026, 1, 20)}, ("not_for_validity", "last_day")),
    ],
)
def test_a_ticket_that_cannot_be_meant_names_its_fault(details, expected):
    assert fault(checked, **{"price": TEN} | details) == expected


def test_ticks_and_lots_change_just_above_their_bounds():
    assert [str(STEPS.tick_at(Decimal(each))) for each in ("1", "1.001")] == ["0.001", "0.01"]
    assert [STEPS.lot_at(Decimal(each)) for each in ("200", "200.01")] == [100, 5]
    assert [str(as_price(Decimal(each))) for each in ("10", "0.8500", "0.851", "1E+2")] == [
        "10.00",
        "0.85",
        "0.851",
        "100.00",
    ]


@pytest.mark.parametrize(
    ("last", "percent", "buy", "sell"),
    [
        ("10.00", 3, "10.30", "9.70"),
        ("33.33", 3, "34.32", "32.34"),
        ("100", 30, "130.00", "70.00"),
        ("0.99", 3, "1.01", "0.961"),
        ("0.001", 30, "0.001", "0.001"),
    ],
)
def test_a_market_orders_limit_is_rounded_towards_the_last_trade(last, percent, buy, sell):
    assert [str(STEPS.market_limit(side, Decimal(last), Decimal(percent))) for side in ("buy", "sell")] == [buy, sell]


def test_the_band_and_the_limits_include_their_edges():
    for inside, outside in (("9.00", "8.99"), ("11.00", "11.01")):
        checks.check_band(Decimal(inside), TEN, LIMITS, STEPS)
        assert fault(checks.check_band, Decimal(outside), TEN, LIMITS, STEPS) == ("outside_band", "price")
    for check, edge in ((checks.check_order_value, "1000"), (checks.check_contract_value, "5000")):
        check(Decimal(edge), LIMITS)
        assert fault(check, Decimal(f"{edge}.01"), LIMITS)[1] == "quantity"
    asked = (("buy", None), ("sell", None), ("sell", Decimal("9.00")), ("buy", Decimal("9.00")))
    assert [str(checks.unit_value(*each, TEN, LIMITS, STEPS)) for each in asked] == ["10.30", "10.00", "10.00", "9.00"]
    assert fault(checks.unit_value, "buy", None, None, LIMITS, STEPS) == ("no_last_trade", "symbol")


def test_a_cost_is_above_zero_for_whoever_did_worse():
    assert [str(cost_in_basis_points(side, Decimal("10.02"), TEN)) for side in ("buy", "sell")] == ["20.0", "-20.0"]
    assert (str(average(Decimal(100), 3)), average(Decimal(0), 0)) == ("33.333333", None)


def lifetime(received, kind="limit", **details):
    ticket = Ticket("buy", 1, kind, **{"validity": "day"} | details)
    found = Hours().lifetime(ticket, at(received), lambda day: day.weekday() < 5 and day != date(2026, 3, 16), 30)
    return f"{found.opens:%m-%d %H:%M} to {found.ends:%m-%d %H:%M}"


@pytest.mark.parametrize(
    ("received", "details", "expected"),
    [
        ("2026-03-06 14:59", {}, "03-06 08:30 to 03-06 15:00"),
        ("2026-03-06 15:00", {}, "03-09 07:30 to 03-09 14:00"),
        ("2026-03-13 14:00", {}, "03-17 07:30 to 03-17 14:00"),
        ("2026-10-30 14:30", {}, "11-02 08:30 to 11-02 15:00"),
        ("2026-01-20 09:00", {"kind": "ppp20"}, "01-20 14:40 to 01-20 15:00"),
        ("2026-01-20 09:00", {"kind": "at_close"}, "01-20 08:30 to 01-20 15:10"),
        ("2026-01-20 15:05", {"kind": "after_close"}, "01-20 15:00 to 01-20 15:10"),
        ("2026-01-20 14:40", {"kind": "day_average"}, "01-21 08:30 to 01-21 15:10"),
        ("2026-01-20 09:00", {"validity": "gtc"}, "01-20 08:30 to 02-19 15:00"),
        ("2026-02-12 09:00", {"validity": "gtc"}, "02-12 08:30 to 03-13 14:00"),
        ("2026-01-20 09:00", {"validity": "gtd", "last_day": date(2026, 1, 25)}, "01-20 08:30 to 01-23 15:00"),
        ("2026-01-20 20:00", {"validity": "timed", "until": at("2026-01-21 09:00")}, "01-21 08:30 to 01-21 09:00"),
    ],
)
def test_an_order_lives_by_the_session_the_calendar_and_new_yorks_summer_time(received, details, expected):
    assert lifetime(received, **details) == expected


def test_an_end_outside_the_session_or_past_thirty_days_is_refused():
    for until in ("2026-01-20 08:59", "2026-01-20 15:01"):
        assert fault(lifetime, "2026-01-20 09:00", validity="timed", until=at(until)) == ("outside_session", "until")
    for day in (date(2026, 1, 19), date(2026, 2, 20)):
        assert fault(lifetime, "2026-01-20 09:00", validity="gtd", last_day=day) == ("bad_last_day", "last_day")
