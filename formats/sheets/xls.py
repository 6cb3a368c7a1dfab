"""Workbooks of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import olefile
import xlrd

from formats.sheets.cells import Area, Formulas, Grid, Row, error_cell, has_password, text_cell, with_fonts
from formats.sheets.limits import MAX_COLUMNS
from formats.sheets.number_formats import GENERAL, as_text_is_shown, number_cell

_FORMULA, _BOUND_SHEET, _FILE_PASS, _END = 0x06, 0x85, 0x2F, 0x0A
_CONDITIONAL_AREAS, _CONDITIONAL_RULE, _HAS_FORMAT, _HAS_FONT = 0x1B0, 0x1B1, 1 << 25, 1 << 26
# In twentieths of a point, and in 256ths of a digit.
_LOWEST, _NARROWEST = 40, 128


def xls_grids(content: bytes) -> Iterator[Grid]:
    stream = _workbook_stream(content)
    records = list(_records(stream, 0))
    if any(kind == _FILE_PASS for kind, _ in records):
        raise has_password()
    starts = [int.from_bytes(data[:4], "little") for kind, data in records if kind == _BOUND_SHEET and not data[5]]
    book = xlrd.open_workbook(
        file_contents=stream, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    for index, start in enumerate(starts):
        sheet = book.sheet_by_index(index)
        if not sheet.visibility:
            grid = Grid(sheet.name)
            grid.merged = [Area(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells]
            grid.hidden_rows = {
                n + 1 for n, row in sheet.rowinfo_map.items() if row.hidden or (row.height or 0) < _LOWEST
            }
            grid.hidden_columns = {
                n for n, each in sheet.colinfo_map.items() if each.hidden or (each.width or 0) < _NARROWEST
            }
            grid.restyled = list(_restyled(stream, start))
            grid.rows = _rows(book, sheet, _formulas(stream, start))
            yield grid
        book.unload_sheet(index)


def _workbook_stream(content: bytes) -> bytes:
    """xlrd can open the container too, but never returns from one whose chain of sectors is a loop."""
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise has_password()
        name = "Workbook" if container.exists("Workbook") else "Book"
        if max(container.get_size(name), getattr(container.root, "size", 0)) > len(content):
            raise ValueError("a stream is larger than its file")
        return bytes(container.openstream(name).read())


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    kind = None
    while kind != _END:
        kind, size = struct.unpack_from("<HH", stream, position)
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _formulas(stream: bytes, start: int) -> set[tuple[int, ...]]:
    """The row and column of each. xlrd gives a formula's result as if it had been typed."""
    return {struct.unpack_from("<HH", data) for kind, data in _records(stream, start) if kind == _FORMULA}


def _restyled(stream: bytes, start: int) -> Iterator[Area]:
    """Where a conditional format, which xlrd passes over, strikes cells through or gives them a number format."""
    areas: list[Area] = []
    for kind, data in _records(stream, start):
        if kind == _CONDITIONAL_AREAS:
            ranges = struct.iter_unpack("<4H", data[14:])
            areas = [Area(top + 1, left, bottom + 1, right) for top, bottom, left, right in ranges]
        elif kind == _CONDITIONAL_RULE:
            blocks, font = int.from_bytes(data[6:10], "little"), data[12:]
            # One bit of the font says "struck", and another that this is left as it was.
            if blocks & _HAS_FORMAT or (blocks & _HAS_FONT and font[68] & 0x80 and not font[88] & 0x80):
                yield from areas
                areas = []


def _rows(book: Any, sheet: Any, places: set[tuple[int, ...]]) -> Iterator[Row]:
    formulas = Formulas()
    for index in range(sheet.nrows):
        cells: list[str] = []
        has_formula = False
        for position in range(min(sheet.row_len(index), MAX_COLUMNS)):
            stored = sheet.cell_value(index, position)
            cells.append("" if stored == "" else _shown(book, sheet, index, position))
            if (index, position) in places:
                formulas.note(cells, position, "=…", has_result=bool(stored))
                has_formula = True
        if has_formula or any(cells):
            yield index + 1, cells
    if not formulas.has_results:
        formulas.distrust()


def _shown(book: Any, sheet: Any, row: int, column: int) -> str:
    cell = sheet.cell(row, column)
    style = book.xf_list[cell.xf_index]
    known = book.format_map.get(style.format_key)
    code = (known and known.format_str) or GENERAL
    if cell.ctype == xlrd.XL_CELL_TEXT:
        text = as_text_is_shown(text_cell(cell.value), code)
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        text = error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        text = str(bool(cell.value)).upper()
    else:
        text = number_cell(float(cell.value), code, from_1904=bool(book.datemode))
    fonts = [style.font_index, *(font for _, font in sheet.rich_text_runlist_map.get((row, column), ()))]
    used = [book.font_list[font] for font in fonts if font < len(book.font_list)]
    is_raised = len({font.escapement for font in used}) > 1
    return with_fonts(text, is_struck=any(font.struck_out for font in used), is_raised=is_raised)
