"""What the sheets of orders and of statistics read in the same way."""

import re
from collections.abc import Callable
from typing import TypeVar

from engine.errors import BadInput, quoted
from formats import numbers
from formats.sheets import states
from formats.sheets.cells import Row, traits
from formats.sheets.headings import Layout
from formats.sheets.limits import ONLINE
from formats.sheets.tables import Table, read_table
from formats.text import words_of
from trading.instruments import as_symbol

T = TypeVar("T")
MOST_FAULTS = 50
_TOTAL = re.compile(r"(gran )?total(es)?( general)?|suma")
SYMBOL = {
    "symbol": "emisora|valor|instrumento|clave|clave de pizarra|emisora y serie|emisora serie|ticker|security|simbolo",
    "series": "serie",
}


class Cells:
    """A table's rows, less those that it says are cancelled. Each column settles its own decimal mark."""

    def __init__(self, content: bytes, layout: Layout) -> None:
        self.table: Table = read_table(content, layout, ONLINE)
        if len(self.table.rows) > ONLINE.rows:
            raise ONLINE.too_many_rows()
        self.stated = states.States(self.table)
        self.cancelled = self.stated.cancelled_among(self.table.rows)
        self.rows = [row for row in self.table.rows if row[0] not in self.cancelled]
        self.table.require_in_sight(self.rows)
        self.marks: dict[str, str | None] = {}

    def require_plain(self, row: Row) -> None:
        self.stated.require_meant(row)
        self.table.require_unshared(row)

    def is_total(self, row: Row, without: str) -> bool:
        """`without` is a column that every other row fills."""
        return not self.table.cell(row, without) and any(_TOTAL.fullmatch(words_of(each[:40])) for each in row[1])

    def symbol(self, row: Row) -> str:
        return as_symbol(f"{self.table.text(row, 'symbol')} {self.table.text(row, 'series')}")

    def figure(self, row: Row, name: str, read: Callable[[str, str | None], T]) -> T | None:
        text = self.table.cell(row, name)
        if not text:
            return None
        if name not in self.marks:
            typed = (each for each in self.table.values_in(self.table.columns[name]) if not traits(each).is_number)
            self.marks[name] = numbers.settle_decimal_mark(typed)
        cell = traits(text)
        try:
            if doubt := cell.doubt or cell.doubt_as_figure:
                raise doubt
            if cell.scale or cell.is_carried:
                raise BadInput(
                    "ambiguous_number", "{value} is merged, or shown scaled. Write it plainly.", value=quoted(text)
                )
            return read(text, "." if cell.is_number else self.marks[name])
        except BadInput as cause:
            raise self.table.fault(row, name, cause) from None
