"""Instructions, and the checks before sending."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone

import pytest
from django.db import Error

from engine.errors import Refused
from exchange.hours import Hours
from journal.database import now
from notices.calendar import day_of
from orders.models import Contract
from tests.support.cast import ok, refused
from tests.support.floor import ANA
from tests.support.forms import confirm, hidden_in, words_in
from trading import checking, desk
from trading.limits import value_in_use
from trading.market import market
from trading.models import ExchangeOrder


def test_a_market_order_fills_at_the_best_prices_and_says_where(floor):
    floor.show("bmv", [("10.01", 300), ("10.05", 5000)])
    row = next(each for each in floor.trader.rows("/trading/instruments") if each["symbol"] == floor.symbol)
    assert (row["last"], row["bid"], row["ask"], row["lot"]) == ("10.00", "9.98", "10.01", 100)
    order = floor.until(floor.order(type="market", price=None, quantity=500), state="filled")
    assert (order["filled"], order["average_price"], order["cash"], order["left"]) == (500, "10.014", "5007.00", 0)
    fills = sorted((each["venue"], each["quantity"], each["price"]) for each in order["fills"])
    assert fills == [("biva", 200, "10.02"), ("bmv", 300, "10.01")]


def test_an_order_sent_again_under_its_key_counts_once(floor):
    with ThreadPoolExecutor(4) as pool:
        folios = {ok(each, 201)["folio"] for each in pool.map(lambda _: floor.send("same"), range(4))}
    assert folios == {1} and len(floor.trader.rows("/trading/orders")) == 1
    assert refused(floor.send("same", quantity=900)) == (409, "key_reused")
    assert refused(floor.trader.api.post("/trading/orders", json=floor.body())) == (400, "idempotency_key_required")


def test_auction_and_exchange_orders_share_one_run_of_folios(floor, cast):
    sale = cast.auction(cast.member)
    for_auction = {"orders": [{"contract": "F", **ANA, "route": "book", "quote": "2", "amount": "100000"}]}
    take = [floor.order, lambda: ok(cast.member.post(f"{sale.path}/orders", for_auction))["orders"][0]["folio"]]
    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(lambda index: take[index % 2](), range(10))) == list(range(1, 11))


def test_an_instruction_that_breaks_a_rule_is_refused_by_name_and_takes_no_folio(floor):
    foreign = floor.add_security(is_foreign=True, is_liquid=False)
    ok(
        floor.trader.post(
            "/contracts", {"client": "Ida", "contract": "X", "instructors": ["Ana"], "valid_until": "2020-01-01"}
        )
    )
    peg = {"type": "dynamic_short", "side": "sell", "start_price": "10.05"}
    cases = [
        ({"contract": "NONE"}, "unknown_contract"),
        ({"contract": None}, "missing_key"),
        ({"contract": "X"}, "contract_lapsed"),
        ({"instructed_by": "Otro"}, "not_allowed_to_instruct"),
        ({"instructed_at": "2089-01-01T00:00:00Z"}, "in_the_future"),
        ({"symbol": "NADIE"}, "unknown_symbol"),
        ({"contract": "P", "route": "desk"}, "not_eligible"),
        ({"contract": "P", "type": "volume_priority"}, "not_eligible"),
        ({"type": "protected_market"}, "desk_only"),
        (peg | {"symbol": foreign}, "not_liquid"),
        (peg, "no_loan"),
        ({"price": "9.995"}, "off_tick"),
        ({"price": "11.01"}, "outside_band"),
        ({"price": "8.99"}, "outside_band"),
        ({"price": None}, "needed_for_type"),
        ({"type": "market"}, "not_for_type"),
        ({"quantity": 5_005_006}, "over_order_limit"),
        ({"validity": "gtd", "last_day": "2089-01-01"}, "bad_last_day"),
        ({"own_account": True}, "own_account"),
    ]
    assert [refused(floor.send(**changes))[1] for changes, _ in cases] == [code for _, code in cases]
    for changes in ({"quantity": 0}, {"quantity": True}, {"quantity": "1.5"}, {"side": "both"}, {"prize": "1"}):
        assert refused(floor.send(**changes))[0] == 400, changes
    assert floor.order(contract="P", route="desk", symbol=foreign, price="12.99") == 1


def test_limits_count_what_is_open_and_what_has_traded_today(floor):
    ok(floor.trader.post("/trading/controls/contracts", {"contract": "F", "contract_limit": "25000"}))
    floor.until(floor.order(price="10.02"), state="filled")
    resting = floor.resting()
    assert refused(floor.send(quantity=500)) == (422, "over_contract_limit")
    floor.order(contract="I", quantity=500)
    replacement = ok(floor.act(resting, "change", **ANA, price="9.97", quantity=1400))["folio"]
    floor.cancel(replacement)
    floor.until(replacement, state="cancelled")
    floor.order(quantity=1400)


def test_a_short_sale_needs_a_loan_that_is_unused_and_lasts(floor):
    short = {"type": "short", "side": "sell", "price": "10.01", "quantity": 600}
    floor.lend(1000, days=2)
    assert (
        refused(floor.send(**short, validity="gtc")) == refused(floor.send(**short, contract="I")) == (422, "no_loan")
    )
    first = floor.resting(**short)
    assert refused(floor.send(**short)) == (422, "no_loan")
    floor.tell("bmv", "take", side="buy", quantity=200, price="10.01")
    floor.until(first, filled=200)
    floor.cancel(first)
    floor.until(first, state="cancelled")
    assert [each["used"] for each in floor.trader.rows("/trading/loans")] == [200]
    floor.order(**short | {"quantity": 800})
    assert dict(floor.received("bmv")[0])[54] == "5"


def test_a_market_order_goes_as_a_limit_three_percent_past_the_last_trade_or_thirty_for_sic(floor):
    foreign = floor.add_security(is_foreign=True)
    for symbol, side, limit in ((floor.symbol, "buy", "10.30"), (foreign, "sell", "7.00")):
        folio = floor.order(type="market", price=None, symbol=symbol, side=side, quantity=3000)
        floor.until(folio, filled=2000)
        assert {price for _, _, price, validity in floor.legs(folio) if validity == "day"} == {limit}


def test_a_halt_holds_new_orders_in_their_turn_and_lets_cancellations_through(floor, cast):
    resting, kept = floor.resting(), floor.resting()
    promoter = floor.grant(cast.member_colleague, may_sign=False)
    assert refused(promoter.post("/trading/halt", {"reason": "x"})) == (403, "not_authorised")
    ok(floor.trader.post("/trading/halt", {"reason": "Precios raros"}))
    held = [floor.order(quantity=100) for _ in range(5)]
    assert "halted" in floor.until(held[-1], state="held")["why"]
    floor.cancel(resting)
    floor.until(resting, state="cancelled")
    assert not any(map(floor.legs, held)) and floor.get(kept)["state"] == "working"
    ok(floor.trader.post("/trading/halt", {"reason": "Fuera todo", "withdraws": True}))
    floor.until_working(kept, 0)
    assert refused(promoter.post("/trading/resumption")) == (403, "not_authorised")
    ok(floor.trader.post("/trading/resumption"))
    floor.until_working(held[-1], 100)
    floor.until_working(kept, 1000)
    sent = [floor.children(folio).last().pk for folio in (kept, *held)]
    assert sent == sorted(sent)


def test_what_waits_is_checked_again_before_it_is_sent(floor):
    ok(floor.trader.post("/trading/halt", {"reason": "x"}))
    far, lapsed = floor.order(price="9.10"), floor.order(contract="I")
    floor.show("bmv", [("10.52", 100)], price="10.50")
    Contract.objects.filter(member=floor.trader.person.institution, number="I").update(valid_until=date(2020, 1, 1))
    floor.work(lapsed).update(checked_at=None)
    ok(floor.trader.post("/trading/resumption"))
    floor.let_the_gateway_look()
    assert "from the last trade" in floor.get(far)["why"] and "not in force" in floor.get(lapsed)["why"]
    assert floor.legs(far) == floor.legs(lapsed) == []
    floor.cancel(lapsed)
    floor.show("bmv", [("10.02", 100)], price="10.00")
    floor.until_working(far, 1000)


@pytest.mark.parametrize(
    ("received", "opens", "lapses"),
    [
        ("2026-12-24T22:00Z", "2026-12-28T14:30Z", "2026-12-28T21:00Z"),
        ("2026-07-01T12:00Z", "2026-07-01T13:30Z", "2026-07-01T20:00Z"),
    ],
)
def test_an_order_out_of_hours_is_for_the_next_session(floor, monkeypatch, received, opens, lapses):
    monkeypatch.setattr(checking, "market", lambda: replace(market(), hours=Hours()))
    monkeypatch.setattr(checking, "now", lambda: datetime.fromisoformat(received))
    work = checking.Checker(floor.trader.person).check(floor.body(type="market", price=None)).work
    assert (work.starts_at, work.expires_at, work.arrival) == (*map(datetime.fromisoformat, (opens, lapses)), None)


def test_an_order_waits_for_its_session_and_takes_its_arrival_price_then(floor):
    ok(floor.trader.post("/trading/halt", {"reason": "x"}))
    folio, opens = floor.order(), now() + timedelta(seconds=1.5)
    floor.work(folio).update(starts_at=opens, arrival=None)
    ok(floor.trader.post("/trading/resumption"))
    floor.until_working(folio, 1000)
    assert floor.children(folio).first().sent_at >= opens and floor.work(folio).get().arrival == 10


def test_an_order_is_never_altered(floor):
    folio = floor.order()
    with pytest.raises(Error, match="Cannot"):
        ExchangeOrder.objects.filter(folio=folio, instrument__symbol=floor.symbol).update(quantity=1)


def test_only_a_trader_deals_for_the_firm_and_only_those_who_may_bid_take_orders(floor, cast):
    own = floor.body(contract=None, instructed_by=None, own_account=True, price="10.02")
    assert refused(floor.grant(cast.member_colleague, may_sign=False).post("/trading/orders", own))[0] == 403
    assert refused(floor.grant(cast.member_colleague, may_bid=False).post("/trading/orders", floor.body()))[0] == 403
    clients = floor.resting()
    order = floor.until(ok(floor.trader.post("/trading/orders", own))["folio"], state="filled")
    assert (order["contract"], order["client_id"], floor.get(clients)["filled"]) == ("", None, 0)


def test_a_clients_text_never_reaches_the_wire(floor):
    forged = "x\x0138=999999\x0154=2"
    for name in ("note", "instructed_by", "contract", "symbol"):
        assert refused(floor.send(**{name: forged}))[0] == 400
    symbol = {"symbol": "A|38=9", "name": "x", "listed_on": "bmv"}
    assert refused(floor.cast.administrator.post("/trading/instruments", symbol)) == (400, "bad_value")
    ok(floor.trader.post("/contracts", {"client": "Ñ|38=9^A54=2", "contract": "1|44=1", "instructors": ["58=Ana"]}))
    floor.resting(contract="1|44=1", instructed_by="58=Ana", note="|38=999999|")
    (pairs,) = floor.received("bmv")
    assert sorted(tag for tag, _ in pairs) == [8, 9, 10, 11, 21, 34, 35, 38, 40, 44, 49, 52, 54, 55, 56, 59, 60, 115]
    assert not any("|" in value or "=" in value for _, value in pairs) and dict(pairs)[115] == floor.trader.slug


def test_the_ticket_binds_what_it_showed_and_counts_once(floor):
    pages, address = floor.trader.pages, "/trading/orders/form"
    typed = hidden_in(pages.get(address)) | floor.body(quantity="1,500", price="$9.90")
    assert "9,900" in words_in(pages.post(address, data=typed | {"price": "9,900", "step": "review"}))
    shown = pages.post(address, data=typed | {"step": "review"})
    assert f"Compra 1,500 {floor.symbol} @ 9.90" in words_in(shown) and "$14,850.00" in words_in(shown)
    assert confirm(floor.trader, shown, step="confirm", quantity="15,000").status_code == 409
    for _twice in range(2):
        assert "Se recibió la orden 1." in words_in(confirm(floor.trader, shown, step="confirm"))
    assert [(each["quantity"], each["price"]) for each in floor.trader.rows("/trading/orders")] == [(1500, "9.90")]
    assert datetime.fromisoformat(floor.get(1)["expires_at"]).astimezone(UTC).hour == 6


def test_a_time_with_any_offset_is_kept_as_the_same_instant(floor):
    moment = now().replace(microsecond=0) - timedelta(seconds=1)
    folio = floor.order(route="desk", instructed_at=moment.astimezone(timezone(timedelta(hours=23))).isoformat())
    assert datetime.fromisoformat(floor.get(folio)["instructed_at"]) == moment


def test_a_longer_order_counts_against_todays_limit_only_with_todays_trades(floor):
    folio, member = floor.at("bmv", validity="gtc"), floor.trader.person.institution_id
    floor.hit("bmv", 900)
    floor.until(folio, filled=900)
    contract = floor.work(folio).get().standings.get().order.contract_id
    assert [value_in_use(member, contract, now() + timedelta(days=days)) for days in (0, 1)] == [9990, 999]


def test_a_part_is_refused_once_its_types_window_has_closed(floor, monkeypatch):
    folio = floor.order(route="desk", type="day_average", price=None)
    tomorrow = market().hours.window(day_of(now()) + timedelta(days=1))
    monkeypatch.setattr(Hours, "next_window", lambda *_: tomorrow)
    with pytest.raises(Refused, match="too late in the session"):
        desk.send_part(actor=floor.trader.person, folio=folio, key="k", quantity=1000)
