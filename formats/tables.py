"""Finding the table in a file: its heading row, its columns and its rows."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from engine.errors import BadInput, Refused, quoted
from engine.schema import has_control_characters
from formats.grids import Limits, Row, grids_of
from formats.text import fold

_TITLE_ROWS = 50
_SPARE_ROWS = 5


class Column(NamedTuple):
    position: int
    heading: str


@dataclass(frozen=True)
class Layout:
    """`name_of` turns a folded heading into a column's name. One column of each `required` group must be there."""

    name_of: Callable[[str], str | None]
    required: Collection[tuple[str, ...]]
    spellings: Collection[str] = ()
    # A heading that looks like one of these absent columns is refused, since ignoring it would change each row.
    lookalikes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, Column]
    titles: list[str]
    rows: list[Row]

    def cell(self, row: Row, name: str) -> str:
        column = self.columns.get(name)
        return row[1][column.position] if column and column.position < len(row[1]) else ""

    def text(self, row: Row, name: str, longest: int = 200) -> str:
        text = self.cell(row, name)
        if text and (len(text) > longest or has_control_characters(text)):
            cause = BadInput(
                "bad_value",
                "{value} must be plain text, of {longest} characters at most.",
                value=quoted(text),
                longest=longest,
            )
            raise self.fault(row, name, cause)
        return str(text)

    def fault(self, row: Row, name: str, cause: Refused) -> BadInput:
        heading = self.columns[name].heading if name in self.columns else name
        return BadInput(
            cause.code, "Row {row}, column {column}: {cause}", row=row[0], column=quoted(heading), cause=cause
        )


def empty_cell() -> BadInput:
    return BadInput("empty_cell", "the cell is empty.")


def words_of(heading: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+|%", fold(heading)))


def read_table(content: bytes, layout: Layout, limits: Limits) -> Table:
    grids, is_workbook = grids_of(content, limits)
    found, faults = [], []
    nearest: set[str] = set()
    for grid in grids:
        rows = grid()
        titles: list[str] = []
        try:
            for row in islice(rows, _TITLE_ROWS):
                names = {name for cell in row[1] if (name := layout.name_of(words_of(cell[:200])))}
                if all(names.intersection(group) for group in layout.required):
                    found.append((len(names), row, titles, rows))
                    break
                nearest = max(nearest, names, key=len)
                titles += filter(None, row[1])
        except BadInput as fault:
            faults.append(fault)
    if not found or (is_workbook and faults):
        absent = ["/".join(group[:2]) for group in layout.required if not nearest.intersection(group)]
        raise (
            faults[0]
            if faults
            else BadInput(
                "missing_column", "No heading row was found with the columns: {columns}.", columns=", ".join(absent)
            )
        )
    if not is_workbook:
        found = [max(found, key=lambda each: each[0])]
    tables = [_table(heading, titles, rows, layout, limits) for _, heading, titles, rows in found]
    filled = [table for table in tables if table.rows]
    if len(filled) > 1:
        raise BadInput("several_sheets", "More than one sheet holds such a table. Keep only the one to be read.")
    return (filled or tables)[0]


def too_many_rows(limits: Limits) -> BadInput:
    return BadInput("too_large", "The file has more than {rows} rows.", rows=f"{limits.rows:,}")


def _table(heading: Row, titles: list[str], rest: Iterator[Row], layout: Layout, limits: Limits) -> Table:
    columns = _columns(heading, layout)
    width = max(index for index, cell in enumerate(heading[1]) if cell) + 1
    rows = []
    for row in rest:
        if not any(row[1]) or row[1] == heading[1]:
            continue
        if len(row[1]) > width and any(row[1][width:]):
            raise BadInput(
                "extra_cells",
                "Row {row} has a cell beyond the last heading: {value}. A number with commas needs quotes.",
                row=row[0],
                value=quoted(next(cell for cell in row[1][width:] if cell)),
            )
        rows.append(row)
        if len(rows) > limits.rows + _SPARE_ROWS:
            raise too_many_rows(limits)
    return Table(columns, titles, rows)


def _columns(heading: Row, layout: Layout) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for index, cell in enumerate(heading[1]):
        words = words_of(cell[:200])
        name = layout.name_of(words)
        if name in columns:
            raise BadInput(
                "repeated_column",
                "Row {row}: the columns {first} and {second} mean the same. Keep one.",
                row=heading[0],
                first=quoted(columns[name].heading),
                second=quoted(cell),
            )
        if name:
            columns[name] = Column(index, cell)
        elif close := difflib.get_close_matches(words, layout.spellings, n=1, cutoff=0.84):
            raise _unsure(heading, cell, close[0])
    for index, cell in enumerate(heading[1]):
        for name, pattern in layout.lookalikes.items():
            is_unread = all(column.position != index for column in columns.values())
            if is_unread and name not in columns and re.match(pattern, words_of(cell[:200])):
                raise _unsure(heading, cell, name)
    return columns


def _unsure(heading: Row, cell: str, guess: str) -> BadInput:
    return BadInput(
        "unknown_column",
        "Row {row}: is the column {heading} meant to be {guess}? Correct or remove it.",
        row=heading[0],
        heading=quoted(cell),
        guess=quoted(guess),
    )
