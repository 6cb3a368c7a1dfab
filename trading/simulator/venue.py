"""The venue's process: one port on loopback, with a session for orders and another for market data."""

import json
import random
import selectors
import socket
import time
from collections import deque
from decimal import Decimal
from pathlib import Path
from typing import Any, NoReturn

from exchange.prices import Level
from trading.simulator import flow, remote
from trading.simulator.entry import Entry
from trading.simulator.matching import Book, Order
from trading.simulator.records import Records
from trading.simulator.sessions import Fields, Peer, Session

ORDERS_FROM, QUOTES_TO = "PLATFORM", "PLATFORM-MD"
CLOSES_EVERY = 20
_PUBLISHES_EVERY = 0.05


class Venue:
    """The demo's securities move by themselves. Any other stands still, at whatever a command has set."""

    def __init__(self, name: str, folder: Path, port: int) -> None:
        remote.inbox(folder).mkdir(parents=True, exist_ok=True)
        self.folder, self.records, self.dice = folder, Records(folder), random.Random()
        self.orders = Session(name.upper(), ORDERS_FROM, lambda fields: self.entry.hear(fields), self.records)
        self.quotes = Session(name.upper(), QUOTES_TO, self._subscribe)
        self.entry: Entry = Entry(self.records, self.book_of, self.orders.send)
        self.books: dict[str, Book] = {}
        self.subscribed: dict[str, str] = {}
        self.delayed: deque[tuple[float, Peer, Fields]] = deque()
        self.second, self.published_at = 0, 0.0
        self.entry.restore()
        self.selector = selectors.DefaultSelector()
        self.selector.register(socket.create_server(("127.0.0.1", port)), selectors.EVENT_READ)

    def book_of(self, symbol: str) -> Book:
        if symbol not in self.books:
            known = flow.SECURITIES.get(symbol)
            kept = self.records.get(f"book {symbol}", [known.price if known else 0, 0, 0])
            book = self.books[symbol] = Book(Decimal(kept[0]), self.entry.on_fill)
            book.volume, book.turnover = kept[1], Decimal(kept[2])
            book.at_last_close = (book.volume, book.turnover)
        return self.books[symbol]

    def serve(self) -> NoReturn:
        while True:
            for key, _events in self.selector.select(0.02):
                if key.data:
                    self._read(key.data)
                else:
                    peer = Peer(key.fileobj.accept()[0])  # type: ignore[union-attr]
                    self.selector.register(peer.connection, selectors.EVENT_READ, peer)
            while self.delayed and self.delayed[0][0] <= time.time():
                self._deliver(*self.delayed.popleft()[1:])
            commands = remote.waiting(self.folder)
            for path in commands:
                self._obey(**json.loads(path.read_text()))
            if int(time.time()) != self.second:
                self._pass_a_second()
            if commands or time.time() > self.published_at + _PUBLISHES_EVERY:
                self._publish()
            self.records.database.commit()
            self._flush()
            for path in commands:
                path.unlink()

    def _read(self, peer: Peer) -> None:
        for message in peer.read():
            pairs = [(int(tag), value.decode("latin-1")) for tag, value in message.pairs]
            fields = dict(pairs)
            if fields.get(49) == ORDERS_FROM:
                whole = (time.time(), fields[35], fields.get(11), json.dumps(pairs))
                self.records.run("INSERT INTO received VALUES (?, ?, ?, ?)", *whole)
                self.delayed.append((time.time() + self.entry.behaviour.get("delay", 0), peer, fields))
            else:
                self._deliver(peer, fields)

    def _deliver(self, peer: Peer, fields: Fields) -> None:
        if peer.session is None and not peer.is_ending:
            wanted = {each.theirs: each for each in (self.orders, self.quotes)}.get(fields.get(49, ""))
            peer.session = wanted if wanted and wanted.peer is None and fields[35] == "A" else None
        if peer.session is None:
            peer.is_ending = True
        elif fields[35] in "DFG" and self.entry.behaviour.get("drop"):
            self.entry.behaviour["drop"] -= 1
        elif fields[35] == "A" or peer.session.peer is peer:
            peer.session.receive(peer, fields)

    def _flush(self) -> None:
        for peer in [key.data for key in self.selector.get_map().values() if key.data]:
            peer.flush()
            if peer.is_ending:
                self.selector.unregister(peer.connection)
                peer.connection.close()
                if peer.session and peer.session.peer is peer:
                    peer.session.peer = None
                    self.subscribed = {} if peer.session is self.quotes else self.subscribed

    def _pass_a_second(self) -> None:
        self.second = int(time.time())
        self.entry.expire()
        for symbol in flow.SECURITIES:
            flow.move(self.book_of(symbol), flow.fair_price(symbol, self.second), self.dice)
            if self.second % CLOSES_EVERY == 0:
                self.books[symbol].close()
        for session in (self.orders, self.quotes):
            session.keep_alive()

    def _subscribe(self, fields: Fields) -> None:
        if fields[35] == "V":
            self.subscribed[fields[55]], self.book_of(fields[55]).has_changed = fields[262], True

    def _publish(self) -> None:
        self.published_at = time.time()
        for symbol, book in self.books.items():
            if book.has_changed:
                book.has_changed = False
                self.records.put(f"book {symbol}", (book.last, book.volume, book.turnover))
                if symbol in self.subscribed:
                    self._send_snapshot(symbol, book)

    def _send_snapshot(self, symbol: str, book: Book) -> None:
        entries: list[tuple[object, object, object]] = [
            (kind, price, size) for kind, side in enumerate(("buy", "sell")) for price, size in book.levels(side)
        ]
        entries += [(2, book.last, None)] if book.last else []
        entries += [("B", None, book.volume), (9, f"{book.turnover / book.volume:.10f}", None)] if book.volume else []
        pairs = [pair for entry in entries for pair in zip((269, 270, 271), entry, strict=True)]
        self.quotes.send("W", [(262, self.subscribed[symbol]), (55, symbol), (268, len(entries)), *pairs])

    def _obey(self, do: str, symbol: str = "", **given: Any) -> None:
        price = Decimal(given["price"]) if "price" in given else None
        if do == "show":
            self.book_of(symbol).show(_levels(given["bids"]), _levels(given["asks"]))
            self.book_of(symbol).last = price or self.book_of(symbol).last
        elif do == "take":
            self.book_of(symbol).enter(Order(given["side"], given["quantity"], price, validity="ioc"))
        elif do == "print" and price:
            self.book_of(symbol).count(given["quantity"], price)
        elif do == "close":
            self.book_of(symbol).close()
            self.book_of(symbol).meet_waiting(given["quantity"])
        elif do == "bust":
            self.entry.bust(given["trade"], price)
        elif do == "end" and given["name"] in self.entry.by_name:
            self.entry.end(self.entry.by_name[given["name"]], given["ending"], [(58, "Ended by the simulated venue")])
        elif do == "forget":
            self.entry.forget(given["name"])
        elif do == "behave":
            self.entry.behaviour = given
        elif do == "replay":
            for (message,) in self.records.run("SELECT message FROM sent ORDER BY number").fetchall():
                kind, _moment, pairs = json.loads(message)
                if [55, symbol] in pairs:
                    self.orders.send(kind, pairs if [97, "Y"] in pairs else [(97, "Y"), *pairs])
        elif do == "send":
            self.orders.send(given["kind"], given["fields"])
        elif do == "reset":
            self.orders.reset()
            if self.orders.peer:
                self.orders.peer.is_ending = True


def _levels(given: list[tuple[str, int]]) -> list[Level]:
    return [(Decimal(price), size) for price, size in given]
