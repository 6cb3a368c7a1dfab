"""The one reader of bid sheets, for the pages and for `allocate`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import TypeVar

from engine.bids import Bid
from engine.errors import BadInput, Refused, quoted
from engine.exact import trimmed
from engine.quotes import NON_COMPETITIVE, Quote
from engine.schema import LARGEST_AMOUNT
from engine.terms import Terms, Tranche
from formats import bid_headings, bid_rows, numbers, units
from formats.bid_headings import ORDER_COLUMNS, QUOTE_COLUMNS, SIZE_COLUMNS
from formats.sheets.cells import Cell, Row, require_a_value, traits
from formats.sheets.limits import ONLINE, Limits
from formats.sheets.states import States
from formats.sheets.tables import Note, SheetReading, Table, empty_cell, read_table

# A note cannot be giving the amounts' unit if it would make a bid this many times the issue.
_UNBELIEVABLE = 100
T = TypeVar("T")
_CURRENCY = re.compile(r"\$|md[pu]|peso|udi|mx|m\.? ?n", re.IGNORECASE)
_LESSER = re.compile(r"(.+?%) ?(?:y/o|y|o|and/or|or|/)? ?([^%]+)", re.IGNORECASE)


@dataclass(frozen=True)
class BidSheet:
    """`bids[i]` was read from `rows[i]` of `table`. `idle` names the quote columns that no bid was taken from.

    `units` has those in which a column was read, where that is not plain percent or money.
    """

    table: Table
    rows: list[Row]
    bids: list[Bid]
    cancelled: list[Row]
    totals: list[Row]
    idle: set[str]
    units: dict[str, str]

    def reading(self, unread: Iterable[str] = ORDER_COLUMNS) -> SheetReading:
        return self.table.reading(self.cancelled, sorted(self.totals), [*self.idle, *unread], self.units)


def read_bid_sheet(
    content: bytes, terms: Terms, *, limits: Limits = ONLINE, needs: tuple[str, ...] = (), has_quotes: bool = True
) -> BidSheet:
    """Read every row, or raise `BadInput` naming the first cell that cannot be read with certainty.

    Without `has_quotes` it is a sheet of amounts alone, as for the option, and each row reads as non-competitive.
    """
    layout = bid_headings.layout_for(needs, is_linked=len(terms.tranches) > 1, has_quotes=has_quotes)
    table = read_table(content, layout, limits)
    if not has_quotes and (named := [table.columns[name] for name in QUOTE_COLUMNS if name in table.columns]):
        raise BadInput(
            "other_kind",
            "The sheet has the column {column}, like one of bids. The option has one price: delete that column.",
            column=quoted(named[0].heading),
        )
    filled, footnotes, notes = bid_rows.sort_rows(table)
    states = States(table)
    cancelled = states.cancelled_among(filled)
    table.require_in_sight([row for row in filled if row[0] not in cancelled])
    units.require_no_unit_column(table, {tranche.currency for tranche in terms.tranches})
    reader = _RowReader(table, terms, needs, notes)
    totals = bid_rows.Totals(table, reader.amount_in)
    stated = {name: f"× {10**u.power:,}" if u.power > 0 else "÷ 100" for name, u in reader.units.items() if u.power}
    sheet = BidSheet(table, [], [], [], footnotes, reader.idle, stated)
    for row in filled:
        if row[0] in cancelled:
            sheet.cancelled.append(row)
        elif totals.is_one(row, sheet.bids, reader.any_quote(row)):
            sheet.totals.append(row)
        else:
            states.require_meant(row)
            sheet.bids.append(reader.bid(row, len(sheet.bids) + len(sheet.cancelled) + 1))
            sheet.rows.append(row)
    _check_folio_order(sheet)
    if len(sheet.bids) > limits.rows:
        raise limits.too_many_rows()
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


def _other_kind(heading: str, tranche: Tranche) -> Refused:
    kinds = {
        "rate": BadInput("other_kind", "a yield"),
        "spread": BadInput("other_kind", "a spread"),
        "discount_rate": BadInput("other_kind", "a discount rate"),
        "price": BadInput("other_kind", "a price"),
    }
    return BadInput(
        "other_kind",
        "The column {column} is another kind of quote: a bid for {ticker} gives {kind}.",
        column=quoted(heading),
        ticker=tranche.ticker,
        kind=kinds[tranche.quote_type],
    )


class _RowReader:
    def __init__(self, table: Table, terms: Terms, needs: tuple[str, ...], notes: list[Note]) -> None:
        self.table, self.needs, self.is_bid_form = table, needs, bid_rows.is_bid_form(table)
        self.believable = _UNBELIEVABLE * max(map(terms.ceiling, terms.tranches))
        self.tranche = cache(terms.tranche)
        columns = table.columns
        self.quote_columns = [name for name in QUOTE_COLUMNS if name in columns]
        self.idle = set(self.quote_columns)
        self.kinds = {name: bid_headings.kinds_of(name, columns[name].heading) for name in self.quote_columns}
        sizes = [name for name in ("amount", "lesser") if name in columns]
        self.units = {name: units.amount_unit(table, columns[name], notes) for name in sizes} | {
            name: units.quote_unit(table, columns[name], notes, alone=len(self.kinds) == 1 or name == "spread")
            for name in self.quote_columns
        }
        self.stated_currencies = {name: units.currency_stated(table, columns[name], notes) for name in sizes}
        amounts = table.values_in(columns["amount"]) if "amount" in columns else []
        typed = (text for text in amounts if not text.isdigit() and not traits(text).is_number)
        self.decimal_mark = numbers.settle_decimal_mark(typed)
        self.decimal_commas = any("," in text for n in self.quote_columns for text in set(table.values_in(columns[n])))
        self.positions = table.positions
        self.texts = [
            *((name, table.text) for name in ("bidder", "ticker", "client", "currency") if name in columns),
            *((name, table.identifier) for name in ("contract", "promoter") if name in columns),
        ]
        self.quotes: dict[tuple[str, str], Quote] = {}
        self.takes_unquoted = terms.rules.non_competitive_percent is not None
        self.percent = cache(lambda text, _name: numbers.read_percent(text))
        self.currencies = {each.currency for each in terms.tranches}
        self.currency: str | None = None

    def any_quote(self, row: Row) -> str:
        for name in self.quote_columns:
            if text := self._filled(row, name):
                return text
        return ""

    def amount_in(self, row: Row) -> Decimal | None:
        return self._read(row, "amount", self._amount)

    def bid(self, row: Row, folio: int) -> Bid:
        table = self.table
        texts = {}
        for name, read in self.texts:
            texts[name] = read(row, name)
        ticker = texts.get("ticker", "")
        tranche = self.tranche(ticker)
        self.currency = tranche.currency if tranche else None if len(self.currencies) > 1 else min(self.currencies)
        if not (self.currency or "bidder" in self.needs):
            self._require_no_currency(row, texts)
        quote = self._quote_in(row, tranche) if self.quote_columns else self._without_quote(row)
        amount, percent = self._size(row)
        for needed in self.needs:
            if not texts[needed]:
                raise table.fault(row, needed, empty_cell())
        text = texts.get
        if (stated := text("currency")) and self.currency and numbers.currency_of(stated) != self.currency:
            raise table.fault(row, "currency", numbers.other_currency(stated, self.currency))
        names = text("client", ""), text("contract", ""), text("promoter", "")
        return Bid(folio, text("bidder", ""), quote, amount, percent, ticker, *names)

    def _quote_in(self, row: Row, tranche: Tranche | None) -> Quote:
        table = self.table
        name = self._quote_column(row, tranche) if len(self.quote_columns) > 1 else self.quote_columns[0]
        if table.sheet and table.sheet.merged:
            self._require_own_figure(row, name)
        quote = self._read(row, name, self._quote)
        if quote is None:
            raise bid_rows.not_a_bid(row) if bid_rows.lone_text(row) else table.fault(row, name, empty_cell())
        if tranche and tranche.quote_type not in self.kinds[name]:
            raise _other_kind(table.columns[name].heading, tranche)
        self.idle.discard(name)
        return quote

    def _without_quote(self, row: Row) -> Quote:
        self.table.require_unshared(row)
        if traits(self._filled(row, "amount")).is_carried:
            cause = BadInput("ambiguous_row", "its amount is merged with the one above, so it may be the same one.")
            raise self.table.fault(row, "amount", cause)
        return NON_COMPETITIVE

    def _require_no_currency(self, row: Row, texts: dict[str, str]) -> None:
        """A page lets the tranche be chosen afterwards, when nothing would be left of what the sheet said.

        In a whole book, such a bid is only invalid.
        """
        named = [texts.get("currency"), *self.stated_currencies.values()]
        if any(named) or _CURRENCY.search(self._filled(row, "amount")):
            raise BadInput(
                "unknown_tranche", "Row {row} gives a currency, so it must name its tranche too.", row=row[0]
            )

    def _require_own_figure(self, row: Row, quote: str) -> None:
        self.table.require_unshared(row)
        figures = [text for name in (quote, *SIZE_COLUMNS) if (text := self._filled(row, name))]
        if len(figures) > 1 and all(traits(text).is_carried for text in figures):
            cause = BadInput(
                "ambiguous_row", "its quote and its amount are merged with those above, so it may be the same bid."
            )
            raise self.table.fault(row, quote, cause)

    def _filled(self, row: Row, name: str) -> str:
        position = self.positions.get(name)
        if position is None or position >= len(row[1]) or not (text := row[1][position]):
            return ""
        return text if text[0].isdigit() or bid_rows.is_filled(text) or traits(text).doubt else ""

    def _read(self, row: Row, name: str, read: Callable[[str, str], T]) -> T | None:
        text = self._filled(row, name)
        if not text:
            return None
        if isinstance(text, Cell):
            unsaid = _scaled_unsaid(text) if text.scale and name != "amount" else None
            if doubt := text.doubt or text.doubt_as_figure or unsaid:
                raise self.table.fault(row, name, doubt)
        try:
            return read(require_a_value(text), name)
        except BadInput as cause:
            raise self.table.fault(row, name, cause) from None

    def _quote_column(self, row: Row, tranche: Tranche | None) -> str:
        """With several quote columns, as on the bid forms, the tranche's kind of quote picks one."""
        filled = [name for name in self.quote_columns if self._filled(row, name)]
        if "quote" in filled:
            return "quote"
        if tranche and tranche.quote_type in self.quote_columns:
            return tranche.quote_type
        fitting = [name for name in filled if not tranche or tranche.quote_type in self.kinds[name]]
        if len(fitting) > 1:
            raise self.table.fault(row, fitting[1], BadInput("ambiguous_row", "the row has more than one quote."))
        return (fitting or filled or self.quote_columns)[0]

    def _quote(self, text: str, name: str) -> Quote:
        quote = self.quotes.get((text, name))
        return self.quotes.setdefault((text, name), self._new_quote(text, name)) if quote is None else quote

    def _new_quote(self, text: str, name: str) -> Quote:
        if numbers.is_non_competitive(text):
            if self.takes_unquoted:
                return NON_COMPETITIVE
            raise BadInput(
                "bad_number",
                "{value} is not a number, and these terms take no non-competitive bids.",
                value=quoted(text),
            )
        unit = self.units[name]
        quote = numbers.read_quote(text, basis_points=bool(unit.power))
        # Nobody bids a fraction of a few basis points.
        if unit.doubt and not numbers.unit_of(text) and (abs(quote) > 5 or not re.search(r"[.,]", text)):
            raise unit.doubt.refusal(self.table.columns[name])
        may_be_either = self.is_bid_form and name == "spread" and not unit.power
        if may_be_either and quote and not re.search(r"[.,]", text) and not numbers.unit_of(text):
            raise BadInput(
                "ambiguous_number", "{value} could be percent or basis points. Add % or bps.", value=quoted(text)
            )
        return quote

    def _amount(self, text: str, name: str) -> Decimal:
        unit, cell, stated = self.units[name], traits(text), self.stated_currencies[name]
        if stated and self.currency and stated[0] != self.currency:
            raise numbers.other_currency(stated[1], self.currency)
        if not (unit.power or unit.doubt or cell.scale) and len(text) < 14 and text.isascii() and text.isdigit():
            return Decimal(text)
        amount, own = numbers.read_with_scale(
            text,
            decimal_mark="." if cell.is_number else self.decimal_mark,
            comma_is_thousands=not self.decimal_commas,
            currency=self.currency,
            m_means=cell.scale if cell.scale in (3, 6) else None,
        )
        if own and unit.power and own != unit.power:
            raise BadInput("ambiguous_number", "{value} is not in the unit that its column states.", value=quoted(text))
        if cell.scale and cell.scale != (own or unit.power):
            raise _scaled_unsaid(text)
        amount = numbers.shifted(amount, own or unit.power)
        if unit.stated_by and not (own or cell.scale) and amount > self.believable:
            raise unit.stated_by.refusal(self.table.columns[name])
        if unit.doubt and not own and amount * 10**unit.doubt.power <= self.believable:
            raise unit.doubt.refusal(self.table.columns[name])
        if abs(amount) > LARGEST_AMOUNT:
            raise BadInput("bad_number", "{value} is too large.", value=quoted(text))
        return trimmed(amount)

    def _size(self, row: Row) -> tuple[Decimal | None, Decimal | None]:
        amount = self.amount_in(row)
        percent = self._read(row, "percent", self.percent) if "percent" in self.positions else None
        if "lesser" in self.positions and (text := self._filled(row, "lesser")):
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


def _scaled_unsaid(text: str) -> BadInput:
    return BadInput(
        "ambiguous_number",
        "its format shows {value} for a figure {times} times larger, and no unit says so. Show it in full.",
        value=quoted(text),
        times=f"{10 ** traits(text).scale:,}",
    )
