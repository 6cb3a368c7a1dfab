"""A file as grids of cells. Its first bytes say what kind it is, whatever it is named."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import cache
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
    is_web_page = _WEB_PAGE.match(head) and not re.search(rb"<(\w+:)?Workbook\b", head[:400])
    if kind := "HTML" if is_web_page else "XML" if _XML.match(head) else "":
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


def apply_areas(grid: Grid, rows: list[Row], limits: Limits) -> None:
    """Give a merged cell's value to each row that it reaches, and doubt what a conditional format may change.

    A row with nothing of its own is not among `rows`, so a bid that is two rows tall stays one bid.
    """
    if not (grid.merged or grid.restyled):
        return
    numbers, budget = [number for number, _ in rows], limits.cells
    # A heading may be merged past the last cell that has a value.
    width = min(max(len(cells) for _, cells in rows) + 10, MAX_COLUMNS)

    def reached(area: Area) -> Iterator[tuple[int, list[str], int]]:
        """Each row's number and cells, and where the area ends in it."""
        nonlocal budget
        stop = min(area.right + 1, width)
        for index in (
            range(bisect_left(numbers, area.top), bisect_right(numbers, area.bottom)) if area.left < stop else ()
        ):
            budget -= stop - area.left
            if budget < 0:
                raise limits.too_many_cells()
            # A copy, since repeated rows share their cells.
            cells = rows[index][1] + [""] * (stop - len(rows[index][1]))
            rows[index] = numbers[index], cells
            yield numbers[index], cells, stop

    doubt = may_be_restyled()
    doubted = cache(lambda text: marked(text, doubt=doubt))
    for area in set(grid.restyled):
        for _, cells, stop in reached(area):
            # Equal texts may differ in being struck, which is refused in any case.
            cells[area.left : stop] = [text and doubted(text) for text in cells[area.left : stop]]
    for area in grid.merged:
        carried, covered = marked("", is_carried=True), marked("")
        for number, cells, stop in reached(area):
            if number == area.top:
                value = cells[area.left]
                carried, covered = marked(value, is_carried=True), marked("", covered_by=str(value))
            else:
                cells[area.left] = carried
            cells[area.left + 1 : stop] = [covered] * (stop - area.left - 1)
