"""A sheet of series by day, as Banco de México's SIE downloads them: a column of dates, and one for each series."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from formats import dates, numbers
from formats.bid_rows import lone_text
from formats.series import SERIES, UDI, check_value, series_named
from formats.sheets import states
from formats.sheets.cells import Row, require_a_value, traits
from formats.sheets.headings import Layout
from formats.sheets.limits import ONLINE
from formats.sheets.tables import SheetReading, Table, read_table
from formats.text import fold, words_of

_NO_VALUE = re.compile(r"(n/?[ed]|-+)?")
_MOST_FAULTS = 20


class DayValue(NamedTuple):
    series: str
    day: date
    value: Decimal


class SeriesSheet(NamedTuple):
    values: list[DayValue]
    reading: SheetReading


def _name_of(words: str) -> str | None:
    return "day" if words in ("fecha", "dia", "date", "day") else series_named(words) or states.name_of(words)


_LAYOUT = Layout(_name_of, [("day",), tuple(SERIES)], ["fecha"])


def read_series_sheet(content: bytes) -> SeriesSheet:
    """An empty cell, or «N/E», is a day without a value."""
    table = read_table(content, _LAYOUT, ONLINE)
    if len(table.rows) > ONLINE.rows:
        raise ONLINE.too_many_rows()
    rows, notes, stated = list(table.rows), list[Row](), states.States(table)
    while rows and " " in lone_text(rows[-1]) and not lone_text(rows[-1])[0].isdigit():
        notes.insert(0, rows.pop())
    cancelled = stated.cancelled_among(rows)
    rows = [row for row in rows if row[0] not in cancelled]
    table.require_in_sight(rows)
    day_first, found, faults = _starts_with_the_day(table), dict[tuple[str, date], Decimal](), list[Refused]()
    for row in rows:
        with noting(faults):
            table.require_unshared(row)
            stated.require_meant(row)
            _add_row(table, row, day_first, found)
        if len(faults) >= _MOST_FAULTS:
            break
    refuse_all(faults)
    if not found:
        raise BadInput("no_rows", "No row of the sheet has a value.")
    values = [DayValue(*key, value) for key, value in sorted(found.items())]
    return SeriesSheet(values, table.reading(cancelled.values(), notes))


def _starts_with_the_day(table: Table) -> bool | None:
    """The dates themselves may show it. Failing that, the SIE's own download in Spanish puts the day first."""
    proven = dates.settle_day_first(table.values_in(table.columns["day"]))
    headings = {words_of(each.heading) for each in table.columns.values()}
    is_the_banks = "fecha" in headings and any(each.code.lower() in headings for each in SERIES.values())
    return True if proven is None and is_the_banks else proven


def _add_row(table: Table, row: Row, day_first: bool | None, found: dict[tuple[str, date], Decimal]) -> None:
    column, text = "day", table.text(row, "day")
    try:
        day = dates.read_date(text, day_first=day_first)
        for column in (name for name in SERIES if name in table.columns):
            value = _value(column, table.cell(row, column))
            if value is not None and found.setdefault((column, day), value) != value:
                raise BadInput("repeated", "{value} appears twice, with different values.", value=quoted(text))
    except BadInput as cause:
        raise table.fault(row, column, cause) from None


def _value(series: str, text: str) -> Decimal | None:
    cell = traits(text)
    if doubt := cell.doubt or cell.doubt_as_figure:
        raise doubt
    if _NO_VALUE.fullmatch(fold(text)):
        return None
    if cell.scale or cell.is_carried:
        raise BadInput("ambiguous_number", "{value} is merged, or shown scaled. Write it plainly.", value=quoted(text))
    if numbers.unit_of(require_a_value(text)) not in (("",) if series == UDI else ("", "%")):
        raise BadInput("bad_number", "{value} is not a number.", value=quoted(text))
    return check_value(series, numbers.read_quote(text))
