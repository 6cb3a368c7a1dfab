"""A CSV, pasted cells or a workbook, as grids of cells. Which grid holds the table is for the caller to find."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from engine.errors import BadInput, Refused
from engine.exact import plain
from formats.numbers import shifted
from formats.text import decode, tidy

MAX_COLUMNS = 200
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^]]*]')
_GUARDED = re.compile(r"'+[=+\-@]")


@dataclass(frozen=True)
class Limits:
    size: int
    unpacked: int
    rows: int


ONLINE = Limits(size=5 * 2**20, unpacked=50 * 2**20, rows=10_000)
OFFLINE = Limits(size=200 * 2**20, unpacked=1024 * 2**20, rows=1_000_000)


class Exact(str):
    """The text of a cell that a workbook stores as a number, so that its dot is surely a decimal mark."""

    __slots__ = ()


class TextAsPercent(str):
    """Text with no % sign in a cell formatted as percent, where 0.05 could mean 5% or 0.05%."""

    __slots__ = ()


Row = tuple[int, list[str]]
Grid = Callable[[], Iterator[Row]]


def grids_of(content: bytes, limits: Limits) -> tuple[list[Grid], bool]:
    """Each sheet of a workbook, or a text file under each delimiter; and whether it was a workbook."""
    if len(content) > limits.size:
        raise BadInput("too_large", "The file is larger than {megabytes} MB.", megabytes=limits.size >> 20)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_grids(content, limits), True
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise BadInput("bad_file", "This kind of file cannot be read. Save it as XLSX, with no password, or as CSV.")
    text = decode(content)
    return [_text_grid(text, delimiter) for delimiter in ",;\t|"], False


def _text_grid(text: str, delimiter: str) -> Grid:
    def rows() -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        number, line = 0, 0
        try:
            for number, cells in enumerate(reader, 1):
                # A quote that never closes would swallow the rows below it without a word.
                if reader.line_num > line + 1 and any(_holds_rows(cell, delimiter) for cell in cells):
                    raise BadInput("bad_file", "Row {row} opens a quotation mark that it never closes.", row=number)
                line = reader.line_num
                if any(cells):
                    yield number, [_unguarded(tidy(cell)) for cell in cells]
        except csv.Error as error:
            raise BadInput("bad_file", "Row {row} cannot be read: {cause}.", row=number + 1, cause=error) from None

    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= 2 for line in cell.splitlines()[1:])


def _unguarded(text: str) -> str:
    """Undo the apostrophe that keeps an exported cell from running as a formula."""
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


def _workbook_grids(content: bytes, limits: Limits) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > limits.unpacked:
                raise BadInput(
                    "too_large", "The workbook unpacks to more than {megabytes} MB.", megabytes=limits.unpacked >> 20
                )
            sheets = [archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")]
            values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", sheet) for sheet in sheets)
            formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    except Refused:
        raise
    except Exception:
        raise _damaged() from None
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [_sheet_grid(sheet, formulas[sheet.title] if formulas else None) for sheet in visible]


def _sheet_grid(sheet: Any, with_formulas: Any) -> Grid:
    def cells_of(source: Any) -> Any:
        # The size that a sheet declares may be wrong, and would then hide rows.
        source.reset_dimensions()
        return source.iter_rows()

    def rows() -> Iterator[Row]:
        try:
            formulas = cells_of(with_formulas) if with_formulas else None
            for number, cells in enumerate(cells_of(sheet), 1):
                if number > 2**20:
                    raise _damaged()
                texts = [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]
                for index, cell in enumerate(next(formulas)[:MAX_COLUMNS] if formulas else ()):
                    if cell.data_type == "f" and cells[index].value is None and cells[index].data_type == "n":
                        texts[index] = str(cell.value)
                if any(texts):
                    yield number, texts
        except Exception:
            raise _damaged() from None

    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    is_percent = "%" in _LITERALS_IN_FORMAT.sub("", cell.number_format or "")
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e30:
        # A spreadsheet keeps 15 significant digits; the rest is binary noise.
        number = Decimal(f"{value:.15g}")
        if is_percent:
            return Exact(f"{plain(shifted(number, 2))}%")
        return Exact(plain(number))
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    text = tidy(str(value))
    return TextAsPercent(text) if is_percent and re.fullmatch(r"[-+\d.,]+", text) else text


def _damaged() -> BadInput:
    return BadInput("bad_file", "The file is not a readable XLSX workbook.")
