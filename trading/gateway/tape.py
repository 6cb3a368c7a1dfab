"""What the venues show now. The router reads it from memory, and pages from the copy that is written out."""

import json
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from decimal import Decimal

from engine.exact import plain
from exchange.prices import Level, as_price
from journal.database import fetch
from trading import rows
from trading.gateway.feeds import Feed, Snapshot
from trading.models import Instrument, Quote
from trading.numbers import HIGHEST_PRICE, LOWEST_PRICE
from trading.pictures import Picture

DEPTH = 10
_FEED_LAG = 0.25
_MARK = """
    UPDATE trading_work SET marks = marks || (%s::jsonb -> id::text) WHERE id IN (
        SELECT id FROM trading_work WHERE id = ANY(%s::bigint[]) FOR NO KEY UPDATE SKIP LOCKED
    ) RETURNING id
"""


class Tape:
    """`live` has each security and venue with a snapshot since its feed last came up."""

    def __init__(self, feeds: Mapping[str, Feed]) -> None:
        self.feeds = feeds
        self.instruments: dict[int, Instrument] = {}
        self.ids: dict[str, int] = {}
        self.quotes: defaultdict[int, dict[str, Quote]] = defaultdict(dict)
        self.live: dict[str, set[int]] = {venue: set() for venue in feeds}
        self.changed: dict[tuple[int, str], Quote] = {}
        self.has_more_to_show = False
        self.to_mark: dict[int, tuple[int, float]] = {}
        for quote in rows.load(Quote, ""):
            self.quotes[quote.instrument_id][quote.venue] = quote
            self._blank(quote)

    def follow_instruments(self) -> None:
        self.instruments = {each.pk: each for each in rows.load(Instrument, "")}
        for each in self.instruments.values():
            if each.symbol not in self.ids:
                self.ids[each.symbol] = each.pk
                for feed in self.feeds.values():
                    feed.follow(each.symbol)

    def instrument(self, pk: int) -> Instrument:
        if pk not in self.instruments:
            self.follow_instruments()
        return self.instruments[pk]

    def picture(self, instrument_id: int) -> Picture:
        return Picture(self.quotes[instrument_id])

    def poll(self) -> None:
        for venue, feed in self.feeds.items():
            for snapshot in feed.poll():
                if snapshot.symbol in self.ids and _is_sane(snapshot):
                    self._take_in(venue, self.ids[snapshot.symbol], snapshot)
            while self.live[venue] and not feed.is_up:
                self._blank(self.quotes[self.live[venue].pop()][venue])

    def deduct(self, instrument_id: int, venue: str, side: str, quantity: int) -> None:
        """What a child was sent to take is not there for the next order, whatever the last snapshot says."""
        left = []
        for price, size in self.picture(instrument_id).facing(venue, side):
            taken = min(size, quantity)
            quantity -= taken
            left.append((price, size - taken))
        setattr(self.quotes[instrument_id][venue], "asks" if side == "buy" else "bids", _kept(left, side != "buy"))

    def write_out(self) -> None:
        rows.save(self.changed.values())
        self.changed.clear()
        due = {work: pk for work, (pk, at) in self.to_mark.items() if at < time.monotonic() - _FEED_LAG}
        marks = {work: {"to": self.picture(pk).mark} for work, pk in due.items()}
        for (work,) in fetch(_MARK, [json.dumps(marks), list(due)]) if due else ():
            del self.to_mark[work]

    def mark_soon(self, work_id: int, instrument_id: int) -> None:
        """Note the market's volume on a work that has just traded, once the feeds have that trade too."""
        self.to_mark[work_id] = instrument_id, time.monotonic()

    def _take_in(self, venue: str, pk: int, snapshot: Snapshot) -> None:
        quote = self.quotes[pk].get(venue) or self.quotes[pk].setdefault(venue, Quote(instrument_id=pk, venue=venue))
        if snapshot.volume < quote.volume // 2:
            # A new day. A smaller fall is a trade that was cancelled.
            quote.earlier_volume += quote.volume
            quote.earlier_turnover += quote.turnover
        if _is_a_price(snapshot.last) and (snapshot.last != quote.last or snapshot.volume > quote.volume):
            quote.last, quote.last_at = as_price(snapshot.last or Decimal(0)), datetime.now(UTC)
        quote.bids, quote.asks = _kept(snapshot.bids, True), _kept(snapshot.asks, False)
        quote.volume, quote.turnover = snapshot.volume, snapshot.turnover
        self.has_more_to_show |= pk not in self.live[venue]
        self.live[venue].add(pk)
        self.changed[pk, venue] = quote

    def _blank(self, quote: Quote) -> None:
        quote.bids, quote.asks = [], []
        self.changed[quote.instrument_id, quote.venue] = quote


def _is_sane(snapshot: Snapshot) -> bool:
    counts = [snapshot.volume, *(size for _, size in (*snapshot.bids, *snapshot.asks))]
    return snapshot.turnover.is_finite() and all(0 <= each < 10**16 for each in [*counts, int(snapshot.turnover)])


def _is_a_price(value: Decimal | None) -> bool:
    return value is not None and value.is_finite() and LOWEST_PRICE <= value <= HIGHEST_PRICE


def _kept(levels: Iterable[Level], highest_first: bool) -> list[list[object]]:
    shown = sorted(((price, size) for price, size in levels if size > 0 and _is_a_price(price)), reverse=highest_first)
    return [[plain(as_price(price)), size] for price, size in shown[:DEPTH]]
