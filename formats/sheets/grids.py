"""A file as grids of cells. Its first bytes say what kind it is, whatever it is named."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import TypeVar

from engine.errors import BadInput, Refused
from formats.sheets.cells import Area, Grid, Row, marked, may_be_restyled
from formats.sheets.delimited import text_grids
from formats.sheets.limits import MAX_COLUMNS, Limits
from formats.text import decode

T = TypeVar("T")
_WEB_PAGE = re.compile(rb"\s*(mime-version:|(<[^>]*>\s*){0,5}<(!doctype html|html|head|body|meta|style|table)\b)", re.I)
_XML = re.compile(rb"\s*<(\?xml|(\w+:)?workbook\b)", re.I)


def grids_of(content: bytes, limits: Limits) -> tuple[Iterator[Grid], bool]:
    """Each visible sheet of a workbook, or a text file under each delimiter; and whether it was a workbook."""
    if len(content) > limits.size:
        raise limits.too_large()
    if content.startswith(b"PK\x03\x04"):
        return _guarded_grids(lambda: _packaged(content, limits), "XLSX / ODS"), True
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from formats.sheets.xls import xls_grids

        return _guarded_grids(lambda: xls_grids(content), "XLS"), True
    if content.startswith((b"%PDF", b"\x1f\x8b")):
        raise BadInput("bad_file", "This kind of file cannot be read. Save it as XLSX, with no password, or as CSV.")
    # Without marks and NULs, UTF-16 looks like the rest.
    head = content[:2000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff")
    if kind := "HTML" if _WEB_PAGE.match(head) else "XML" if _XML.match(head) else "":
        raise BadInput(
            "bad_file",
            "Whatever its name, this file is {kind} and not a workbook. Open it in Excel and save it as XLSX.",
            kind=kind,
        )
    return iter(text_grids(decode(content))), False


def _packaged(content: bytes, limits: Limits) -> Iterator[Grid]:
    from formats.sheets.packages import Package

    package = Package(content, limits)
    if b"opendocument.spreadsheet" in package.head("mimetype") or "content.xml" in package:
        from formats.sheets.ods import ods_grids

        return ods_grids(package)
    from formats.sheets.xlsx import xlsx_grids

    return xlsx_grids(package)


def _guarded_grids(read: Callable[[], Iterator[Grid]], kind: str) -> Iterator[Grid]:
    for grid in _guarded(read, kind):
        grid.rows = _guarded(grid.rows.__iter__, kind)
        grid.count_full_rows = _or_none(grid.count_full_rows)
        yield grid


def _guarded(read: Callable[[], Iterator[T]], kind: str) -> Iterator[T]:
    """A damaged workbook can fail in as many ways as its libraries have."""
    try:
        yield from read()
    except (Refused, MemoryError):
        raise
    except Exception:
        raise damaged(kind) from None


def _or_none(count: Callable[[], int]) -> Callable[[], int]:
    """If the count meets damage, so will the reading, which then says so."""

    def counted() -> int:
        try:
            return count()
        except Exception:
            return 0

    return counted


def damaged(kind: str) -> BadInput:
    return BadInput("bad_file", "The file is not a readable {kind} workbook.", kind=kind)


def apply_areas(grid: Grid, rows: list[Row]) -> None:
    """Give a merged cell's value to each row that it reaches, and doubt what a conditional format may change.

    A row with nothing of its own is not among `rows`, so a bid that is two rows tall stays one bid.
    """
    if not (grid.merged or grid.restyled):
        return
    numbers, width = [number for number, _ in rows], max(len(cells) for _, cells in rows)
    # Areas that do not overlap cannot reach more cells than there are.
    budget = 4 * len(rows) * min(width + 10, MAX_COLUMNS)

    def reached(area: Area, last: int) -> Iterator[tuple[int, list[str], int]]:
        nonlocal budget
        columns = range(area.left, min(area.right + 1, last, MAX_COLUMNS))
        for index in range(bisect_left(numbers, area.top), bisect_right(numbers, area.bottom)) if columns else ():
            budget -= len(columns)
            if budget < 0:
                raise damaged("XLSX / ODS")
            # Repeated rows share their cells.
            cells = rows[index][1] + [""] * (columns.stop - len(rows[index][1]))
            rows[index] = numbers[index], cells
            yield from ((numbers[index], cells, position) for position in columns)

    doubt = may_be_restyled()
    for area in set(grid.restyled):
        for _, cells, position in reached(area, width):
            cells[position] = cells[position] and marked(cells[position], doubt=doubt)
    for area in grid.merged:
        value = ""
        for number, cells, position in reached(area, width + 10):
            if (number, position) == (area.top, area.left):
                value = cells[position]
            elif position == area.left:
                cells[position] = marked(value, is_carried=True)
            else:
                cells[position] = marked("", covered_by=str(value))
