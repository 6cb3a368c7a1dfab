"""Each algorithm on the same seeded days, through the real router and the simulated venues' books, with no server."""

import random
from datetime import date, datetime, timedelta
from decimal import Decimal
from statistics import mean, pstdev
from typing import Any

from benchmarks import report
from exchange.algorithms import Memory, Plan, Sight, Step, advance, check_plan
from exchange.hours import Hours
from exchange.prices import Level, average, cost_in_basis_points
from exchange.probabilities import even
from exchange.routing import Question, route
from trading.simulator import flow
from trading.simulator.matching import OPPOSITE, STEPS, Book, Order

_SYMBOL, _QUANTITY, _DAYS, _STEP = "ALEBRI A", 50_000, 10, timedelta(seconds=10)
_HOURS = Hours()
_SESSION = _HOURS.window(date(2026, 1, 15))
# Each one's settings and its benchmark. The last row is the baseline: everything at once, at market.
_PLANS: dict[str, tuple[dict[str, Any], str]] = {
    "percent_of_volume": ({"percent": Decimal(10)}, "VWAP"),
    "pov": ({"percent": Decimal(10)}, "VWAP"),
    "vwap": ({}, "VWAP"),
    "twap": ({}, "TWAP"),
    "in_line": ({}, "VWAP"),
    "hidden_volume": ({"percent": Decimal(10)}, "arrival"),
    "take": ({}, "arrival"),
    "arrival_price": ({}, "arrival"),
    "": ({}, "arrival"),
}


class Day:
    """The others' trades are the benchmark, from the start to the order's last fill."""

    def __init__(self, seed: int, name: str) -> None:
        self.seed, self.name, self.side = str(seed), name, ("buy", "sell")[seed % 2]
        self.dice, self.arrival = random.Random(seed), flow.fair_price(_SYMBOL, 0, str(seed))
        self.books = {venue: Book(self.arrival, self._on_fill) for venue in ("bmv", "biva")}
        self.children: list[tuple[Book, Order]] = []
        self.filled, self.cash, self.sent_at, self.price = 0, Decimal(0), _SESSION.opens, self.arrival
        # Those that rest or take at a limit get one near the market, as a trader would give.
        near = name in ("hidden_volume", "take")
        self.limit = STEPS.market_limit(self.side, self.arrival, Decimal("0.1" if near else 3))

    def play(self) -> tuple[Decimal | None, float]:
        """Its cost in basis points, and the share of it that filled."""
        settings, benchmark = _PLANS[self.name]
        plan = check_plan(Plan(self.name or "take", _SESSION.opens, **settings), _SESSION.closes, Decimal(5))
        memory, prices, moment = Memory(), [], _SESSION.opens
        while moment <= _SESSION.closes and self.filled < _QUANTITY:
            prices.append(flow.fair_price(_SYMBOL, (moment - _SESSION.opens).total_seconds(), self.seed))
            share = _HOURS.volume_by(_SESSION.day, moment + _STEP) - _HOURS.volume_by(_SESSION.day, moment)
            for book in self.books.values():
                flow.move(book, prices[-1], self.dice, float(share) * ((_SESSION.closes - _SESSION.opens) / _STEP))
            sight = self._sight(moment)
            step, memory = advance(plan, memory, sight)
            self._do(step if self.name else Step(sight.unsent, self.limit, rests=True), moment)
            moment += _STEP
        volume, turnover = (sum(getattr(book, name) for book in self.books.values()) for name in ("volume", "turnover"))
        marks = {
            "arrival": self.arrival,
            "TWAP": mean(prices),
            "VWAP": average(turnover - self.cash, volume - self.filled),
        }
        return cost_in_basis_points(
            self.side, average(self.cash, self.filled), marks[benchmark]
        ), self.filled / _QUANTITY

    def _on_fill(self, _order: Order, quantity: int, price: Decimal) -> None:
        self.filled, self.cash = self.filled + quantity, self.cash + quantity * price

    def _facing(self) -> dict[str, list[Level]]:
        return {venue: book.levels(OPPOSITE[self.side]) for venue, book in self.books.items()}

    def _sight(self, moment: datetime) -> Sight:
        self.children = [(book, each) for book, each in self.children if each.leaves]
        working, last = sum(each.leaves for _, each in self.children), self.books["bmv"].last
        opposite = [level for levels in self._facing().values() for level in levels]
        volume = sum(book.volume for book in self.books.values())
        seen = (moment, self.side, self.limit, _QUANTITY, self.filled, last, self.arrival, opposite, volume, working)
        return Sight(*seen, self.price, self.sent_at if working else None)

    def _do(self, step: Step, moment: datetime) -> None:
        for book, child in self.children if step.withdraws else ():
            book.remove(child)
            child.ended = "cancelled"
        if step.quantity and step.price:
            self.sent_at, self.price, validity = moment, step.price, "day" if step.rests else "ioc"
            asked = Question(
                self.side, step.quantity, step.price, validity, 100, self._facing(), even(self.books), Decimal("0.5")
            )
            for leg in route(asked):
                shown = step.display and leg.validity == "day" and max(1, step.display * leg.quantity // step.quantity)
                child = Order(
                    self.side, leg.quantity, leg.price, number=1, validity=leg.validity, display=shown or None
                )
                self.books[leg.venue].enter(child)
                self.children += [(self.books[leg.venue], child)] * (leg.validity == "day")


def measure() -> None:
    report.heading(f"Algorithms: {_QUANTITY:,} shares on {_DAYS} seeded days. Basis points; above zero is worse")
    for name, (_settings, benchmark) in _PLANS.items():
        days = [Day(seed, name).play() for seed in range(_DAYS)]
        costs = [float(cost) for cost, _ in days if cost is not None]
        figure = f"{mean(costs):+.1f} ± {pstdev(costs):.1f}; {mean(filled for _, filled in days):.0%} filled"
        report.line(f"{name or 'all at once, at market'}, against {benchmark}", figure)
