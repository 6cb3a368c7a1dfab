"""Restarts, two gateways, the daily reset, and venues that are down or slow."""

import signal
from datetime import date, timedelta

import pytest

from auction_platform.stack.supervisor import stop_all
from journal.database import now
from tests.support.cast import ok
from tests.support.waiting import eventually
from trading.models import Line


def restart(floor, name="gateway"):
    floor.start(name)
    floor.wait_until_up(since=now() + timedelta(seconds=0.5))


def test_a_restart_replays_no_fill_doubles_no_order_and_drops_none(floor):
    working, cancelled = floor.resting(), floor.resting(price="9.90")
    twap = floor.order(route="desk", price="10.02", quantity=800)
    ok(floor.act(twap, "algorithm", algorithm="twap", slices=4, ends=(now() + timedelta(seconds=5)).isoformat()))
    floor.hit("bmv", 100)
    floor.until(working, filled=100)
    eventually(lambda: floor.get(twap)["filled"])
    floor.kill("gateway")
    floor.hit("biva", 200)
    taken_meanwhile = floor.order(price="9.95")
    floor.cancel(cancelled)
    restart(floor)
    floor.until_working(taken_meanwhile, 1000)
    floor.until(cancelled, state="cancelled")
    floor.until(twap, state="filled", filled=800)
    eventually(lambda: floor.received("bmv", "H"))
    order = floor.until(working, filled=300, state="working")
    assert len(order["fills"]) == 2 and [each.leaves for each in floor.children(working).order_by("venue")] == [
        300,
        400,
    ]


@pytest.mark.drill
def test_orders_wait_or_go_elsewhere_while_venues_are_down(floor):
    there = floor.at("bmv")
    floor.kill("simulated-bmv")
    eventually(lambda: floor.line("bmv").state == "down")
    elsewhere = floor.resting()
    floor.cancel(there)
    assert [venue for venue, *_ in floor.legs(elsewhere)] == ["biva"] and floor.get(there)["state"] == "cancelling"
    assert floor.trader.rows(f"/trading/orders/{elsewhere}/routings")[0]["venues"][0]["absent"] == "down"
    floor.kill("simulated-biva")
    eventually(lambda: floor.line("biva").state == "down")
    held, immediate = floor.order(), floor.order(validity="ioc", price="10.02")
    assert "connected" in floor.until(held, state="held")["why"]
    floor.work(immediate).update(expires_at=now(), due_at=now())
    floor.until(immediate, state="expired")
    restart(floor, "simulated-bmv")
    floor.until_working(held, 1000)
    floor.until(there, state="cancelled")


@pytest.mark.drill
def test_a_slow_venue_gets_no_new_order_and_its_silence_doubles_none(floor):
    floor.behave("bmv", delay=7)
    folio = floor.order()
    eventually(lambda: floor.line("bmv").state == "slow")
    assert [venue for venue, *_ in floor.legs(floor.resting())] == ["biva"]
    floor.behave("bmv")
    floor.until_working(folio, 1000)
    assert floor.children(folio).count() == 2


@pytest.mark.drill
def test_orders_in_a_venues_socket_when_it_dies_are_sent_again_once(floor):
    floor.kill("simulated-bmv", signal.SIGSTOP)
    folio = floor.order()
    eventually(lambda: floor.children(folio).count() == 2)
    floor.kill("simulated-bmv")
    restart(floor, "simulated-bmv")
    floor.until_working(folio, 1000)
    assert sorted(each.outcome for each in floor.children(folio) if each.outcome) == ["lost"]


@pytest.mark.drill
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_second_gateway_stands_by_and_takes_over_from_one_that_is_dead_or_frozen(floor, stack, how):
    second = stack.launch("second-gateway", "gateway")
    first, started = stack.children["gateway"].process, lambda: second.log.read_text().count("gateway started")
    before = started()
    try:
        folios = [floor.resting(quantity=200) for _ in range(10)]
        eventually(lambda: floor.count_gateways() == 2)
        assert started() == before
        floor.kill("gateway", how)
        folios += [floor.order(quantity=200) for _ in range(10)]
        eventually(lambda: started() > before)
        first.send_signal(signal.SIGCONT)
        eventually(lambda: first.poll() is not None)
        for folio in folios:
            floor.until_working(folio, 200)
        assert len(floor.received("bmv") + floor.received("biva")) == sum(
            floor.children(each).count() for each in folios
        )
    finally:
        stop_all([stack.children.pop("second-gateway")], seconds=4)
    floor.wait_until_up(since=now())


@pytest.mark.drill
def test_the_daily_reset_first_collects_the_reports_that_it_would_lose(floor):
    folio = floor.at("bmv")
    floor.kill("gateway")
    floor.hit("bmv", 300)
    series = floor.line("bmv").series
    Line.objects.update(day=date(2020, 1, 1))
    restart(floor)
    eventually(lambda: floor.line("bmv").day.year > 2020 and floor.line("bmv").state == "up")
    assert floor.line("bmv").series > series and floor.line("bmv").next_out < 20
    floor.hit("bmv", 100)
    assert len(floor.until(folio, filled=400)["fills"]) == 2 and "fill_inferred" not in floor.happenings(folio)


@pytest.mark.drill
def test_an_order_for_several_days_is_not_bought_again_when_a_reset_lost_its_fill(floor, cast):
    folio = floor.at("bmv", validity="gtc")
    floor.kill("gateway")
    restart(floor)
    eventually(lambda: floor.received("bmv", "H"))
    floor.kill("gateway")
    floor.hit("bmv", 1000)
    floor.tell("bmv", "reset")
    floor.children(folio).update(expires_at=now() - timedelta(minutes=2))
    floor.start("gateway")
    eventually(lambda: "too low" in cast.administrator.rows("/trading/venues")[0]["trouble"])
    ok(cast.administrator.post("/trading/venues/reset", {"venue": "bmv"}))
    assert floor.until(folio, state="filled")["filled"] == 1000 and floor.children(folio).count() == 1


@pytest.mark.drill
@pytest.mark.parametrize("was_reset", [False, True])
def test_yesterdays_child_that_a_venue_has_forgotten_is_sent_again_only_if_no_report_can_be_lost(
    floor, cast, was_reset
):
    folio = floor.at("bmv", validity="gtc")
    child, series = floor.children(folio).get(), floor.line("bmv").series
    floor.behave("bmv", mute_status=1)
    if was_reset:
        ok(cast.administrator.post("/trading/venues/reset", {"venue": "bmv"}))
        eventually(lambda: floor.line("bmv").series > series and floor.line("bmv").state == "up")
    floor.children(folio).update(expires_at=now())
    floor.tell("bmv", "forget", name=child.name)
    floor.behave("bmv")
    floor.work(folio).update(due_at=now())
    if was_reset:
        floor.until(folio, state="expired")
    else:
        eventually(lambda: floor.children(folio).count() == 2)
    assert ("unconfirmed" in floor.happenings(folio), floor.children(folio).count()) == (was_reset, 2 - was_reset)


@pytest.mark.drill
def test_fills_that_a_venues_own_reset_lost_are_worked_out_from_its_totals(floor, cast):
    folio = floor.at("bmv")
    floor.hit("bmv", 100)
    floor.until(folio, filled=100)
    floor.kill("gateway")
    floor.hit("bmv", 300)
    floor.tell("bmv", "reset")
    floor.start("gateway")
    eventually(lambda: "too low" in cast.administrator.rows("/trading/venues")[0]["trouble"])
    ok(cast.administrator.post("/trading/venues/reset", {"venue": "bmv"}))
    assert floor.until(folio, filled=400)["average_price"] == "9.99" and "fill_inferred" in floor.happenings(folio)
    floor.hit("bmv", 600)
    floor.until(folio, state="filled", filled=1000)


@pytest.mark.drill
def test_a_venue_that_stays_down_holds_up_no_other_part_and_no_order_for_ever(floor):
    old, folio = floor.at("bmv", validity="gtc"), floor.order(route="desk")
    floor.kill("simulated-bmv")
    eventually(lambda: floor.line("bmv").state != "up")
    for venue in ("bmv", "biva"):
        ok(floor.act(folio, "parts", quantity=500, venue=venue), 201)
    floor.until_working(folio, 500)
    child = floor.children(old).get()
    floor.children(old).update(expires_at=now() - timedelta(days=5))
    floor.work(old).update(due_at=now())
    assert floor.until(old, state="expired") and floor.happenings(old)[-1] == "unconfirmed"
    restart(floor, "simulated-bmv")
    floor.until_working(folio, 1000)
    floor.tell("bmv", "forget", name=child.name)
