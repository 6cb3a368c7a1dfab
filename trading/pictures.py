"""One security as the venues show it, and which venues can be used."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from exchange.prices import Level, as_price
from trading import rows
from trading.models import Instrument, Line, Quote

# The gateway writes to each line once a second.
_UNATTENDED_AFTER = timedelta(seconds=5)


@dataclass(frozen=True)
class Picture:
    quotes: Mapping[str, Quote]

    @property
    def last(self) -> Decimal | None:
        traded = [(each.last_at, each.last) for each in self.quotes.values() if each.last and each.last_at]
        return max(traded)[1] if traded else None

    @property
    def arrival(self) -> Decimal | None:
        """The middle of the best prices at any venue, or else the last trade."""
        bid, ask = self.best("sell"), self.best("buy")
        return as_price((bid + ask) / 2) if bid and ask else self.last

    @property
    def volume(self) -> int:
        """It only ever grows."""
        return sum(each.earlier_volume + each.volume for each in self.quotes.values())

    @property
    def mark(self) -> list[str]:
        """The running volume and turnover, and then the day's."""
        quotes = self.quotes.values()
        today = sum(each.turnover for each in quotes)
        running = today + sum(each.earlier_turnover for each in quotes)
        return [str(each) for each in (self.volume, running, sum(each.volume for each in quotes), today)]

    def best(self, side: str) -> Decimal | None:
        """The best price that an order on that side would meet."""
        firsts = [book[0][0] for venue in self.quotes if (book := self.facing(venue, side))]
        return (min if side == "buy" else max)(firsts, default=None)

    def facing(self, venue: str, side: str) -> list[Level]:
        """What an order on that side would meet there."""
        quote = self.quotes.get(venue)
        return (
            [(Decimal(price), size) for price, size in (quote.asks if side == "buy" else quote.bids)] if quote else []
        )


def picture_of(instrument: Instrument) -> Picture:
    return Picture({each.venue: each for each in rows.load(Quote, "WHERE instrument_id = %s", instrument.pk)})


def state_of(line: Line | None, moment: datetime) -> str:
    """`up` if orders can be routed there. Otherwise, why not."""
    if line is None or line.seen_at is None or moment - line.seen_at > _UNATTENDED_AFTER:
        return "unattended"
    return "no_feed" if line.state == "up" and not line.has_feed else line.state
