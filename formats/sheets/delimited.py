"""CSV, and cells pasted from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from engine.errors import BadInput
from formats.sheets.cells import Grid, Row, text_cell
from formats.sheets.limits import MAX_COLUMNS

_USUAL_WIDTH = 30
_GUARDED = re.compile(r"'+[=+\-@]")
_WRAPPED = re.compile(r'= ?"([^"]*)"')
# Most cells have none of these, and no space to spare, and can be taken as they are.
_UNUSUAL = re.compile(r"[^ -&(-<>-~À-ÿ]")


def text_grids(text: str) -> list[Grid]:
    """The text under each delimiter."""
    content = text.encode()
    return [
        Grid(rows=_rows(content, delimiter), count_full_rows=partial(_count, content, delimiter))
        for delimiter in ",;\t|"
    ]


def _reader(content: bytes, delimiter: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(content: bytes, delimiter: str) -> Iterator[Row]:
    reader, number, line = _reader(content, delimiter), 0, 0
    try:
        for number, cells in enumerate(reader, 1):
            # A quote that never closes would swallow the rows below it without a word.
            if reader.line_num > line + 1 and any(_holds_rows(cell, delimiter) for cell in cells):
                raise BadInput("bad_file", "Row {row} opens a quotation mark that it never closes.", row=number)
            line = reader.line_num
            del cells[MAX_COLUMNS:]
            # Excel writes every column that was ever formatted.
            while len(cells) > _USUAL_WIDTH and not cells[-1]:
                cells.pop()
            joined = " ".join(filter(None, cells))
            if "  " in joined or joined != joined.strip() or _UNUSUAL.search(joined):
                cells = [_bare(text_cell(cell)) for cell in cells]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise BadInput("bad_file", "Row {row} cannot be read: {cause}.", row=number + 1, cause=error) from None


def _count(content: bytes, delimiter: str) -> int:
    try:
        return sum(len(cells) - cells.count("") > 2 for cells in _reader(content, delimiter))
    except csv.Error:
        return 0


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= 2 for line in cell.splitlines()[1:])


def _bare(text: str) -> str:
    """Undo the apostrophe that keeps a cell from running as a formula, and the formula that keeps its zeros."""
    if _GUARDED.match(text):
        return text[1:]
    return match[1].strip() if (match := _WRAPPED.fullmatch(text)) else text
