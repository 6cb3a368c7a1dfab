"""Venues that reject, cancel, repeat themselves or say what makes no sense."""

import pytest

from tests.support.cast import ok
from tests.support.waiting import eventually
from trading.gateway.engine import build
from trading.models import Report, Trade


def test_what_one_venue_rejects_goes_to_the_other_and_then_ends(floor):
    floor.behave("bmv", reject=1)
    folio = floor.resting()
    assert {each.venue for each in floor.children(folio).filter(outcome="")} == {"biva"}
    floor.behave("biva", malformed=1)
    nowhere = floor.order()
    assert floor.until(nowhere, state="rejected")["left"] == 0 and floor.children(nowhere).count() <= 3
    at_desk = floor.order(route="desk")
    ok(floor.act(at_desk, "parts", quantity=1000))
    eventually(lambda: "back_at_desk" in floor.happenings(at_desk))
    assert floor.get(at_desk)["state"] == "desk"


def test_an_order_that_an_exchange_cancels_is_not_sent_again(floor):
    folio, at_desk = floor.resting(), floor.at("bmv")
    for child in (*floor.children(folio), *floor.children(at_desk)):
        floor.tell(child.venue, "end", name=child.name, ending="cancelled")
    floor.until(folio, state="venue_cancelled")
    floor.until(at_desk, state="desk")
    assert floor.children(folio).count() == 2 and floor.happenings(at_desk)[-1] == "cancelled_by_venue"


def test_a_trade_that_an_exchange_cancels_or_corrects_is_undone_on_the_record(floor):
    folio = floor.at("bmv")
    for quantity in (300, 700):
        floor.hit("bmv", quantity)
    floor.until(folio, state="filled")
    first, second = floor.trades("bmv")
    floor.tell("bmv", "bust", trade=first)
    floor.tell("bmv", "bust", trade=second, price="9.95")
    order = floor.until(folio, state="busted", filled=700, average_price="9.95", cash="6965.00")
    assert [(each["quantity"], each["price"]) for each in order["cancelled_fills"]] == [(300, "9.99"), (700, "9.99")]
    floor.tell("bmv", "bust", trade=second)
    assert floor.until(folio, filled=0, cash="0.00")["fills"] == [] and floor.children(folio).count() == 1


def test_reports_that_come_again_count_once(floor):
    folio = floor.at("bmv")
    floor.hit("bmv", 300)
    floor.hit("bmv", 200)
    floor.tell("bmv", "bust", trade=floor.trades("bmv")[0])
    floor.tell("bmv", "replay")
    floor.hit("bmv", 1)
    assert floor.until(folio, filled=201)["cash"] == "2007.99"


def test_an_order_that_never_arrived_is_routed_afresh(floor):
    floor.behave("bmv", drop=1)
    lost, behind = floor.order(), floor.order()
    for folio in (lost, behind):
        floor.until_working(folio, 1000)
    assert "never_arrived" in floor.happenings(lost)


def test_a_report_that_makes_no_sense_is_kept_for_a_person_and_stops_nothing(floor, cast):
    folio = floor.at("bmv")
    name, usual = floor.children(folio).get().name, [(37, "O1"), (150, "F"), (39, 1), (58, "señal\0")]
    for fields in (
        [(11, "NOBODY"), (17, cast.suffix), (32, 100), (31, 10)],
        [(11, name), (17, "a"), (32, "NaN"), (31, 10)],
        [(11, name), (17, "b"), (32, 100), (453, 2), (448, "A"), (452, 1), (448, "B"), (452, 3)],
    ):
        floor.tell("bmv", "send", kind="8", fields=usual + fields)
    floor.hit("bmv", 100)
    floor.until(folio, filled=100)
    faults = cast.administrator.rows("/trading/venues/faults")[:3]
    assert [(each["fault"], each["order"]) for each in faults] == [
        *[("unreadable", name)] * 2,
        ("unknown_order", "NOBODY"),
    ]
    assert len(ok(floor.trader.get(f"/trading/orders/{folio}/trail"))["faults"]) == 2


def test_a_working_order_is_not_dropped_because_the_venue_says_it_is_unknown(floor):
    folio = floor.at("bmv")
    unknown = [(37, "NONE"), (11, floor.children(folio).get().name), (17, 0), (150, "I"), (39, 8), (103, 5)]
    floor.tell("bmv", "send", kind="8", fields=unknown)
    eventually(Report.objects.filter(child__in=floor.children(folio), fault="forgotten").exists)
    floor.hit("bmv", 1000)
    assert floor.until(folio, state="filled") and floor.children(folio).count() == 1


def test_the_comparison_notices_a_fill_that_the_venue_never_made(floor):
    folio = floor.at("bmv")
    fill = [(37, "O1"), (11, floor.children(folio).get().name), (39, 1), (32, 100), (31, "9.99")]
    floor.tell("bmv", "send", kind="8", fields=[*fill, (17, "T0"), (150, "F")])
    eventually(Trade.objects.filter(child__in=floor.children(folio)).exists)
    assert any("doubled, or made up" in each for each in floor.differences())
    floor.tell("bmv", "send", kind="8", fields=[*fill, (17, "U0"), (19, "T0"), (150, "H")])


@pytest.mark.parametrize("value", ["a\x0138=9", "a\n", "ñ", ""])
def test_the_engine_refuses_a_value_that_could_end_its_field(value):
    with pytest.raises(ValueError, match="tag 58"):
        build("D", [(58, value)])


def test_a_status_answer_that_calls_a_working_order_rejected_does_not_send_it_again(floor):
    folio = floor.at("bmv")
    answer = [(37, "NONE"), (11, floor.children(folio).get().name), (17, 0), (150, "I"), (39, 8)]
    floor.tell("bmv", "send", kind="8", fields=answer)
    eventually(Report.objects.filter(child__in=floor.children(folio), fault="forgotten").exists)
    assert [each.outcome for each in floor.children(folio)] == [""]


def test_a_trade_past_the_limit_is_booked_and_flagged(floor):
    folio = floor.at("bmv")
    floor.hit("bmv", 100)
    floor.tell("bmv", "bust", trade=floor.trades("bmv")[0], price="99.90")
    floor.until(folio, average_price="99.90")
    assert [each["fault"] for each in ok(floor.trader.get(f"/trading/orders/{folio}/trail"))["faults"]] == [
        "past_limit"
    ]
