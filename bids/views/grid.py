"""The grid in which bids and orders are typed, pasted or loaded from a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import ClassVar, NamedTuple

from django.http import HttpRequest
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from bids.views import typed_rows
from bids.views.typed_rows import TypedRow
from engine import Terms
from engine.errors import Refused
from engine.estimates import is_worth_estimating
from formats.bid_sheets import BidSheet
from formats.exports import to_csv
from formats.sheets.tables import SheetReading
from formats.text import fold
from notices import labels
from web.actions import page_faults
from web.forms import Faults
from web.templatetags.market import as_typed

_EDITABLE_ROWS = 200
# A row that came from a file keeps its number there, unseen.
_SHEET_ROW = "sheet_row"


class Column(NamedTuple):
    """One that is not offered still appears when a row has something in it, so that nothing is bound or lost unseen."""

    name: str
    label: object
    is_offered: bool = True
    options: Sequence[tuple[str, object]] = ()
    is_figure: bool = False
    may_be_negative: bool = False


class GridCell(NamedTuple):
    column: Column
    id: str
    value: str
    error: str

    @property
    def options(self) -> list[tuple[str, object, bool]]:
        """Each with whether it is chosen. A value that is none of them is kept, for its fault to point at."""
        known = [(value, label, fold(value) == fold(self.value)) for value, label in self.column.options]
        return known + ([(self.value, self.value, True)] if self.value and not any(each[2] for each in known) else [])


class GridRow(NamedTuple):
    cells: list[GridCell]
    sheet_row: int | None


@dataclass
class Grid:
    """`sheet_rows` gives, for the rows that came from a sheet, their numbers there."""

    # What the rows are called in the API, and so in a fault's field.
    prefix: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()
    has_quotes: ClassVar[bool] = True
    spare_rows: ClassVar[int] = 4

    terms: Terms
    rows: list[TypedRow] = field(default_factory=list)
    pasted: str = ""
    faults: Faults = field(default_factory=list)
    status: int = 200
    sheet_rows: dict[int, int] = field(default_factory=dict)
    reading: SheetReading | None = None
    replaced: int = 0
    is_from_file: bool = False
    note: str = ""

    def all_columns(self) -> list[Column]:
        raise NotImplementedError

    def rows_of(self, sheet: BidSheet) -> tuple[list[TypedRow], SheetReading]:
        return list(map(typed_rows.typed_form, sheet.bids)), sheet.reading()

    def row_name(self, number: int) -> str:
        raise NotImplementedError

    def offer_columns(self) -> list[Column]:
        """The tranche, the quote and the size."""
        tranches = self.terms.tranches
        kinds, currencies = {t.quote_type for t in tranches}, {t.currency for t in tranches}
        return [
            Column("ticker", _("Tranche"), len(tranches) > 1, [(t.ticker, t.ticker) for t in tranches]),
            Column(
                "quote",
                labels.QUOTE_HEADINGS[next(iter(kinds))] if len(kinds) == 1 else _("Quote"),
                # A phone's keypad for figures has no letters for «NC».
                is_figure=self.terms.rules.non_competitive_percent is None,
                may_be_negative=any(
                    t.quote_type == "spread" and (t.min_quote is None or t.min_quote < 0) for t in tranches
                ),
            ),
            Column("amount", _("Amount ({currency})").format(currency=" / ".join(sorted(currencies))), is_figure=True),
            Column("percent", _("Percent of the issue"), self.terms.rules.percent_step is not None, is_figure=True),
        ]

    def read(self, request: HttpRequest) -> None:
        """Take the typed rows, and after them those of a sheet or of cells that were pasted with their headings."""
        names = [column.name for column in self.all_columns()]
        posted = typed_rows.posted_rows(request, [*names, _SHEET_ROW])
        self.pasted = request.POST.get("pasted", "")
        self._keep([row for row in posted if row.keys() - {"ticker", _SHEET_ROW}])
        if request.POST.get("step") == "spread":
            # The box may hold an earlier paste, too long for the grid.
            if self.pasted.strip():
                self.rows, self.pasted = self.rows + self._read_sheet(self.pasted.encode(), "pasted")[0], ""
            self.rows += self._read_sheet(request.POST.get("cells", "").encode(), "")[0]
        elif (content := typed_rows.posted_content(request)) is not None:
            has_file = bool(request.FILES.get("sheet"))
            rows, numbers = self._read_sheet(content, "sheet" if has_file else "pasted")
            if has_file and "keeps_earlier" not in request.POST:
                # It is taken for the same file, corrected, whose rows must not go in twice.
                self.replaced = len(self.sheet_rows)
                self._keep([row for index, row in enumerate(self.rows) if index not in self.sheet_rows])
            if has_file or not self.sheet_rows:
                self.sheet_rows, self.is_from_file = dict(enumerate(numbers, len(self.rows))), has_file
            self.rows, self.pasted = self.rows + rows, ""

    def take_back(self, request: HttpRequest, rows: list[TypedRow]) -> None:
        """The rows that a check step showed, with its `marks`."""
        marks = chain(request.POST.get("marks", "").split(","), repeat(""))
        self._keep([row | {_SHEET_ROW: mark} for row, mark in zip(rows, marks, strict=False)])

    @property
    def marks(self) -> str:
        return ",".join(str(self.sheet_rows.get(index, "")) for index in range(len(self.rows) * self.is_from_file))

    def _read_sheet(self, content: bytes, field: str) -> tuple[list[TypedRow], list[int]]:
        try:
            rows, self.reading = self.rows_of(
                sheet := typed_rows.sheet_of(content, self.terms, self.needs, has_quotes=self.has_quotes)
            )
        except Refused as refusal:
            raise refusal.at(field) from None
        return rows, [number for number, _cells in sheet.rows]

    def _keep(self, rows: list[TypedRow]) -> None:
        marks = (row.pop(_SHEET_ROW, "") for row in rows)
        self.sheet_rows = {index: int(mark) for index, mark in enumerate(marks) if mark.isdecimal() and len(mark) < 8}
        self.rows, self.is_from_file = rows, bool(self.sheet_rows)

    def fail(self, error: Refused | ValidationError) -> None:
        self.faults, self.status = page_faults(error)
        headings = {column.name: str(column.label).partition(" (")[0] for column in self.all_columns()}
        for fault in self.faults:
            prefix, _dot, place = fault["field"].partition(".")
            index, _dot, name = place.partition(".")
            if prefix == self.prefix and index.isdecimal():
                number = self.sheet_rows.get(int(index))
                row = _("Sheet row {number}").format(number=number) if number else self.row_name(int(index) + 1)
                fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
                fault["label"] = f"{row} ({headings[name]})" if name in headings else row

    @property
    def has_estimates(self) -> bool:
        return self.has_quotes and any(is_worth_estimating(self.terms, each) for each in self.terms.tranches)

    @property
    def is_too_long(self) -> bool:
        return len(self.rows) > _EDITABLE_ROWS

    @property
    def columns(self) -> list[Column]:
        shown = [] if self.is_too_long else self.rows
        used = {name for row in shown for name in row if name != "ticker" or not self.terms.tranche(row[name])}
        return [column for column in self.all_columns() if column.is_offered or column.name in used]

    @property
    def grid(self) -> list[GridRow]:
        fits, columns = not self.is_too_long, self.columns
        rows = self.rows if fits else []
        errors = {fault["field"]: fault["detail"] for fault in reversed(self.faults) if fits}

        def cell(index: int, row: TypedRow, column: Column) -> GridCell:
            key, text = f"{self.prefix}.{index}.{column.name}", row.get(column.name, "")
            return GridCell(
                column, key, as_typed(text) if text and column.name == "amount" else text, errors.get(key, "")
            )

        return [
            GridRow(
                [cell(index, row, column) for column in columns],
                self.sheet_rows.get(index) if row and self.is_from_file else None,
            )
            for index, row in enumerate(rows + [{}] * max(1, self.spare_rows - len(rows)))
        ]

    @property
    def paste_box(self) -> str:
        """More rows than the grid can hold go back as text, so that nothing is lost."""
        if not self.is_too_long:
            return self.pasted
        used = {"quote", "amount", *self.needs}.union(*self.rows)
        headings = {column.name: str(column.label) for column in self.all_columns() if column.name in used}
        rows = ([row.get(name) for name in headings] for row in self.rows)
        return to_csv(list(headings.values()), rows).decode("utf-8-sig")
