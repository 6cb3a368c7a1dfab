"""Changes and cancellations, and the fills that cross them."""

from datetime import timedelta

from journal.database import now
from tests.support.cast import ok, refused
from tests.support.floor import ANA
from tests.support.waiting import eventually


def test_a_smaller_quantity_keeps_the_folio_and_its_place_at_the_venue(floor):
    folio = floor.at("bmv")
    later = floor.at("bmv")
    assert ok(floor.act(folio, "change", **ANA, quantity=600)) == {"folio": folio}
    floor.until_working(folio, 600)
    floor.hit("bmv", 700)
    assert (floor.until(folio, state="filled")["filled"], floor.until(later, filled=100)["left"]) == (600, 900)
    assert len(floor.received("bmv", "G")) == 1 and floor.children(folio).count() == 1


def test_any_other_change_takes_a_new_folio_for_what_has_not_traded(floor):
    folio = floor.resting()
    floor.hit("bmv", 300)
    floor.until(folio, filled=300)
    assert refused(floor.act(folio, "change", **ANA, quantity=300)) == (422, "already_traded")
    assert refused(floor.act(folio, "change", **ANA, price="9.99")) == (400, "no_change")
    assert refused(floor.act(folio, "change", **ANA, price="5.00")) == (422, "outside_band")
    assert refused(floor.act(folio, "change", instructed_by="Otro", channel="phone", quantity=900))[0] == 422
    new = ok(floor.act(folio, "change", **ANA, price="10.02"))["folio"]
    assert (floor.until(new, state="filled")["filled"], floor.get(new)["replaces"]) == (700, folio)
    assert floor.until(folio, state="replaced")["replaced_by"] == new
    assert refused(floor.act(folio, "change", **ANA, price="10.01")) == (409, "not_open")


def test_a_fill_that_crosses_a_cancellation_is_the_clients(floor):
    for crossing, state in ((400, "cancelled"), (1000, "filled")):
        folio = floor.at("bmv")
        floor.behave("bmv", cross=crossing)
        floor.cancel(folio)
        assert floor.until(folio, state=state, filled=crossing)["left"] == 0
        assert floor.children(folio).count() == 1


def test_a_fill_that_crosses_a_reduction_stands_and_nothing_more_is_bought(floor):
    for crossing, filled, working in ((200, 200, 300), (700, 700, 0)):
        folio = floor.at("bmv")
        floor.behave("bmv", cross=crossing)
        ok(floor.act(folio, "change", **ANA, quantity=500))
        floor.until(folio, filled=filled)
        floor.until_working(folio, working)
    assert "before the exchange confirmed" in floor.until(folio, state="filled")["why"]


def test_a_fill_that_crosses_a_replacement_comes_off_the_new_order(floor):
    folio = floor.at("bmv")
    floor.behave("bmv", cross=400, delay=0.7)
    new = ok(floor.act(folio, "change", **ANA, price="10.02", route="book"))["folio"]
    assert refused(floor.act(new, "change", **ANA, price="10.03")) == (409, "change_pending")
    assert (floor.until(new, state="filled")["filled"], floor.get(folio)["filled"]) == (600, 400)
    assert "crossed" in floor.happenings(new)


def test_a_venue_that_refuses_to_reduce_has_the_order_cancelled_and_sent_again(floor):
    folio = floor.at("bmv")
    floor.behave("bmv", refuse_replace=1)
    ok(floor.act(folio, "change", **ANA, quantity=400))
    floor.until_working(folio, 400)
    assert [(each.venue, each.outcome) for each in floor.children(folio)] == [("bmv", "cancelled"), ("bmv", "")]


def test_a_refused_cancellation_is_not_called_done_and_is_tried_again(floor):
    folio = floor.at("bmv")
    floor.behave("bmv", refuse_cancel=1)
    floor.cancel(folio)
    eventually(lambda: floor.children(folio).get().refusals)
    assert floor.get(folio)["state"] == "cancelling"
    floor.behave("bmv")
    floor.until(folio, state="cancelled")


def test_only_the_client_or_a_trader_with_a_reason_cancels(floor, cast):
    folio, promoter = floor.order(route="desk"), floor.grant(cast.member_colleague, may_sign=False)
    assert refused(floor.act(folio, "cancellation")) == (400, "missing_key")
    assert refused(promoter.post(f"/trading/orders/{folio}/cancellation", {"reason": "Error"}))[0] == 403
    ok(floor.act(folio, "cancellation", reason="Error de captura"))
    assert (floor.get(folio)["state"], floor.happenings(folio)) == ("cancelled", ["withdrawn"])


def test_a_change_of_type_never_makes_an_order_last_longer(floor):
    until = (now() + timedelta(minutes=2)).replace(microsecond=0)
    for given in ({}, {"until": until.isoformat()}, {"until": until.isoformat(), "validity": None}):
        folio = floor.order(route="desk", until=until.isoformat())
        new = ok(floor.act(folio, "change", **ANA, type="hidden", display=100, **given))["folio"]
        assert floor.work(new).get().expires_at == until
    floor.until(new, state="desk")
    at_close = {"type": "at_close", "price": None, "display": None}
    assert refused(floor.act(new, "change", **ANA, **at_close)) == (422, "bad_validity")


def test_a_reduction_first_gives_up_what_an_exchange_has_ended(floor):
    folio = floor.resting()
    floor.tell("bmv", "end", name=floor.children(folio).get(venue="bmv").name, ending="cancelled")
    assert "500 shares ended" in floor.until(folio, state="working", left=500)["why"]
    ok(floor.act(folio, "change", **ANA, quantity=500))
    floor.let_the_gateway_look()
    floor.hit("biva", 500)
    floor.until(folio, state="filled", filled=500)


def test_a_loan_and_a_limit_stay_in_use_until_the_exchange_confirms(floor):
    floor.lend(1000)
    ok(floor.trader.post("/trading/controls/contracts", {"contract": "I", "contract_limit": "10000"}))
    short = {"type": "short", "side": "sell", "price": "10.01"}
    sale, purchase = floor.at("bmv", **short), floor.at("bmv", contract="I")
    floor.behave("bmv", refuse_cancel=1, refuse_replace=1)
    ok(floor.act(sale, "change", **ANA, quantity=100))
    floor.cancel(purchase)
    again = ({**short, "quantity": 900}, {"contract": "I"})
    assert [refused(floor.send(**each))[1] for each in again] == ["no_loan", "over_contract_limit"]
    floor.behave("bmv")
    floor.until_working(sale, 100)
    floor.until(purchase, state="cancelled")
    assert [floor.send(**each).status_code for each in again] == [201, 201]


def test_a_fill_that_crosses_a_cancellation_is_not_shared_with_an_order_that_had_left_the_global_one(floor):
    left, stayed = (floor.order(type="global", route="desk", contract=each) for each in "IF")
    ok(floor.act(left, "release"))
    ok(floor.act(left, "parts", quantity=2000, venue="bmv"), 201)
    floor.until_working(left, 2000)
    floor.cancel(left)
    floor.until_working(stayed, 1000)
    floor.behave("bmv", cross=1000)
    floor.cancel(stayed)
    assert (floor.until(stayed, state="filled")["filled"], floor.get(left)["filled"]) == (1000, 0)
