"""The one reader of bid sheets, for the pages and for `allocate`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from engine.bids import Bid
from engine.errors import BadInput, quoted
from engine.exact import trimmed
from engine.schema import LARGEST_AMOUNT
from engine.terms import Terms
from formats import bid_headings, numbers
from formats.bid_headings import QUOTE_COLUMNS, SIZE_COLUMNS
from formats.grids import ONLINE, Exact, Limits, Row, TextAsPercent
from formats.tables import Layout, Table, empty_cell, read_table, too_many_rows, words_of

_TOTAL = re.compile(r"(gran |grand |sub ?|suma |monto )?(total(es|s)?|sumas?|sum)( general)?")
# What an untouched cell of a printed bid form holds.
_PLACEHOLDER = re.compile(r"[$ ]*(\.00?|%|-+|bps|puntos base|% y/o 0?\.00)?", re.IGNORECASE)
_REMOVED = re.compile(
    r"struck|cancelled( by agreement)?|withdrawn|released"
    r"|eliminada|rechazada|cancelada( por acuerdo)?|retirada|liberada"
)
_LESSER = re.compile(r"(.+?%) ?(?:y/o|y|o|and/or|or|/)? ?([^%]+)", re.IGNORECASE)


@dataclass(frozen=True)
class BidSheet:
    """`bids[i]` was read from `rows[i]` of `table`. Totals, and bids that no longer stand, are `skipped`."""

    table: Table
    rows: list[Row]
    bids: list[Bid]
    skipped: list[Row]


def read_bid_sheet(content: bytes, terms: Terms, *, limits: Limits = ONLINE, needs: tuple[str, ...] = ()) -> BidSheet:
    """Read every row, or raise `BadInput` naming the first cell that cannot be read with certainty."""
    required = [*((name,) for name in needs), QUOTE_COLUMNS, SIZE_COLUMNS]
    table = read_table(
        content, Layout(bid_headings.name_of, required, bid_headings.SPELLINGS, bid_headings.LOOKALIKES), limits
    )
    reader = _RowReader(table, terms, needs)
    sheet = BidSheet(table, [], [], [])
    folio = 0
    for row in table.rows:
        if reader.is_blank(row):
            continue
        if reader.is_total(row, sheet.bids):
            sheet.skipped.append(row)
            continue
        folio += 1
        if (state := table.cell(row, "state")) and _REMOVED.fullmatch(words_of(state)):
            sheet.skipped.append(row)
        else:
            sheet.bids.append(reader.bid(row, folio))
            sheet.rows.append(row)
    _check_folio_order(sheet)
    if len(sheet.bids) > limits.rows:
        raise too_many_rows(limits)
    return sheet


def _check_folio_order(sheet: BidSheet) -> None:
    """Ties go by the order of the rows, so a sheet that was sorted some other way would give other awards."""
    highest = 0
    for row in sheet.rows if "folio" in sheet.table.columns else ():
        text = sheet.table.cell(row, "folio")
        if re.fullmatch(r"[0-9]{1,15}", text):
            if int(text) < highest:
                cause = BadInput("out_of_order", "{value} is out of order. Sort the rows by folio.", value=quoted(text))
                raise sheet.table.fault(row, "folio", cause)
            highest = int(text)


class _RowReader:
    def __init__(self, table: Table, terms: Terms, needs: tuple[str, ...]) -> None:
        self.table, self.terms, self.needs = table, terms, needs
        self.quote_columns = [name for name in QUOTE_COLUMNS if name in table.columns]
        headings = {name: column.heading for name, column in table.columns.items()}
        self.is_bid_form = any("opcion" in words_of(heading) for heading in headings.values())
        only = len(self.quote_columns) == 1
        self.basis_points = {
            name: bid_headings.in_basis_points(headings[name], table.titles if only or name == "spread" else [])
            for name in self.quote_columns
        }
        self.scales: dict[str, int] = {
            name: bid_headings.scale_of(headings[name], table.titles)
            for name in ("amount", "lesser")
            if name in headings
        }
        amounts = (table.cell(row, "amount") for row in table.rows)
        self.decimal_mark = numbers.settle_decimal_mark(text for text in amounts if not isinstance(text, Exact))
        self.decimal_commas = any("," in table.cell(row, name) for row in table.rows for name in self.quote_columns)
        self.read_quote = cache(numbers.read_quote)

    def is_blank(self, row: Row) -> bool:
        return not any(self._filled(row, name) for name in self.table.columns if name != "folio") and (
            self.is_bid_form or not any(row[1][1:])
        )

    def is_total(self, row: Row, above: list[Bid]) -> bool:
        """A row that says only "Total", or that has no quote of its own and adds up the rows above."""
        has_quote = any(self._filled(row, name) for name in self.quote_columns)
        if has_quote and row is not self.table.rows[-1]:
            return False
        label = words_of(next(cell for cell in row[1] if cell))
        if _TOTAL.fullmatch(label) and not has_quote:
            return True
        if _TOTAL.fullmatch(label) or (not has_quote and (_TOTAL.match(label) or sum(map(bool, row[1])) == 1)):
            amount = self._read(row, "amount", self._amount)
            if len(above) > 1 and amount == sum(bid.amount or 0 for bid in above):
                return True
            if has_quote:
                raise BadInput("ambiguous_row", "Row {row} may be a total or a bid. Remove or rename it.", row=row[0])
        return False

    def bid(self, row: Row, folio: int) -> Bid:
        table = self.table
        ticker = table.text(row, "ticker")
        name = self._quote_column(row, ticker)
        quote = self._read(row, name, self._quote)
        if quote is None:
            raise table.fault(row, name, empty_cell())
        amount, percent = self._size(row)
        for needed in self.needs:
            if not table.cell(row, needed):
                raise table.fault(row, needed, empty_cell())
        return Bid(
            folio,
            table.text(row, "bidder"),
            quote,
            amount,
            percent,
            ticker,
            table.text(row, "client"),
            table.text(row, "contract", 40),
            table.text(row, "promoter", 40),
        )

    def _filled(self, row: Row, name: str) -> str:
        text = self.table.cell(row, name)
        return "" if not text or (not text[0].isdigit() and _PLACEHOLDER.fullmatch(text)) else text

    def _read(self, row: Row, name: str, read: Callable[[str, str], Decimal]) -> Decimal | None:
        text = self._filled(row, name)
        try:
            if isinstance(text, TextAsPercent):
                raise BadInput(
                    "ambiguous_number",
                    "{value} is text in a percent cell. Type it again, with its % sign.",
                    value=quoted(text),
                )
            return read(text, name) if text else None
        except BadInput as cause:
            raise self.table.fault(row, name, cause) from None

    def _quote_column(self, row: Row, ticker: str) -> str:
        """With several quote columns, as on the bid forms, the tranche's kind of quote picks one."""
        if len(self.quote_columns) == 1:
            return self.quote_columns[0]
        tranche = self.terms.tranche(ticker)
        filled = [name for name in self.quote_columns if self._filled(row, name)]
        if "quote" in filled:
            return "quote"
        if tranche and tranche.quote_type in self.quote_columns:
            return tranche.quote_type
        if len(filled) > 1:
            raise self.table.fault(row, filled[1], BadInput("ambiguous_row", "the row has more than one quote."))
        return (filled or self.quote_columns)[0]

    def _quote(self, text: str, name: str) -> Decimal:
        quote = self.read_quote(text, basis_points=self.basis_points[name])
        may_be_either = self.is_bid_form and name == "spread" and not self.basis_points[name]
        if may_be_either and quote and not re.search(r"[.,]", text) and not numbers.unit_of(text):
            raise BadInput(
                "ambiguous_number", "{value} could be percent or basis points. Add % or bps.", value=quoted(text)
            )
        return quote

    def _amount(self, text: str, name: str) -> Decimal:
        mark = "." if isinstance(text, Exact) else self.decimal_mark
        amount = numbers.read_amount(text, decimal_mark=mark, comma_is_thousands=not self.decimal_commas)
        if self.scales[name]:
            amount = numbers.shifted(amount, self.scales[name])
        if abs(amount) > LARGEST_AMOUNT:
            raise BadInput("bad_number", "{value} is too large.", value=quoted(text))
        return amount if text.isdigit() else trimmed(amount)

    def _size(self, row: Row) -> tuple[Decimal | None, Decimal | None]:
        amount = self._read(row, "amount", self._amount)
        percent = self._read(row, "percent", lambda text, _: numbers.read_percent(text))
        if text := self._filled(row, "lesser"):
            both = _LESSER.fullmatch(text)
            if not both or amount or percent:
                cause = BadInput(
                    "ambiguous_row",
                    "{value} must read like «10% y/o 5,000,000», with the other options empty.",
                    value=quoted(text),
                )
                raise self.table.fault(row, "lesser", cause)
            amount = self._read(row, "lesser", lambda _, name: self._amount(both[2], name))
            percent = self._read(row, "lesser", lambda *_: numbers.read_percent(both[1]))
        if amount is None and percent is None:
            raise self.table.fault(row, next(n for n in SIZE_COLUMNS if n in self.table.columns), empty_cell())
        return amount, percent
