"""A market-data adapter with one empty book."""

from decimal import Decimal

from trading.gateway.feeds import Snapshot


class StillFeed:
    is_up = True

    def __init__(self, symbol):
        self.symbol, self.waiting = symbol, []

    def follow(self, symbol):
        if symbol == self.symbol:
            self.waiting.append(Snapshot(symbol, [], [], Decimal(10), 0, Decimal(0)))

    def poll(self):
        arrived, self.waiting = self.waiting, []
        return arrived
