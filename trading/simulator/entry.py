"""Order entry: new orders, replacements, cancellations and status requests, and the reports that answer them."""

import secrets
import time
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal

from exchange.hours import Hours
from exchange.prices import average
from trading.simulator.matching import STEPS, Book, Order
from trading.simulator.records import Records
from trading.simulator.sessions import Body, Fields, timestamp

_VALIDITIES = {"0": "day", "3": "ioc", "4": "fok", "6": "timed", "7": "day"}
_PEGS = {"R": "active", "R 6": "passive", "P": "opposite"}
_ENDINGS = {"cancelled": "4", "expired": "C", "rejected": "8"}


class Entry:
    """`behaviour` is how a test has asked it to go wrong: see `remote`."""

    def __init__(self, records: Records, book_of: Callable[[str], Book], send: Callable[[str, Body], None]) -> None:
        self.records, self.book_of, self.send = records, book_of, send
        self.behaviour: dict[str, int] = {}
        self.by_name: dict[str, Order] = {}
        self.open: set[Order] = set()
        self.count = 0

    def restore(self) -> None:
        for order in self.records.orders():
            self.by_name |= dict.fromkeys(order.names, order)
            self.count = order.number
            if order.leaves:
                self.open.add(order)
                self.book_of(order.symbol).restore(order)

    def hear(self, fields: Fields) -> None:
        answer = {"D": self._new, "F": self._change, "G": self._change, "H": self._status}.get(fields[35])
        if answer is None or self.behaviour.get("malformed"):
            self.send("3", [(45, fields[34]), (372, fields[35]), (373, 11), (58, "Invalid MsgType")])
        else:
            answer(fields)

    def on_fill(self, order: Order, quantity: int, price: Decimal) -> None:
        values = (order.names[0], order.symbol, quantity, str(price))
        trade = self.records.run("INSERT INTO trades (name, symbol, quantity, price) VALUES (?, ?, ?, ?)", *values)
        self.report(order, "F", [(32, quantity), (31, price)], f"T{trade.lastrowid}")

    def end(self, order: Order, ending: str, more: Body = ()) -> None:
        if order.leaves:
            self.book_of(order.symbol).remove(order)
            order.ended = ending
            self.report(order, _ENDINGS[ending], more)

    def forget(self, name: str) -> None:
        order = self.by_name.pop(name)
        self.book_of(order.symbol).remove(order)
        self.open.discard(order)
        order.ended = "expired"
        self.records.keep(order)

    def expire(self) -> None:
        for order in [each for each in self.open if each.expires and each.expires <= time.time()]:
            self.end(order, "expired")

    def bust(self, trade: int, price: Decimal | None = None) -> None:
        """Cancel a trade, or correct its price."""
        query = "SELECT name, quantity, price FROM trades WHERE id = ? AND NOT is_busted"
        for name, quantity, old in self.records.run(query, trade).fetchall():
            order, more = self.by_name[name], [(19, f"T{trade}"), (32, quantity), (31, price or old)]
            order.cash += quantity * ((price or 0) - Decimal(old))
            if price is None:
                order.filled, order.busted = order.filled - quantity, order.busted + quantity
            self.records.run(
                "UPDATE trades SET is_busted = ?, price = ? WHERE id = ?", not price, str(price or old), trade
            )
            self.report(order, "G" if price else "H", more)

    def report(self, order: Order, kind: str, more: Body = (), report_id: str = "") -> None:
        self.records.keep(order)
        (self.open.add if order.leaves else self.open.discard)(order)
        status = _ENDINGS.get(order.ended) or ("2" if not order.leaves else "1" if order.filled else "0")
        fields = [
            (37, f"O{order.number}"),
            (11, order.names[-1]),
            (17, report_id or secrets.token_hex(8)),
            (150, kind),
            (39, status),
            (55, order.symbol),
            (54, 5 if order.is_short else 1 if order.side == "buy" else 2),
            (38, order.quantity),
            (151, order.leaves),
            (14, order.filled),
            (6, average(order.cash, order.filled) or 0),
            (60, timestamp()),
        ]
        self.send("8", [*fields, *more])

    def _new(self, fields: Fields) -> None:
        self.count += 1
        order = _order_of(fields, self.count)
        is_repeated = order.names[0] in self.by_name
        self.by_name.setdefault(order.names[0], order)
        is_off_tick = order.limit is not None and not STEPS.is_on_a_tick(order.limit)
        faults = {"Duplicate ClOrdID": is_repeated, "Off tick": is_off_tick, "Rejected": self.behaviour.get("reject")}
        if fault := next((text for text, holds in faults.items() if holds), ""):
            self.end(order, "rejected", [(58, fault)])
            return
        self.report(order, "0")
        self.book_of(order.symbol).enter(order)
        self.records.keep(order)
        if order.validity in ("ioc", "fok"):
            self.end(order, "cancelled")

    def _change(self, fields: Fields) -> None:
        order, is_cancel = self.by_name.get(fields[41]), fields[35] == "F"
        if order and order.leaves and (crossing := self.behaviour.pop("cross", 0)):
            self.book_of(order.symbol).fill_now(order, crossing)
        is_refused = self.behaviour.get("refuse_cancel" if is_cancel else "refuse_replace")
        if not order or not order.leaves or is_refused or not (is_cancel or order.filled < int(fields[38])):
            cause = 1 if order is None else 2 if is_refused else 0
            named = [(37, f"O{order.number}" if order else "NONE"), (11, fields[11]), (41, fields[41])]
            self.send("9", [*named, (39, 0 if order else 8), (434, 1 if is_cancel else 2), (102, cause)])
            return
        order.names.append(fields[11])
        self.by_name[fields[11]] = order
        if is_cancel:
            self.end(order, "cancelled", [(41, fields[41])])
        else:
            order.quantity, self.book_of(order.symbol).has_changed = int(fields[38]), True
            self.report(order, "5", [(41, fields[41])])

    def _status(self, fields: Fields) -> None:
        if self.behaviour.get("mute_status"):
            return
        if order := self.by_name.get(fields[11]):
            self.report(order, "I", report_id="0")
            return
        unknown = [(37, "NONE"), (11, fields[11]), (17, 0), (150, "I"), (39, 8), (103, 5), (58, "Unknown order")]
        self.send("8", [*unknown, (55, fields[55]), (54, fields[54]), (151, 0), (14, 0), (6, 0)])


def _order_of(fields: Fields, number: int) -> Order:
    instruction = fields.get(18, "")
    if fields[40] == "P":
        kind = {"M": "mid", "W": "average", "L": "short_peg"}.get(instruction, "peg")
    else:
        kind = "limit" if fields[40] != "1" else "at_close" if fields.get(59) == "7" else "after_close"
    midnight = Hours(always_open=True).next_window(datetime.now(UTC), "session", bool).ends
    until = datetime.strptime(f"{fields[126][:17]}Z", "%Y%m%d-%H:%M:%S%z") if 126 in fields else midnight
    return Order(
        "buy" if fields[54] == "1" else "sell",
        int(fields[38]),
        Decimal(fields[44]) if 44 in fields else None,
        kind,
        number=number,
        symbol=fields[55],
        names=[fields[11]],
        is_short=fields[54] == "5",
        validity=_VALIDITIES[fields.get(59, "0")],
        expires=until.timestamp(),
        display=int(fields[111]) if 111 in fields else None,
        minimum=int(fields.get(110, 0)),
        peg=_PEGS.get(instruction, ""),
        start=Decimal(fields[99]) if 99 in fields else None,
        offset=int(fields.get(211, 0)),
    )
