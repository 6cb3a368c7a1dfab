"""Each type's whole life, at venues that speak FIX."""

from datetime import timedelta

from journal.database import now
from notices.calendar import day_of
from tests.support.cast import ok, refused
from tests.support.floor import ANA
from tests.support.waiting import eventually

VENUES = ("bmv", "biva")


def sent(floor, folio, *tags):
    names = set(floor.children(folio).values_list("name", flat=True))
    found = [dict(pairs) for venue in VENUES for pairs in floor.received(venue)]
    return {tuple(each.get(tag) for tag in tags) for each in found if each[11] in names}


def test_a_limit_order_takes_what_it_can_and_rests_the_rest(floor):
    floor.show("bmv", [("10.01", 300), ("10.02", 400)])
    folio = floor.order(price="10.02", quantity=2500)
    floor.until(folio, filled=1700)
    floor.until_working(folio, 800)
    taking = [("bmv", 300, "10.01", "ioc"), ("biva", 1000, "10.02", "ioc"), ("bmv", 400, "10.02", "ioc")]
    assert floor.legs(folio)[:3] == taking
    assert sorted(floor.legs(folio)[3:]) == [("biva", 400, "10.02", "day"), ("bmv", 400, "10.02", "day")]
    (routing,) = floor.trader.rows(f"/trading/orders/{folio}/routings")
    assert routing["replays"] and routing["venues"][0]["book"][0] == {"price": "10.01", "quantity": 300}
    assert [each["reason"] for each in routing["children"]] == [
        "best_price",
        *["larger_first"] * 2,
        *["by_probability"] * 2,
    ]


def test_immediate_orders_never_rest(floor):
    too_large = floor.order(price="10.02", quantity=1500, validity="fok")
    assert floor.until(too_large, state="unfilled")["filled"] == 0 and floor.legs(too_large) == []
    whole = floor.order(price="10.02", quantity=600, validity="fok")
    assert len(floor.until(whole, state="filled")["fills"]) == 1 and sent(floor, whole, 59) == {("4",)}
    partly = floor.order(price="10.02", quantity=5000, validity="ioc")
    assert floor.until(partly, state="unfilled")["filled"] == 1400 and sent(floor, partly, 59) == {("3",)}


def test_a_timed_order_lapses_at_its_time(floor):
    until = now() + timedelta(seconds=2)
    folio = floor.resting(type="timed", until=until.isoformat())
    floor.hit("bmv", 100)
    assert floor.until(folio, state="expired")["filled"] == 100
    assert sent(floor, folio, 59, 126) == {("6", f"{until:%Y%m%d-%H:%M:%S.%f}"[:-3])}


def test_the_end_of_the_day_expires_day_orders_and_sends_longer_ones_again(floor):
    day, at_desk, lasting = floor.resting(), floor.order(route="desk"), floor.resting(validity="gtc")
    dated = floor.order(validity="gtd", last_day=str(day_of(now()) + timedelta(days=3)), route="desk")
    days = [(floor.work(each).get().expires_at - timedelta(seconds=1)) for each in (day, dated, lasting)]
    assert [(day_of(each) - day_of(now())).days for each in days] == [0, 3, 30]
    floor.children(lasting).update(expires_at=now() + timedelta(seconds=1))
    for child in floor.children(lasting):
        floor.tell(child.venue, "end", name=child.name, ending="expired")
    for folio in (day, at_desk):
        floor.work(folio).update(expires_at=now(), due_at=now())
        floor.until(folio, state="expired", left=0)
    eventually(lambda: floor.children(lasting).filter(outcome="expired").count() == 2)
    floor.until_working(lasting, 1000)
    floor.until_working(day, 0)
    assert sent(floor, lasting, 59) == {("0",)} and refused(floor.act(day, "cancellation", **ANA)) == (409, "not_open")


def test_a_hidden_order_shows_no_more_than_asked_across_both_venues(floor):
    folio = floor.resting(type="hidden", quantity=4000, display=400)
    assert sent(floor, folio, 38, 111) == {("2000", "200")}
    floor.hit("bmv", 2000)
    assert len(floor.until(folio, filled=2000)["fills"]) == 10


def test_volume_priority_goes_where_it_can_fill_whatever_the_price(floor):
    floor.show("bmv", [("10.05", 3000)])
    at_desk = floor.order(type="volume_priority", price="10.05", quantity=2000, route="desk")
    assert refused(floor.act(at_desk, "parts", quantity=2000, venue="biva")) == (422, "wrong_venue")
    assert refused(floor.act(at_desk, "parts", quantity=500)) == (422, "whole_only")
    ok(floor.act(at_desk, "parts", quantity=2000))
    assert floor.until(at_desk, state="filled")["average_price"] == "10.05"
    floor.show("bmv", [("10.05", 700)])
    neither = floor.order(type="volume_priority", price="10.05", quantity=2000)
    floor.until(neither, filled=1000)
    assert floor.legs(neither) == [("biva", 2000, "10.05", "day")]


def test_a_protected_market_order_stops_at_its_protection(floor):
    floor.show("bmv", [("10.02", 500), ("10.20", 5000)])
    folio = floor.order(type="protected_market", price="10.10", quantity=2000, route="desk")
    ok(floor.act(folio, "parts", quantity=2000))
    floor.until_working(folio, 500)
    assert floor.until(folio, filled=1500)["average_price"] == "10.02" and ("K", "10.10") in sent(floor, folio, 40, 44)


def test_pegged_orders_follow_the_market_at_the_venue(floor):
    floor.lend()
    best = floor.resting(type="best_limited", price="10.01", start_price="9.90", peg="passive")
    short = floor.resting(type="dynamic_short", side="sell", price="10.03", start_price="10.10")
    assert sent(floor, best, 40, 18, 44, 99, 211) == {("P", "R 6", "10.01", "9.90", "1")}
    assert sent(floor, short, 40, 18, 54) == {("P", "L", "5")}
    floor.hit("bmv", 500, "9.90")
    floor.tell("biva", "take", side="buy", quantity=1500, price="10.10")
    assert (floor.until(best, filled=500)["average_price"], floor.until(short, filled=500)["average_price"]) == (
        "9.99",
        "10.03",
    )


def test_the_mid_price_and_the_closing_books(floor):
    asked = {"mid_price": {"minimum": 500}, "at_close": {}, "after_close": {}, "day_average": {}}
    folios = {kind: floor.resting(type=kind, price=None, **more) for kind, more in asked.items()}
    assert sent(floor, folios["mid_price"], 38, 18, 110) == {("1000", "M", "500")}
    assert sent(floor, folios["at_close"], 40, 59, 44) == {("1", "7", None)}
    for venue in VENUES:
        floor.tell(venue, "print", quantity=100, price="10.04")
        floor.tell(venue, "print", quantity=100, price="10.07")
        floor.tell(venue, "close", quantity=1000)
    prices = {kind: floor.until(folio, state="filled")["average_price"] for kind, folio in folios.items()}
    assert prices == {"mid_price": "10.00", "at_close": "10.05", "after_close": "10.05", "day_average": "10.055"}


def test_ppp20_goes_to_the_listing_venue(floor):
    floor.show("bmv", [("10.00", 5000)])
    folio = floor.order(type="ppp20", price=None)
    assert floor.until(folio, state="filled")["fills"][0]["venue"] == "biva"
    assert sent(floor, folio, 625, 44) == {("PPP20", "10.30")}


def test_a_global_order_shares_pro_rata_at_one_price(floor):
    floor.show("bmv", [("10.01", 100)])
    floor.show("biva", [("10.02", 200)])
    terms = {"type": "global", "price": "10.02"}
    first, second = floor.order(**terms, quantity=2000), floor.order(**terms, contract="P")
    other = floor.order(**terms | {"price": "9.90"})
    floor.let_the_gateway_look()
    assert floor.get(first)["state"] == "gathering" and floor.legs(first) == []
    assert refused(floor.act(second, "release", plan="stale")) == (409, "plan_changed")
    ok(floor.act(second, "release"))
    late = floor.order(**terms)
    rows = [floor.until(first, filled=200), floor.until(second, filled=100)]
    assert [(each["average_price"], each["cash"]) for each in rows] == [
        ("10.016667", "2003.33"),
        ("10.016667", "1001.67"),
    ]
    assert refused(floor.act(first, "change", **ANA, price="10.03")) == (409, "released")
    floor.cancel(first)
    floor.until_working(second, 900)
    for venue in VENUES:
        floor.hit(venue, 2000, "10.02")
    assert (
        floor.until(second, state="filled")["average_price"] == floor.until(first, state="cancelled")["average_price"]
    )
    assert [(floor.get(each)["state"], floor.get(each)["filled"]) for each in (first, other, late)] == [
        ("cancelled", 200),
        ("gathering", 0),
        ("gathering", 0),
    ]
