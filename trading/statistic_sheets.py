"""A sheet of daily statistics: a row for each day, security and venue, and a column for each criterion."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from formats import dates, numbers
from formats.sheets.headings import Layout
from formats.sheets.tables import SheetReading, empty_cell
from formats.sheets.vocabulary import one_of, read_cells, vocabulary
from formats.text import words_of
from trading.sheet_cells import MOST_FAULTS, SYMBOL, Cells

HEADINGS = ("Fecha", "Emisora", "Bolsa")
_COLUMNS = vocabulary(day="fecha|dia|date|fecha de operacion", venue="bolsa|mercado|exchange", **SYMBOL)
_FULL_NAMES = {"bolsa mexicana de valores": "bmv", "bolsa institucional de valores": "biva"}


class StatisticSheet(NamedTuple):
    """`figures` are by symbol, venue and day, and then by the words of each criterion's name."""

    figures: dict[tuple[str, str, date], dict[str, Decimal]]
    reading: SheetReading


def is_a_heading(name: str) -> bool:
    return words_of(name) in _COLUMNS


def read_statistic_sheet(
    content: bytes, criteria: Sequence[Sequence[str]], venues: Collection[str], today: date
) -> StatisticSheet:
    """It must have all the columns of one of the lists of `criteria`."""
    known = {words_of(name): f"={words_of(name)}" for names in criteria for name in names} | _COLUMNS
    cells = Cells(content, Layout(known.get, [("day",), ("symbol",), ("venue",)]))
    table = cells.table
    lacking = min(
        ([name for name in names if f"={words_of(name)}" not in table.columns] for names in criteria), key=len
    )
    if lacking:
        raise BadInput(
            "missing_column", "These criteria have no column: {names}.", names=", ".join(map(quoted, lacking))
        )
    totals = {row[0]: row for row in cells.rows if cells.is_total(row, "venue")}
    rows = [row for row in cells.rows if row[0] not in totals]
    day_first = dates.settle_day_first(table.cell(row, "day") for row in rows)
    spellings = {name: name for name in venues} | {full: name for full, name in _FULL_NAMES.items() if name in venues}
    readers = {
        "day": lambda text: _day(text, day_first, today),
        "venue": one_of(spellings, ", ".join(venues).upper()),
    }
    found: dict[tuple[str, str, date], dict[str, Decimal]] = {}
    faults: list[Refused] = []
    for row in rows:
        with noting(faults):
            cells.require_plain(row)
            values = read_cells(table, row, readers) | {"symbol": cells.symbol(row) or None}
            values |= {name: cells.figure(row, name, _figure) for name in table.columns if name[0] == "="}
            if empty := next((name for name in (*readers, *values) if values.get(name) is None), None):
                raise table.fault(row, empty, empty_cell())
            key = (values.pop("symbol"), values.pop("venue"), values.pop("day"))
            if key in found:
                twice = BadInput(
                    "repeated", "{value} appears twice.", value=quoted(f"{key[0]}, {key[1].upper()}, {key[2]}")
                )
                raise table.fault(row, "day", twice)
            found[key] = {name[1:]: value for name, value in values.items()}
        if len(faults) >= MOST_FAULTS:
            break
    refuse_all(faults)
    if not found:
        raise BadInput("no_rows", "The sheet has no rows under its headings.")
    return StatisticSheet(found, table.reading(cells.cancelled.values(), totals.values()))


def _day(text: str, day_first: bool | None, today: date) -> date:
    day = dates.read_date(text, day_first=day_first)
    if not date(2000, 1, 1) <= day <= today:
        raise BadInput("bad_date", "{value} is still ahead, or too long ago.", value=quoted(text))
    return day


def _figure(text: str, mark: str | None) -> Decimal:
    is_percent = text.endswith("%")
    figure, power = (numbers.read_percent(text), -2) if is_percent else numbers.read_with_scale(text, decimal_mark=mark)
    if figure < 0:
        raise BadInput("bad_number", "{value} is below zero.", value=quoted(text))
    return numbers.shifted(figure, power)
