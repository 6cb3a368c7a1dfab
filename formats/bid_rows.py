"""Which rows of a sheet are bids, and which are blanks, notes or totals."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from engine.bids import Bid
from engine.errors import BadInput, quoted
from formats.bid_headings import SIZE_COLUMNS
from formats.numbers import read_quote
from formats.sheets.cells import Cell, Row, cell_at, traits
from formats.sheets.headings import is_figure
from formats.sheets.states import may_cancel
from formats.sheets.tables import Note, Table, in_sight
from formats.text import words_of

# What an untouched cell of a printed bid form holds.
_PLACEHOLDER = re.compile(r"[$ ]*(\.00?|%|-+|bps|puntos base|% y/o 0?\.00)?", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[*(]|[0-9]/|(notas?|notes?|fuente|source|cifras|figures)\b|(\S+ ){4,}\S*[a-záéíóú]{3}\.$", re.I
)
# A blank row may keep its number, and the zeros of its formulas.
_NUMBERING = re.compile(r"[0-9]{1,3}|[$ ]*0[.,]0+%?")
_SUMMING = r"(sub)?total(es|s)?|sumas?|sum|prom(edio)?|pond(erad[ao])?|average|tpp|m[aá]xim[ao]|m[ií]nim[ao]"
_MAY_SUM = re.compile(rf"\W*(gran |grand |sub |monto |demanda |tasa )?({_SUMMING})\b|.* total$", re.I)
# With no word but these, it is nobody's name.
_SUMS = re.compile(
    rf"sub ?total\b.*|(({_SUMMING}|gran|grand|weighted|simple|monto|tasa|general|de|y|las|posturas|ordenes"
    r"|demanda(do)?|ofertado|solicitado|mxn|pesos|udis)( |$))+"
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
            says_more = any(
                is_filled(text) and not (traits(text).is_carried or _NUMBERING.fullmatch(text)) for text in cells[1:]
            )
            (filled if says_more and not is_form else aside).append(row)
    while filled and (text := lone_text(filled[-1])) and (_FOOTNOTE.match(text) or not _is_a_name(table, filled[-1])):
        aside.append(filled.pop())
    footnotes = sorted(row for row in aside if len(lone_text((row[0], in_sight(table.sheet, row)))) > 3)
    last = filled[-1][0] if filled else 0
    notes = {
        Note(lone_text(row)[:500], 0, is_among_rows=filled[0][0] < row[0] < last): row for row in footnotes if filled
    }
    for note, row in notes.items():
        if may_cancel(note.text):
            raise not_a_bid(row)
    return Sorted(filled, footnotes, [*table.notes, *notes])


def _is_a_name(table: Table, row: Row) -> bool:
    """Whether its one cell could be all that was typed of a bid."""
    return len(lone_text(row).split()) < 6 or bool(table.cell(row, "bidder") or table.cell(row, "client"))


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


class Totals:
    def __init__(self, table: Table, amount_of: Callable[[Row], Decimal | None]) -> None:
        self.table, self.amount_of = table, amount_of
        self.of_names = {table.columns[name].position for name in ("bidder", "client") if name in table.columns}
        # A label stands at the left, or where a name would.
        columns = [each for each in (*table.others, *table.columns.values()) if each.position in {0, *self.of_names}]
        self.labels = {
            column.position: labels
            for column in columns
            if (labels := set(filter(_MAY_SUM.match, set(table.values_in(column)))))
        }

    def is_one(self, row: Row, above: Sequence[Bid], quote: str) -> bool:
        """It says so and has no quote, or it adds up the rows above. Its quote may then be their average."""
        if quote and not self.labels:
            return False
        cells = row[1]
        place = next((p for p, labels in self.labels.items() if cell_at(cells, p) in labels), None)
        if place is None:
            place = None if quote else next((p for p, text in enumerate(cells) if _MAY_SUM.match(text)), None)
        if place is None:
            is_alone = not quote and sum(map(bool, cells)) == 1 and not lone_text(row)
            return is_alone and len(above) > 1 and self.amount_of(row) == sum(bid.amount or 0 for bid in above)
        has_quote = bool(quote) and quote is not cells[place]
        label, names = (
            words_of(cells[place]),
            [words_of(name) for bid in above[-1:] for name in (bid.bidder, bid.client)],
        )
        # Excel's own subtotals are «Total Alfa», or «Alfa Total».
        is_of_a_name = any(name and label in (f"total {name}", f"{name} total") for name in names)
        says_so = place not in self.of_names or is_of_a_name or _SUMS.fullmatch(label) is not None
        has_size = any(self.table.cell(row, name) for name in SIZE_COLUMNS)
        if says_so and not (has_quote and has_size):
            return True
        summed = _summed_by(self.amount_of(row), above, fewest=1 if says_so else 2)
        if not has_quote or (says_so and summed):
            return bool(summed)
        if says_so or (summed and self._may_be_their_average(row, quote, summed)):
            raise BadInput("ambiguous_row", "Row {row} may be a total or a bid. Remove or rename it.", row=row[0])
        return False

    def _may_be_their_average(self, row: Row, quote: str, summed: Sequence[Bid]) -> bool:
        """«Total Fábula» may bid 10, 10 and 20, but not for no contract at a quote among the other two."""
        quotes = [bid.quote for bid in summed if not isinstance(bid.quote, str)]
        try:
            readings = [read_quote(quote, basis_points=in_points) for in_points in (False, True)]
        except BadInput:
            return True
        is_among = bool(quotes) and any(min(quotes) <= each <= max(quotes) for each in readings)
        return is_among and not self.table.cell(row, "contract")


def _summed_by(amount: Decimal | None, above: Sequence[Bid], *, fewest: int) -> Sequence[Bid]:
    """The last rows, or else all of them, if they add up to this."""
    sums = list(accumulate(bid.amount or 0 for bid in reversed(above[-_LONGEST_SUBTOTAL:])))
    if amount in sums[fewest - 1 :]:
        return above[-sums.index(amount, fewest - 1) - 1 :]
    is_large = len(above) > _LONGEST_SUBTOTAL and amount is not None and amount > sums[-1]
    return above if is_large and amount == sum(bid.amount or 0 for bid in above) else ()
