"""Every action on exchange orders, as a move of the walk: how often it comes, who tries it, and what they send."""

from datetime import timedelta
from decimal import Decimal

from exchange.algorithms import SETTINGS
from exchange.tickets import TYPES
from journal.database import now
from notices.calendar import day_of
from tests.support.direct import upload
from tests.support.floor import ANA, CRITERIA

TRADER = ("member",)
FIRM = ("member", "member", "member_colleague", "rival_member")


def _price(dice):
    return str(Decimal(dice.randint(995, 1005)).scaleb(-2))


def _shares(dice):
    return dice.choice((1, 99, 100, 250, 1000, 1234))


def _ticket(w, dice):
    kind = dice.choice(("limit",) * 6 + ("global",) * 3 + tuple(TYPES))
    rule, quantity = TYPES[kind], _shares(dice)
    side = "sell" if rule.is_short else dice.choice(("buy", "buy", "sell"))
    price = "9.99" if kind == "global" else _price(dice)
    details = {"price": price, "start_price": price, "display": quantity // 4 + 1, "minimum": 1}
    body = {name: details[name] for name in rule.needs + rule.allows[:1] if name in details}
    body["validity"] = dice.choice((rule.validities[0], rule.validities[0], *rule.validities))
    if body["validity"] == "timed":
        body["until"] = (now() + timedelta(seconds=dice.choice((1, 3, 60)))).isoformat()
    if body["validity"] == "gtd":
        body["last_day"] = str(day_of(now()) + timedelta(days=3))
    whose = dice.choice([{"contract": each, **ANA} for each in "FFFIP"] + [{"own_account": True}])
    terms = {"route": dice.choice(("book", "desk")), "symbol": w.floor.symbol, "side": side, "quantity": quantity}
    return whose | terms | {"type": kind} | body


def _sheet(w, dice):
    rows = [f"F,Ana,{w.floor.symbol},Compra,{_shares(dice)},{_price(dice)}" for _ in range(dice.randint(1, 3))]
    content = "\n".join(["Contrato,Ordenante,Emisora,Sentido,Títulos,Precio", *rows]).encode()
    return upload("sheet", content, channel="phone", route="book")


def _change(w, dice):
    return ANA | dice.choice(({"quantity": _shares(dice)}, {"price": _price(dice)}, {"route": "desk"}))


def _part(w, dice):
    return {"quantity": dice.choice((1, 100, 250)), "venue": dice.choice(("", "", "bmv", "biva"))} | dice.choice(
        ({}, {}, {"is_immediate": True}, {"price": _price(dice)})
    )


def _algorithm(w, dice):
    name = dice.choice(sorted(SETTINGS))
    needs, allows = SETTINGS[name]
    values = {"percent": "25", "ends": (now() + timedelta(seconds=3)).isoformat(), "slices": 4, "urgency": "high"}
    return {"algorithm": name} | {each: values[each] for each in needs + allows}


def _loan(w, dice):
    loan = {"contract": dice.choice("FI"), "symbol": w.floor.symbol, "quantity": 2000}
    return loan | {"last_day": str(day_of(now()) + timedelta(days=40)), "reference": f"PV {len(w.log)}"}


def _security(w, dice):
    return {"symbol": w.floor.symbol, "name": "Ficticia", "listed_on": "biva", "is_liquid": True, "is_active": True}


def _question(w, dice):
    return {"symbol": w.floor.symbol, "side": "buy", "quantity": _shares(dice), "price": _price(dice)}


def _nothing(w, dice):
    return {}


# Its weight, who usually tries it, which orders it suits, and its body.
MOVES = {
    "take_exchange_order": (30, FIRM, "", _ticket),
    "import_exchange_orders": (2, FIRM, "", _sheet),
    "change_exchange_order": (10, FIRM, "open", _change),
    "cancel_exchange_order": (6, FIRM, "open", lambda w, dice: dice.choice((ANA, {"reason": "Error"}))),
    "attach_exchange_confirmation": (1, FIRM, "any", lambda w, dice: upload("confirmation")),
    "name_accounts": (2, (*FIRM, "client"), "traded", lambda w, dice: {"accounts": [f"A: {w.chosen['filled']}"]}),
    "release_global": (4, TRADER, "gathering", _nothing),
    "send_part": (8, TRADER, "desk", _part),
    "set_algorithm": (7, TRADER, "desk", _algorithm),
    "pause_algorithm": (3, TRADER, "algorithm", _nothing),
    "resume_algorithm": (3, TRADER, "paused", _nothing),
    "take_over": (2, TRADER, "desk", _nothing),
    "halt_trading": (1, FIRM, "", lambda w, dice: {"reason": "Falla", "withdraws": dice.random() < 0.5}),
    "resume_trading": (6, TRADER, "", _nothing),
    "set_trading_controls": (1, FIRM, "", lambda w, dice: {"band": dice.choice(("0.3", "10", "10"))}),
    "set_contract_limits": (1, FIRM, "", lambda w, dice: {"contract": "I", "order_limit": "5000"}),
    "record_loan": (2, FIRM, "", _loan),
    "preview_routing": (
        1,
        FIRM,
        "",
        _question,
    ),
    "propose_method": (1, FIRM, "", lambda w, d: {"criteria": [f"{name}: {d.randint(1, 9)}" for name in CRITERIA]}),
    "approve_method": (1, ("member", "second_supervisor"), "", _nothing),
    "import_statistics": (1, FIRM, "", lambda w, dice: upload("sheet", w.floor.statistics())),
    "mail_exchange_letters": (0.5, FIRM, "", _nothing),
    "save_instrument": (0.5, ("administrator",), "", _security),
    "reset_numbers": (0.2, ("administrator",), "", lambda w, dice: {"venue": dice.choice(("bmv", "biva"))}),
}
SUITS = {
    "any": lambda order: True,
    "open": lambda order: order["left"],
    "traded": lambda order: order["filled"] and order["contract"] == "F",
    "gathering": lambda order: order["state"] == "gathering",
    "desk": lambda order: order["left"] and order["route"] == "desk",
    "algorithm": lambda order: order["algorithm"] and order["state"] == "working",
    "paused": lambda order: order["state"] == "paused",
}
