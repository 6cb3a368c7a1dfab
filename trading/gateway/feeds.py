"""Market data, behind one interface. The adapter here reads FIX snapshots, as the simulated venues send them."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

from django.utils.module_loading import import_string

from engine.errors import Conflict
from exchange.prices import Level
from trading.dialects import Dialect
from trading.gateway.engine import FixSession, Pairs, build, log
from trading.market import read_address


class Snapshot(NamedTuple):
    """One security at one venue. `volume` and `turnover` are the day's so far."""

    symbol: str
    bids: Sequence[Level]
    asks: Sequence[Level]
    last: Decimal | None
    volume: int
    turnover: Decimal


class Feed(Protocol):
    """It is made with its options from the market file. No call may block."""

    @property
    def is_up(self) -> bool: ...

    def follow(self, symbol: str) -> None:
        """From now on, and again after each reconnection."""

    def poll(self) -> Iterable[Snapshot]:
        """What has come since the last call."""


class FixFeed:
    def __init__(self, **options: Any) -> None:
        self.wanted: set[str] = set()
        self.asked: set[str] = set()
        self.arrived: dict[str, Pairs] = {}
        entries = Dialect(groups={268: (269, 270, 271, 272, 273, 290, 346)})
        self.session = FixSession(read_address(options, "feed"), entries, self)

    @property
    def is_up(self) -> bool:
        return self.session.is_logged_on

    def follow(self, symbol: str) -> None:
        self.wanted.add(symbol)

    def poll(self) -> Iterable[Snapshot]:
        self.session.poll()
        if len(self.asked) < len(self.wanted) and self.is_up:
            for symbol in self.wanted - self.asked:
                self.asked.add(symbol)
                fields = [(262, secrets.token_hex(8)), (263, "1"), (264, "0"), (265, "0")]
                self.session.send(build("V", fields, (267, [(269, kind) for kind in "012B9"]), (146, [(55, symbol)])))
        while self.arrived:
            try:
                yield _snapshot(*self.arrived.popitem())
            except (ArithmeticError, KeyError, ValueError):
                log.warning("A snapshot could not be read")

    def hear(self, pairs: Pairs) -> None:
        if (35, "W") in pairs:
            self.arrived[dict(pairs).get(55, "")] = pairs

    def before_sending(self, pairs: Pairs) -> Mapping[int, str]:
        return {141: "Y"} if (35, "A") in pairs else {}

    def on_disconnect(self) -> None:
        self.asked.clear()
        self.arrived.clear()


def open_feed(options: Mapping[str, Any]) -> Feed:
    given = dict(options)
    adapter = given.pop("adapter", "fix")
    try:
        feed: Feed = (FixFeed if adapter == "fix" else import_string(str(adapter)))(**given)
    except ImportError as error:
        raise Conflict("bad_market", "The feed's adapter cannot be loaded: {cause}", cause=error) from None
    return feed


def _snapshot(symbol: str, pairs: Pairs) -> Snapshot:
    entries: list[dict[int, str]] = []
    for tag, value in pairs:
        if tag == 269:
            entries.append({})
        if entries:
            entries[-1][tag] = value
    bids, asks = ([(Decimal(e[270]), int(Decimal(e[271]))) for e in entries if e[269] == kind] for kind in "01")
    one = {each[269]: each for each in entries}
    volume = int(Decimal(one["B"][271])) if "B" in one else 0
    turnover = round(volume * Decimal(one["9"][270]), 4) if "9" in one else Decimal(0)
    return Snapshot(symbol, bids, asks, Decimal(one["2"][270]) if "2" in one else None, volume, turnover)
