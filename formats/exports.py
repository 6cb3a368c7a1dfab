"""Rows out to CSV and XLSX. Text never runs as a formula, and numbers stay numbers."""

import csv
import gc
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from engine.exact import plain
from engine.quotes import quote_from

Cell = str | int | Decimal | None
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMULA = re.compile(r"['\s]*[=+\-@]")


def to_csv(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with a mark, which is what Excel needs to show accents."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(headings)
    writer.writerows([_csv_cell(cell) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Each full collection would walk every cell written so far, so the time would grow faster than the rows."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def to_xlsx(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        bold = workbook.add_format({"bold": True})
        styles = [workbook.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")}) for places in range(11)]
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(headings):
            sheet.set_column(column, column, max(18, len(heading) + 2))
            sheet.write_string(0, column, heading, bold)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    if cell:
                        sheet.write_string(number, column, cell)
                elif cell is not None:
                    places = len(plain(cell).partition(".")[2])
                    sheet.write_number(number, column, cell, styles[min(places, 10)])
    return out.getvalue()


def number_cell(text: str | None) -> Cell:
    """A figure, or a quote, which may be `NC`."""
    return None if text is None else quote_from(text)


def _csv_cell(cell: Cell) -> str | None:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return plain(cell)
