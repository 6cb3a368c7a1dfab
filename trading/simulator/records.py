"""The venue's own records. Whatever it has sent is committed first, so it can be killed at any moment."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from trading.simulator.matching import Order

_TABLES = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value TEXT);
    CREATE TABLE IF NOT EXISTS orders (number INTEGER PRIMARY KEY, name TEXT, symbol TEXT, leaves INTEGER, whole TEXT);
    CREATE TABLE IF NOT EXISTS trades (
        id INTEGER PRIMARY KEY, name TEXT, symbol TEXT, quantity INTEGER, price TEXT, is_busted INTEGER DEFAULT 0);
    CREATE TABLE IF NOT EXISTS sent (number INTEGER PRIMARY KEY, message TEXT);
    CREATE TABLE IF NOT EXISTS received (at REAL, kind TEXT, name TEXT, message TEXT);
"""
_DECIMALS = ("limit", "price", "start", "cash")


class Records:
    def __init__(self, folder: Path) -> None:
        self.database = sqlite3.connect(folder / "records.sqlite")
        self.database.executescript(_TABLES)

    def run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self.database.execute(statement, values)

    def get(self, name: str, default: Any) -> Any:
        found = self.run("SELECT value FROM state WHERE name = ?", name).fetchone()
        return json.loads(found[0]) if found else default

    def put(self, name: str, value: object) -> None:
        self.run("REPLACE INTO state VALUES (?, ?)", name, json.dumps(value, default=str))

    def keep(self, order: Order) -> None:
        whole = json.dumps(vars(order), default=str)
        self.run(
            "REPLACE INTO orders VALUES (?, ?, ?, ?, ?)",
            order.number,
            order.names[0],
            order.symbol,
            order.leaves,
            whole,
        )

    def orders(self) -> Iterator[Order]:
        for (whole,) in self.run("SELECT whole FROM orders ORDER BY number").fetchall():
            values = json.loads(whole)
            yield Order(**values | {name: Decimal(values[name]) for name in _DECIMALS if values[name] is not None})


def read(folder: Path, query: str, *values: object) -> list[Any]:
    """From another process, whether or not the venue runs."""
    with closing(sqlite3.connect(folder / "records.sqlite")) as database:
        return database.execute(query, values).fetchall()
