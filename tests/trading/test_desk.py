"""A trader's parts, and the algorithms."""

from datetime import timedelta

from journal.database import now
from tests.support.cast import ok, refused
from tests.support.waiting import eventually


def soon(seconds):
    return (now() + timedelta(seconds=seconds)).isoformat()


def started(floor, algorithm, quantity=1000, price="10.02", **plan):
    folio = floor.order(route="desk", quantity=quantity, price=price, type="limit" if price else "market")
    ok(floor.act(folio, "algorithm", algorithm=algorithm, **plan))
    eventually(lambda: floor.work(folio).get().memory)
    return folio


def test_an_order_to_the_desk_waits_and_goes_in_the_parts_that_a_trader_sends(floor, cast):
    folio, to_book = floor.order(route="desk", price="10.02"), floor.order()
    floor.let_the_gateway_look()
    assert (floor.get(folio)["state"], floor.legs(folio)) == ("desk", [])
    path, promoter = f"/trading/orders/{folio}/parts", floor.grant(cast.member_colleague, may_sign=False)
    assert refused(promoter.post(path, {"quantity": 100})) == (403, "not_authorised")
    assert refused(floor.act(to_book, "parts", quantity=100)) == (409, "not_at_desk")
    assert refused(floor.act(folio, "parts", quantity=100, price="10.03")) == (422, "past_limit")
    for _twice in range(2):
        ok(floor.trader.post(path, {"quantity": 600, "price": "9.97", "venue": "biva"}, "once"), 201)
    assert refused(floor.act(folio, "parts", quantity=500)) == (422, "too_many")
    ok(floor.act(folio, "parts", quantity=400, price="10.00", is_immediate=True))
    floor.until_working(folio, 600)
    ok(floor.act(folio, "parts", quantity=400))
    floor.until(folio, filled=400)
    ok(floor.act(folio, "takeover"))
    floor.until(folio, state="desk")
    assert ok(floor.trader.get(f"/trading/orders/{folio}/trail"))["at_desk"] == 600


def test_twap_with_fewer_shares_than_slices_buys_each_share_once(floor):
    folio = started(floor, "twap", 3, slices=10, ends=soon(3))
    floor.until(folio, state="filled", filled=3)
    assert sum(quantity for _, quantity, _, _ in floor.legs(folio)) == 3 and len(floor.legs(folio)) > 1


def test_an_algorithm_counts_partial_fills(floor):
    folio = started(floor, "in_line", price="10.01")
    floor.until_working(folio, 1000)
    floor.hit("bmv", 130, "10.00")
    floor.until(folio, filled=130)
    floor.tell("biva", "print", quantity=100, price="9.99")
    eventually(lambda: floor.legs(folio)[-1][2] == "9.99")
    floor.until_working(folio, 870)
    assert sum(quantity for _, quantity, price, _ in floor.legs(folio) if price == "9.99") == 870


def test_only_pov_forgoes_the_volume_that_it_missed(floor):
    for venue in ("bmv", "biva"):
        floor.show(venue, [("10.02", 9000)])
    both = [started(floor, name, 5000, percent="1") for name in ("pov", "percent_of_volume")]
    for folio in both:
        ok(floor.act(folio, "pause"))
    floor.tell("bmv", "print", quantity=30_000, price="10.00")
    floor.show("bmv", [("10.02", 8000)])
    assert [floor.get(each)["state"] for each in both] == ["paused"] * 2
    for folio in both:
        ok(floor.act(folio, "resumption"))
    floor.until(both[1], filled=300)
    floor.let_the_gateway_look()
    floor.tell("bmv", "print", quantity=10_000, price="10.00")
    floor.until(both[1], filled=400)
    floor.until(both[0], filled=100)


def test_a_trader_changes_an_algorithm_and_takes_it_over(floor):
    folio = started(floor, "hidden_volume", 4000, "9.99", percent="10")
    floor.until_working(folio, 4000)
    assert [each.display for each in floor.children(folio)] == [200, 200]
    assert refused(floor.act(folio, "parts", quantity=100)) == (409, "algorithm_running")
    assert refused(floor.act(folio, "algorithm", algorithm="pov")) == (422, "needed_for_algorithm")
    floor.hit("bmv", 400)
    floor.until(folio, filled=400)
    ok(floor.act(folio, "algorithm", algorithm="hidden_volume", percent="50"))
    eventually(lambda: sum(each.display or 0 for each in floor.children(folio).filter(outcome="")) >= 1800)
    floor.until_working(folio, 3600)
    ok(floor.act(folio, "takeover"))
    assert floor.until(folio, state="desk")["algorithm"] is None
    assert refused(floor.act(folio, "resumption")) == (409, "not_paused")


def test_take_vwap_and_arrival_price_finish_within_the_limit(floor):
    floor.show("bmv", [("10.02", 5000), ("10.03", 9000)])
    plans = {"take": {}, "vwap": {"ends": soon(3)}, "arrival_price": {"ends": soon(3), "urgency": "high"}}
    folios = [started(floor, name, **plan) for name, plan in plans.items()]
    assert {floor.until(each, state="filled")["average_price"] for each in folios} == {"10.02"}
    assert {validity for each in folios for _, _, _, validity in floor.legs(each)} == {"ioc"}


def test_a_halt_stops_an_algorithm(floor):
    folio = started(floor, "take", price="10.00")
    ok(floor.trader.post("/trading/halt", {"reason": "x"}))
    floor.show("bmv", [("10.00", 5000)])
    assert floor.until(folio, state="held")["filled"] == 0
    ok(floor.trader.post("/trading/resumption"))
    floor.until(folio, state="filled")


def test_an_algorithms_own_trades_do_not_move_a_market_orders_limit(floor):
    floor.show("biva", [])
    floor.show("bmv", [("10.25", 100), ("10.50", 100), ("10.80", 100)])
    folio = started(floor, "take", 300, None)
    floor.until(folio, filled=100)
    floor.show("bmv", [("10.50", 200), ("10.80", 100)], price="10.25")
    seen = floor.work(folio).get().memory
    eventually(lambda: floor.work(folio).get().memory != seen)
    assert [price for _, _, price, _ in floor.legs(folio)] == ["10.25"] and str(
        floor.work(folio).get().limit
    ) == "10.30"
    ok(floor.act(folio, "algorithm", algorithm="take"))
    floor.until(folio, state="filled")


def test_a_market_order_is_held_to_its_limits_at_the_price_at_which_it_would_go(floor):
    ok(floor.trader.post("/trading/controls", {"order_limit": "10500"}))
    folio = floor.order(route="desk", type="market", price=None)
    for venue in ("bmv", "biva"):
        floor.show(venue, [("12.00", 5000)], price="12.00")
    ok(floor.act(folio, "parts", quantity=1000), 201)
    assert "12,360.00" in floor.until(folio, state="held")["why"] and floor.legs(folio) == []


def test_a_traders_part_that_a_halt_withdrew_goes_back_when_sending_resumes(floor):
    folio = floor.at("biva")
    for _twice in range(2):
        ok(floor.trader.post("/trading/halt", {"reason": "x", "withdraws": True}))
        floor.until_working(folio, 0)
        ok(floor.trader.post("/trading/resumption"))
        floor.until_working(folio, 1000)
    assert floor.legs(folio) == [("biva", 1000, "9.99", "day")] * 3
