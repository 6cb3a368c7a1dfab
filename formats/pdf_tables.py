"""A section's table in a PDF. No column touches the next, and no figure is broken."""

from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.lib import colors
from reportlab.platypus import Flowable, PageBreak, Table

from formats.documents import Section
from formats.pdf_text import BOLD, REGULAR, printable, unit_width, wrapped

RULE, _EDGE, _TINT = colors.HexColor("#c9d1d9"), colors.HexColor("#7f8c99"), colors.HexColor("#eef2f6")
# These two are in multiples of the font's size: the space on each side of a cell, and the widest that text may ask for.
_PADDING, _WIDEST_TEXT = 0.6, 18
# One long table is split in time that grows with the square of its rows, so it goes in as many short ones.
_ROWS_IN_BLOCK = 240
# In points. A row is split only if it is twice as tall, as one taller than the page must be.
LEAST_PIECE_OF_A_ROW = 100


def tables_of(section: Section, width: float, size: float) -> Iterator[Flowable]:
    columns, rows = list(map(printable, section.columns)), [list(map(printable, row)) for row in section.rows]
    if section.shares:
        widths = [width * share / sum(section.shares) for share in section.shares]
    else:
        widths, size = _fit(columns, rows, section.text_columns, width, size)
    padding = size * _PADDING

    def cells(row: Sequence[str], font: str, wrapping: Sequence[int]) -> list[str]:
        return [
            wrapped(text, font, size, widths[index] - 2 * padding) if index in wrapping else text
            for index, text in enumerate(row)
        ]

    style: Any = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, size * 1.2),
        ("FONT", (0, 0), (-1, 0), BOLD, size, size * 1.2),
        ("BACKGROUND", (0, 0), (-1, 0), _TINT),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), padding),
        ("RIGHTPADDING", (0, 0), (-1, -1), padding),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        *(("ALIGN", (index, 0), (index, -1), "LEFT") for index in section.text_columns),
    ]
    if section.shares:
        style += [
            ("GRID", (0, 0), (-1, -1), 0.4, _EDGE),
            ("ALIGN", (0, 0), (-1, 0), "CENTER"),
            ("ALIGN", (0, 0), (0, -1), "CENTER"),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("TOPPADDING", (0, 1), (-1, -1), 4 if len(rows) > 6 else 7),
            ("BOTTOMPADDING", (0, 1), (-1, -1), 4 if len(rows) > 6 else 7),
        ]
    head = cells(columns, BOLD, range(len(columns)))
    for start in range(0, len(rows) or 1, _ROWS_IN_BLOCK):
        if start:
            yield PageBreak()
        body = [cells(row, REGULAR, section.text_columns) for row in rows[start : start + _ROWS_IN_BLOCK]]
        yield Table([head, *body], colWidths=widths, style=style, repeatRows=1, splitInRow=LEAST_PIECE_OF_A_ROW)


def _fit(
    columns: Sequence[str], rows: Sequence[Sequence[str]], text_columns: Sequence[int], width: float, size: float
) -> tuple[list[float], float]:
    """Column widths and a font size. Text wraps, a figure never does, and the font shrinks if it must."""
    least, wanted = [], []
    for index, heading in enumerate(columns):
        cells = {row[index] for row in rows}
        whole = max(map(unit_width, cells), default=0)
        unbroken = whole
        if index in text_columns:
            words = {word for cell in cells for word in cell.split()}
            unbroken, whole = min(_WIDEST_TEXT, max(map(unit_width, words), default=0)), min(_WIDEST_TEXT, whole)
        least.append(size * (2 * _PADDING + max(unbroken, *(unit_width(word, BOLD) for word in heading.split()))))
        wanted.append(max(least[-1], size * (2 * _PADDING + whole)))
    if sum(least) >= width:
        return [each * width / sum(least) for each in least], size * width / sum(least)
    if sum(wanted) <= width:
        return [each * width / sum(wanted) for each in wanted], size
    share = (width - sum(least)) / (sum(wanted) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, wanted, strict=True)], size
