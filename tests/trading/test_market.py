"""The market file, what a feed may say, and the throttle."""

import json
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.throwaway import free_port
from engine.errors import Refused
from exchange.tickets import Ticket
from tests.support.commands import run
from trading.gateway.feeds import Snapshot
from trading.gateway.tape import Tape
from trading.gateway.throttle import Throttle
from trading.market import read_market

VENUE = {"orders": {"host": "127.0.0.1", "port": 9, "sender": "A", "target": "B"}, "feed": {}}


def read(folder, venue=(), **more):
    (folder / "market.json").write_text(json.dumps({"venues": {"bmv": VENUE | dict(venue), "biva": VENUE}} | more))
    return read_market(folder / "market.json")


def test_an_order_goes_only_to_venues_that_take_its_type_and_its_firm(tmp_path):
    market = read(
        tmp_path, {"firms": {"casa": "CS"}, "dialect": {"types": {"hidden": None}, "validities": {"fok": None}}}
    )
    asked = [
        ("casa", Ticket("buy", 1, "limit", "gtc")),
        ("otra", Ticket("buy", 1, "limit", "day")),
        ("casa", Ticket("buy", 1, "limit", "fok")),
        ("casa", Ticket("buy", 9, "best_limited", "day", display=1, peg="active")),
    ]
    assert [market.venues_for(*each, "bmv") for each in asked] == [["bmv", "biva"], *[["biva"]] * 3]


def test_hours_ticks_and_lots_are_settings(tmp_path):
    steps = {"ticks": [{"up_to": "5", "step": "0.005"}, {"step": "0.05"}], "lots": [{"step": 1}]}
    market = read(tmp_path, hours={"usual": ["09:00", "16:00"]}, steps=steps)
    assert (market.hours.usual[1].hour, market.steps.tick_at(Decimal(6)), market.steps.lot_at(Decimal(6))) == (
        16,
        Decimal("0.05"),
        1,
    )


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"venues": {}}, "venues"),
        ({"venue": {"dialecto": {}}}, "dialecto"),
        ({"venue": {"dialect": {"every_order": {"38": "1"}}}}, "sets the tag 38 itself"),
        ({"venue": {"dialect": {"validities": {"ioc": None}}}}, "router needs"),
        ({"venue": {"firms": {"casa": "A\x0144=1"}}}, "printable ASCII"),
        ({"hours": {"usual": ["15:00", "08:30"]}}, "later closing time"),
        ({"steps": {"lots": [{"up_to": "200", "step": 100}]}}, "a last row with none"),
    ],
)
def test_a_market_file_that_cannot_be_used_names_its_fault(tmp_path, given, said):
    with pytest.raises(Refused, match=f"market.json cannot be used: .*{said}"):
        read(tmp_path, **given)


@pytest.mark.parametrize(
    "wild",
    [{"volume": 2**63}, {"turnover": Decimal("NaN")}, {"asks": [(Decimal(9), 10**30)]}, {"last": Decimal("1e999")}],
)
def test_a_wild_figure_from_a_feed_is_left_out(wild):
    sound = Snapshot("A", [], [], Decimal(10), 5, Decimal(50))
    tape = Tape({"x": SimpleNamespace(is_up=True, poll=lambda: [sound, sound._replace(**wild)])})
    tape.ids["A"] = 0
    tape.poll()
    quote = tape.quotes[0]["x"]
    assert (quote.last, quote.volume, quote.turnover, quote.asks) == (10, 5, 50, [])


@given(st.lists(st.tuples(st.floats(0, 0.1), st.integers(1, 4)), min_size=60, max_size=120))
def test_no_second_holds_more_messages_than_the_venue_allows(bursts):
    throttle, moment, sent = Throttle(20), 0.0, []
    for pause, count in bursts:
        moment += pause
        for _ in range(count * throttle.allows(count, 0, moment)):
            moment += throttle.wait(moment)
            throttle.count(moment)
            sent.append(moment)
    assert sent and all(later - first > 1 for first, later in zip(sent, sent[20:], strict=False))


@pytest.mark.parametrize(
    ("feed", "said"), [(None, "No such file"), ({"adapter": "no.such.Feed"}, "no.such.Feed is not")]
)
def test_serve_names_a_market_files_fault_before_it_starts_anything(tmp_path, feed, said):
    if feed:
        read(tmp_path, {"feed": feed})
    done = run("serve", "--trading", "--data", tmp_path, "--port", free_port())
    assert (done.returncode, done.stderr.count(said), (tmp_path / "postgres").exists()) == (2, 1, False)
