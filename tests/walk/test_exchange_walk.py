"""Everyone tries every action on exchange orders in any order, against the gateway and two venues that move.

The seed fixes the dice. The gateway runs beside them, so two walks of one seed can still differ.
"""

import json
import os
import random
import re
import secrets
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from exchange.prices import is_within
from tests.support.cast import ok
from tests.support.direct import ask_directly
from tests.support.floor import ANA
from tests.support.waiting import eventually
from tests.walk.exchange_moves import MOVES, SUITS
from tests.walk.world import ROUTES
from trading.methods import methods_of

WALKS, SEED = int(os.environ.get("WALKS", "1")), int(os.environ.get("WALK_SEED", "1"))
_STEPS = 300
_PARTS = ("member", "member_colleague", "rival_member", "client", "other_client", "administrator", "alpha")
_NEVER_ALTERED = ("contract", "symbol", "side", "type", "validity", "price", "route", "received_at", "instructed_by")


class Walk:
    def __init__(self, floor, dice):
        self.floor, self.dice, self.log, self.tally = floor, dice, [], Counter()
        self.people = {part: getattr(floor.cast, part) for part in _PARTS} | {"client": floor.client}
        floor.grant(self.people["member_colleague"], may_sign=False)
        self.people["second_supervisor"] = floor.grant(floor.cast.member_supervisor, may_authorise=True)
        self.orders, self.as_taken, self.chosen = [], {}, None

    def ask(self, part, name, body=None, **arguments):
        endpoint = ROUTES[name]
        path = "/api/v1/" + re.sub(r"<\w+:(\w+)>", lambda match: str(arguments[match[1]]), endpoint.route)
        kind, content = body if isinstance(body, tuple) else ("application/json", json.dumps(body or {}).encode())
        options = {"content_type": kind, "token": self.people[part].token, "key": secrets.token_hex(8)}
        status, _, answered, departures = ask_directly(endpoint.method, path, content, **options)
        assert status < 500 and not departures, f"{part} got {status} from {path}: {departures}"
        if part not in ("member", "member_colleague", "second_supervisor"):
            known = {"F"} if part == "client" else set()
            assert set(re.findall(rf"Cliente (\w){self.floor.cast.suffix}", answered.decode())) <= known, part
        return status, json.loads(answered)

    def someone_acts(self):
        dice = self.dice
        (name,) = dice.choices(list(MOVES), [each[0] for each in MOVES.values()])
        _, parts, suits, make = MOVES[name]
        is_wild = dice.random() < 0.15
        part = dice.choice(_PARTS if is_wild else parts)
        suited = [each for each in self.orders if suits and SUITS["any" if is_wild else suits](each)]
        self.chosen = dice.choice(suited or [{"folio": 1, "filled": 1}])
        body, version = make(self, dice), len(methods_of(self.floor.trader.person.institution_id))
        series = name == "reset_numbers" and self.floor.line(body["venue"]).series
        status, answer = self.ask(part, name, body, folio=self.chosen["folio"], version=version)
        sent = body if isinstance(body, dict) else "a file"
        self.log.append(f"{part} {name} {self.chosen['folio']} {sent} -> {status} {answer.get('code', '')}")
        if status < 300:
            assert self.people[part].person.role in ROUTES[name].call.roles
            # The rival has a run of folios of its own.
            assert not suits or self.ask(part, "exchange_order", folio=self.chosen["folio"])[0] == 200, "not its order"
            self.tally[f"done {name}"] += 1
            # A reset is agreed with the exchange, which cancels no trade meanwhile: nothing could bring that news.
            if series:
                eventually(lambda: (line := self.floor.line(body["venue"])).series > series and line.state == "up", 60)

    def the_market_moves(self):
        dice, floor = self.dice, self.floor
        venue, side = dice.choice(("bmv", "biva")), dice.choice(("buy", "sell"))
        what = dice.choices(("take", "show", "close", "bust", "end"), (10, 4, 2, 1, 1))[0]
        children = [
            each.name for order in self.orders[:9] for each in floor.children(order["folio"]).filter(venue=venue)
        ]
        given = {
            "take": {"side": side, "quantity": dice.randint(1, 1500), "price": "10.03" if side == "buy" else "9.97"},
            "show": {"bids": [("9.94", 3000)], "asks": [(dice.choice(("10.06", "10.02")), 3000)], "price": "10.00"},
            "close": {"quantity": 300},
            "bust": {"trade": dice.choice(floor.trades(venue) or [0])},
            "end": {"name": dice.choice(children or [""]), "ending": dice.choice(("cancelled", "expired"))},
        }[what]
        self.log.append(f"{venue} {what} {given}")
        floor.tell(venue, what, **given)

    def check(self):
        self.orders = self.ask("member", "exchange_orders")[1]["results"]
        assert [each["folio"] for each in self.orders] == list(range(len(self.orders), 0, -1))
        for order in self.orders:
            first = self.as_taken.setdefault(order["folio"], order)
            assert all(order[name] == first[name] for name in _NEVER_ALTERED), order
            assert 0 <= order["filled"] <= order["filled"] + order["left"] <= first["quantity"], order
            if order["filled"] and order["price"]:
                assert is_within(order["side"], Decimal(order["average_price"]), Decimal(order["price"])), order
        viewer = self.dice.choice(("client", "other_client", "rival_member"))
        mine = [each["folio"] for each in self.orders if viewer == "client" and each["contract"] == "F"]
        listed = self.ask(viewer, "exchange_orders")[1]["results"]
        assert [each["folio"] for each in listed if each["contract"]] == mine

    def play_to_the_end(self):
        """Whatever came before, every order can be ended, and every routing replayed."""
        for order in self.orders:
            self.ask("member", "cancel_exchange_order", ANA, folio=order["folio"])
        eventually(lambda: not self.floor.trader.rows("/trading/orders?show=open"), 60)
        self.check()
        for order in self.orders:
            fills = self.floor.get(order["folio"])["fills"]
            assert (sum(each["quantity"] for each in fills), order["left"]) == (order["filled"], 0), order
            routings = self.floor.trader.rows(f"/trading/orders/{order['folio']}/routings")
            assert all(each["replays"] for each in routings), routings
            self.tally["exchange fills"] += len(fills)
        rival = self.people["rival_member"]
        for order in rival.rows("/trading/orders?show=open"):
            rival.post(f"/trading/orders/{order['folio']}/cancellation", ANA)
        ok(self.floor.trader.post("/trading/letters"))


@pytest.mark.drill
@pytest.mark.parametrize("number", range(WALKS))
def test_whatever_anyone_does_exchange_orders_stay_sound(floor, number):
    walk = Walk(floor, random.Random(f"{SEED} {number}"))
    try:
        for _step in range(_STEPS):
            walk.the_market_moves() if walk.dice.random() < 0.2 else walk.someone_acts()
            walk.check()
        walk.play_to_the_end()
    except Exception as error:
        error.add_note("\n".join([f"The walk {SEED} {number}:", *walk.log]))
        raise
    if folder := os.environ.get("WALK_TALLIES"):
        Path(folder, f"exchange-{number}.json").write_text(json.dumps(walk.tally + Counter({"steps": _STEPS})))
    assert len(walk.tally) > 10 and walk.tally["exchange fills"] > 10, walk.tally
