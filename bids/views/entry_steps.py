"""Enter, check, sign: the steps that a bidder's form and the desk's form share."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from bids.drafts import COLUMNS
from bids.request_bodies import check_key, read_bids
from bids.stored_bids import offer_to_json
from bids.totals import Totals, totals_of
from bids.views import typed_rows
from bids.views.typed_rows import TypedRow
from engine import Bid, Terms, Tranche
from engine.bids import tranche_of
from engine.errors import Refused
from engine.pricing import equivalent_yield
from formats.exports import to_csv
from formats.strict_json import load_json
from notices import labels
from web.actions import page_faults
from web.encoding import to_json
from web.forms import Faults

_EDITABLE_ROWS = 200
_SPARE_ROWS = 4
# Takes the bids as read; gives them as they would be stored, with each one's warnings.
Review = Callable[[Sequence[Bid]], tuple[list[Bid], list[list[str]]]]


class CheckedRow(NamedTuple):
    bid: Bid
    tranche: Tranche
    warnings: list[str]
    sheet_row: int | None

    @property
    def equivalent_yield(self) -> Decimal | None:
        return equivalent_yield(self.tranche, self.bid.quote)


class GridCell(NamedTuple):
    name: str
    label: object
    id: str
    value: str
    error: str


@dataclass
class Entry:
    """The form's state. With `checked` it shows the check step, and otherwise the rows to fill in."""

    terms: Terms
    rows: list[TypedRow] = field(default_factory=list)
    pasted: str = ""
    faults: Faults = field(default_factory=list)
    status: int = 200
    checked: list[CheckedRow] = field(default_factory=list)
    bids: list[Bid] = field(default_factory=list)
    key: str = ""
    sheet_rows: dict[int, int] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    note: str = ""

    def read(self, request: HttpRequest) -> None:
        """Take the typed rows, and after them those of a sheet."""
        self.rows, self.pasted = typed_rows.posted_rows(request), request.POST.get("pasted", "")
        if sheet := typed_rows.posted_sheet(request, self.terms):
            self.sheet_rows = {len(self.rows) + index: row[0] for index, row in enumerate(sheet.rows)}
            self.skipped = [row[0] for row in sheet.cancelled + sheet.totals]
            self.rows, self.pasted = self.rows + list(map(typed_rows.typed_form, sheet.bids)), ""

    def resume(self, request: HttpRequest) -> None:
        """Take the bids that the check step showed."""
        self.key = request.POST.get("key", "")
        check_key(self.key)
        self.bids = read_bids(load_json(request.POST.get("bids", "").encode()))
        self.rows = list(map(typed_rows.typed_form, self.bids))

    def check(self, review: Review) -> None:
        bids = self.bids or read_bids(list(map(offer_to_json, typed_rows.bids_of(self.rows))))
        self.bids, warnings = review(bids)
        self.key = self.key or uuid.uuid4().hex
        self.checked = [
            CheckedRow(bid, tranche_of(self.terms, bid.ticker), warnings[index], self.sheet_rows.get(index))
            for index, bid in enumerate(self.bids)
        ]

    def fail(self, error: Refused | ValidationError) -> None:
        self.faults, self.status = page_faults(error)
        for fault in self.faults:
            parts = fault["field"].split(".")
            if len(parts) == 3 and parts[0] == "bids":
                index = int(parts[1])
                fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
                label = _("Sheet row {number}") if index in self.sheet_rows else _("Bid {number}")
                fault["label"] = label.format(number=self.sheet_rows.get(index, index + 1))

    @property
    def bids_json(self) -> str:
        return to_json(list(map(offer_to_json, self.bids)))

    @property
    def totals(self) -> Totals:
        return totals_of(self.terms, self.bids)

    @property
    def warning_count(self) -> int:
        return sum(len(row.warnings) for row in self.checked)

    @property
    def columns(self) -> list[tuple[str, Any]]:
        terms = self.terms
        kinds, currencies = {t.quote_type for t in terms.tranches}, {t.currency for t in terms.tranches}
        headings = {
            "ticker": _("Tranche"),
            "quote": labels.QUOTE_HEADINGS[kinds.pop()] if len(kinds) == 1 else _("Quote"),
            "amount": _("Amount ({currency})").format(currency=" / ".join(sorted(currencies))),
            "percent": _("Percent of the issue"),
            "client": _("Client"),
            "contract": _("Contract"),
            "promoter": _("Promoter"),
        }
        offered = {"ticker": len(terms.tranches) > 1, "percent": terms.rules.percent_step is not None}
        offered |= dict.fromkeys(("client", "contract", "promoter"), terms.rules.client_bids)
        faulty = {fault["field"].rpartition(".")[2] for fault in self.faults}
        return [(name, headings[name]) for name in COLUMNS if offered.get(name, True) or name in faulty]

    @property
    def grid(self) -> list[list[GridCell]]:
        errors = {fault["field"]: fault["detail"] for fault in reversed(self.faults)}
        rows = self.rows if len(self.rows) <= _EDITABLE_ROWS else []
        columns = self.columns
        return [
            [
                GridCell(
                    name,
                    label,
                    key := f"bids.{index}.{name}",
                    row.get(name, ""),
                    errors.get(key, "") if rows or not self.rows else "",
                )
                for name, label in columns
            ]
            for index, row in enumerate(rows + [{}] * max(1, _SPARE_ROWS - len(rows)))
        ]

    @property
    def paste_box(self) -> str:
        """More rows than the grid can hold go back as text, so that nothing is lost."""
        if len(self.rows) <= _EDITABLE_ROWS:
            return self.pasted
        return to_csv(COLUMNS, ([row.get(name) for name in COLUMNS] for row in self.rows)).decode("utf-8-sig")
