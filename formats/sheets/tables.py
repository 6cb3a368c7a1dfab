"""The table in a file: its columns, its rows, the notes around it, and what was made of each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypedDict

from engine.errors import BadInput, Refused, quoted
from engine.schema import has_control_characters
from formats.identifiers import read_identifier
from formats.sheets.cells import Cell, Grid, Row, cell_at, not_plain_text, require_a_value, traits
from formats.sheets.grids import apply_areas, grids_of
from formats.sheets.headings import (
    TITLE_ROWS,
    Column,
    Layout,
    find_heading,
    is_figure,
    named_columns,
    names_in,
    no_heading,
    rows_to_name_all,
)
from formats.sheets.limits import Limits

_SPARE_ROWS = 5
# Past this many rows it pays to count the rest before reading them.
_MANY_ROWS = 20_000


class Note(NamedTuple):
    """Text around the table, which may state a unit. `is_local` if it may speak of its own column alone.

    `label` is the text before it, in its row or else above.
    """

    text: str
    position: int
    is_local: bool = False
    is_beside_a_figure: bool = False
    label: str = ""
    is_among_rows: bool = False


class SheetReading(TypedDict):
    """The headings of the columns that were read and of those that were not, and the rows that were left out."""

    columns_used: list[str]
    columns_ignored: list[str]
    cancelled_rows: list[int]
    total_rows: list[int]


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, Column]
    others: list[Column]
    notes: list[Note]
    rows: list[Row]
    # A workbook's own sheet. Text has nothing hidden, merged or struck through.
    sheet: Grid | None = None

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: column.position for name, column in self.columns.items()}

    def cell(self, row: Row, name: str) -> str:
        position = self.positions.get(name)
        return row[1][position] if position is not None and position < len(row[1]) else ""

    def values_in(self, column: Column) -> list[str]:
        position = column.position
        return [cells[position] for _, cells in self.rows if position < len(cells)]

    def text(self, row: Row, name: str, longest: int = 200) -> str:
        text = self.cell(row, name)
        if not text:
            return ""
        if isinstance(text, Cell):
            if text.doubt:
                raise self.fault(row, name, text.doubt)
            text = text.label or str(text)
        try:
            require_a_value(text)
        except BadInput as cause:
            raise self.fault(row, name, cause) from None
        if len(text) > longest or "\ufffd" in text or (not text.isprintable() and has_control_characters(text)):
            raise self.fault(row, name, not_plain_text(text, longest))
        return text

    def identifier(self, row: Row, name: str, longest: int = 40) -> str:
        text = self.text(row, name, longest)
        try:
            return text and read_identifier(text, was_number=traits(self.cell(row, name)).is_number)
        except BadInput as cause:
            raise self.fault(row, name, cause) from None

    def fault(self, row: Row, name: str, cause: Refused) -> BadInput:
        return fault_at(row, self.columns[name].heading if name in self.columns else name, cause)

    def require_in_sight(self, rows: Sequence[Row]) -> None:
        """Nothing that is read from these rows may be hidden or struck through."""
        if self.sheet is None:
            return
        positions = set(self.positions.values())
        marked = ((row, p, cell) for row in rows for p, cell in enumerate(row[1]) if isinstance(cell, Cell))
        hidden = _listed(number for number, _ in rows if number in self.sheet.hidden_rows)
        struck = _listed(row[0] for row, position, cell in marked if cell.is_struck and position in positions)
        if hidden and struck:
            raise BadInput(
                "unseen_rows",
                "These rows are hidden or filtered out: {hidden}. These are struck through: {struck}. "
                "Delete them, or show them plainly.",
                hidden=hidden,
                struck=struck,
            )
        if hidden:
            raise BadInput(
                "unseen_rows", "These rows are hidden or filtered out: {rows}. Delete them, or show them.", rows=hidden
            )
        if struck:
            raise BadInput(
                "unseen_rows", "These rows are struck through: {rows}. Delete them, or clear that format.", rows=struck
            )
        for column in self.columns.values():
            if column.position in self.sheet.hidden_columns and any(self.values_in(column)):
                raise BadInput(
                    "unseen_column",
                    "The column {column} is hidden. Delete it, or show it.",
                    column=quoted(column.heading),
                )

    def require_unshared(self, row: Row) -> None:
        for name in self.columns if self.sheet and self.sheet.merged else ():
            if text := traits(self.cell(row, name)).covered_by:
                cause = BadInput(
                    "ambiguous_row", "{value} is merged across columns. Give each its own cell.", value=quoted(text)
                )
                raise self.fault(row, name, cause)

    def reading(
        self,
        cancelled: Iterable[Row],
        totals: Iterable[Row] = (),
        unread: Iterable[str] = (),
        units: Mapping[str, str] | None = None,
    ) -> SheetReading:
        """`unread` names the columns that were understood, and are of no use to the caller."""
        idle = [self.columns[name] for name in set(unread) if name in self.columns]
        return {
            "columns_used": [
                f"{each.heading} [{units[name]}]" if units and name in units else each.heading
                for name, each in self.columns.items()
                if each not in idle
            ],
            "columns_ignored": [
                each.label for each in sorted(self.others + idle) if each.heading or any(self.values_in(each))
            ],
            "cancelled_rows": [number for number, _ in cancelled],
            "total_rows": [number for number, _ in totals],
        }


def fault_at(row: Row, heading: str, cause: Refused) -> BadInput:
    return BadInput(cause.code, "Row {row}, column {column}: {cause}", row=row[0], column=quoted(heading), cause=cause)


def empty_cell() -> BadInput:
    return BadInput("empty_cell", "the cell is empty.")


def _listed(numbers: Iterable[int]) -> str:
    distinct = list(dict.fromkeys(numbers))
    return ", ".join(map(str, distinct[:30])) + ("…" if len(distinct) > 30 else "")


def read_table(content: bytes, layout: Layout, limits: Limits) -> Table:
    grids, is_workbook = grids_of(content, limits)
    tables: list[Table | None] = []
    texts, faults, budget = [], [], limits.cells
    nearest: list[Column] = []
    for grid in grids:
        head: list[Row] = []
        try:
            for row in islice(grid.rows, TITLE_ROWS):
                head.append(row)
        except BadInput as fault:
            if is_workbook:
                raise
            faults.append(fault)
            grid.rows = _raising(fault)
        # Looking for a heading costs several times more than reading a cell.
        budget -= 5 * sum(len(cells) for _, cells in head) + 500
        if budget < 0:
            raise limits.too_many_cells()
        count, best = rows_to_name_all(head, layout)
        nearest = max(nearest, best, key=names_in)
        if count and not is_workbook:
            texts.append((names_in(best), grid, head, count))
        elif count:
            rows = _all_rows(grid, head, count, limits)
            budget -= sum(len(cells) for _, cells in rows)
            tables.append(_table(grid, rows, layout, limits, is_workbook))
            if sum(bool(table and table.rows) for table in tables) > 1:
                raise BadInput(
                    "several_sheets", "More than one sheet holds such a table. Keep only the one to be read."
                )
    if texts:
        _, grid, head, count = max(texts, key=lambda each: each[0])
        tables.append(_table(grid, _all_rows(grid, head, count, limits), layout, limits, is_workbook))
    found = [table for table in tables if table]
    if not found:
        raise next(iter(faults), no_heading(nearest, layout))
    return max(found, key=lambda table: len(table.rows))


def _raising(fault: BadInput) -> Iterator[Row]:
    yield from ()
    raise fault


def _all_rows(grid: Grid, head: list[Row], titles: int, limits: Limits) -> list[Row]:
    rows = head + list(islice(grid.rows, min(_MANY_ROWS, limits.rows + TITLE_ROWS)))
    if len(rows) > _MANY_ROWS:
        full_titles = sum(sum(map(bool, cells)) > 2 for _, cells in head[:titles])
        if grid.count_full_rows() - full_titles > limits.rows:
            raise limits.too_many_rows()
    rows += islice(grid.rows, max(0, limits.rows + 2 * TITLE_ROWS - len(rows)))
    if next(grid.rows, None):
        raise limits.too_many_rows()
    if sum(len(cells) for _, cells in rows) > limits.cells:
        raise limits.too_many_cells()
    return rows


def _table(grid: Grid, rows: list[Row], layout: Layout, limits: Limits, is_workbook: bool) -> Table | None:
    apply_areas(grid, rows, limits)
    head = [row for row in rows[: TITLE_ROWS + 1] if row[0] not in grid.hidden_rows]
    heading = find_heading(head, layout)
    if heading is None:
        return None
    named = named_columns(heading, layout)
    width = max(column.position for column in heading.columns if column.heading) + 1
    repeats = [cells for number, cells in head[: heading.last + 1] if number >= heading.number]
    end = head[heading.last][0]
    body = [row for row in rows if row[0] > end and row[1] not in repeats and any(row[1])]
    if len(body) > limits.rows + _SPARE_ROWS:
        raise limits.too_many_rows()
    for row in body:
        if len(row[1]) > width and any(row[1][width:]):
            raise _beyond_the_headings(row, next(cell for cell in row[1][width:] if cell), is_workbook)
    notes = _notes_in([(row[0], in_sight(grid, row)) for row in head if row[0] < heading.number], heading.number)
    others = [column for column in heading.columns[:width] if not column.name]
    return Table(named, others, [Note(grid.name, 0), *notes], body, grid if is_workbook else None)


def _beyond_the_headings(row: Row, text: str, is_workbook: bool) -> BadInput:
    if is_workbook or not text[0].isdigit():
        return BadInput(
            "extra_cells",
            "Row {row} has a cell beyond the last heading: {value}. Give its column a heading, or delete it.",
            row=row[0],
            value=quoted(text),
        )
    return BadInput(
        "extra_cells",
        "Row {row} has a cell beyond the last heading: {value}. A number with commas needs quotes.",
        row=row[0],
        value=quoted(text),
    )


def in_sight(grid: Grid | None, row: Row) -> list[str]:
    """Its cells, without those that are hidden or struck through."""
    if grid is None:
        return row[1]
    unseen = range(len(row[1])) if row[0] in grid.hidden_rows else grid.hidden_columns
    return ["" if position in unseen or traits(text).is_struck else text for position, text in enumerate(row[1])]


def _notes_in(titles: list[Row], heading: int) -> Iterator[Note]:
    cells_of = dict(titles)
    for number, cells in cells_of.items():
        filled = [(position, text[:500]) for position, text in enumerate(cells) if text]
        for place, (position, text) in enumerate(filled):
            above, below = (cell_at(cells_of.get(number + step, ()), position) for step in (-1, 1))
            beside = [each for _, each in filled[max(place - 1, 0) : place + 2]]
            is_local = number == heading - 1 and len(filled) > 1
            label = filled[place - 1][1] if place else above[:500]
            note = Note(text, position, is_local, any(map(is_figure, (*beside, above, below))), label)
            yield note
            while (position := position + 1) < len(cells) and traits(cells[position]).covered_by:
                yield note._replace(position=position)
