"""Which rows of a sheet are bids, and which are blanks, notes or totals."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from engine.bids import Bid
from engine.errors import BadInput, quoted
from formats.sheets.cells import Cell, Row, traits
from formats.sheets.headings import is_figure
from formats.sheets.states import may_cancel
from formats.sheets.tables import Note, Table, in_sight
from formats.text import words_of

# What an untouched cell of a printed bid form holds.
_PLACEHOLDER = re.compile(r"[$ ]*(\.00?|%|-+|bps|puntos base|% y/o 0?\.00)?", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*(]|[0-9]/|(notas?|notes?|fuente|source|cifras|figures)\b|(\S+ ){5}", re.IGNORECASE)
_MAY_SUM = re.compile(r"\W*(gran |grand |sub ?|monto |demanda |tasa )?(total|sum|promedio|ponderad|average)", re.I)
_SUMS = re.compile(
    r"((gran|grand|sub|subtotal|total(es|s)?|sumas?|sum|promedio|ponderad[ao]|average|weighted|monto|tasa|general|de|y"
    r"|las|posturas|ordenes|demanda(do)?|ofertado|solicitado|mxn|pesos|udis)( |$))+"
)
_LONGEST_SUBTOTAL = 200


class Sorted(NamedTuple):
    """`notes` has the table's own, and those of the `footnotes`."""

    filled: list[Row]
    footnotes: list[Row]
    notes: list[Note]


def is_bid_form(table: Table) -> bool:
    return any("opcion" in words_of(column.heading) for column in table.columns.values())


def is_filled(text: str) -> bool:
    return text[:1] not in "$.%-bBpP" or not _PLACEHOLDER.fullmatch(text)


def sort_rows(table: Table) -> Sorted:
    positions = [column.position for name, column in table.columns.items() if name != "folio"]
    filled: list[Row] = []
    aside: list[Row] = []
    is_form = is_bid_form(table)
    for row in table.rows:
        cells = row[1]
        for position in positions:
            text = cells[position] if position < len(cells) else ""
            if is_filled(text) and not (isinstance(text, Cell) and text.is_carried):
                filled.append(row)
                break
        else:
            says_more = any(is_filled(text) and not traits(text).is_carried for text in cells[1:])
            (filled if says_more and not is_form else aside).append(row)
    while filled and (text := lone_text(filled[-1])) and _FOOTNOTE.match(text):
        aside.append(filled.pop())
    footnotes = sorted(row for row in aside if len(lone_text((row[0], in_sight(table.sheet, row)))) > 5)
    last = filled[-1][0] if filled else 0
    notes = {
        Note(lone_text(row)[:500], 0, is_among_rows=filled[0][0] < row[0] < last): row for row in footnotes if filled
    }
    for note, row in notes.items():
        if may_cancel(note.text):
            raise not_a_bid(row)
    return Sorted(filled, footnotes, [*table.notes, *notes])


def lone_text(row: Row) -> str:
    """The words of a row that has nothing else."""
    texts = [text for text in row[1] if text and not traits(text).is_carried]
    return texts[0] if len(texts) == 1 and not is_figure(texts[0]) else ""


def not_a_bid(row: Row) -> BadInput:
    return BadInput(
        "ambiguous_row",
        "Row {row} holds only {value}. If it is a bid, complete it. If it is a note, apply it and delete it.",
        row=row[0],
        value=quoted(lone_text(row)),
    )


def is_total(row: Row, above: Sequence[Bid], quote: str, amount_of: Callable[[Row], Decimal | None]) -> bool:
    """A row that says it is one and has no quote, or that adds up the rows above. Its quote may be their average."""
    label = row[1][0] or next(cell for cell in row[1] if cell)
    may_sum = _MAY_SUM.match(label) is not None
    if quote and not may_sum:
        return False
    has_quote, says_so = bool(quote) and quote is not label, may_sum and _SUMS.fullmatch(words_of(label)) is not None
    if says_so and not has_quote:
        return True
    if not (may_sum or sum(map(bool, row[1])) == 1) or lone_text(row):
        return False
    amount, sizes = amount_of(row), [bid.amount or 0 for bid in reversed(above[-_LONGEST_SUBTOTAL:])]
    adds_up = amount in list(accumulate(sizes))[1:]
    if not adds_up and len(above) > _LONGEST_SUBTOTAL and (says_so or not has_quote):
        adds_up = amount == sum(bid.amount or 0 for bid in above)
    if has_quote and says_so != adds_up:
        raise BadInput("ambiguous_row", "Row {row} may be a total or a bid. Remove or rename it.", row=row[0])
    return adds_up
