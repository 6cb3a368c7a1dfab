"""Enter, check, sign: the steps that a bidder's form and the desk's form share."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.http import HttpRequest
from django.utils.translation import gettext as _

from bids.request_bodies import check_key, read_bids
from bids.stored_bids import offer_to_json
from bids.totals import Totals, totals_of
from bids.views import typed_rows
from bids.views.grid import Column, Grid
from bids.views.slips import Slip, to_acknowledge
from engine import Bid, Tranche
from engine.bids import tranche_of
from engine.errors import Refused, refuse_all
from engine.pricing import equivalent_yield
from formats.strict_json import load_json
from web.encoding import to_json

# Takes the bids as read; gives them as they would be stored, with each one's warnings.
Review = Callable[[Sequence[Bid]], tuple[list[Bid], list[list[str]]]]


class CheckedRow(NamedTuple):
    bid: Bid
    tranche: Tranche
    warnings: list[str]
    sheet_row: int | None

    @property
    def equivalent_yield(self) -> Decimal | None:
        """Of a discount rate. Any other yield is a part of the estimate."""
        quote, is_discount = self.bid.quote, self.tranche.quote_type == "discount_rate"
        return equivalent_yield(self.tranche, quote) if is_discount and not isinstance(quote, str) else None


@dataclass
class Entry(Grid):
    """The form's state. With `checked` it shows the check step, and otherwise the rows to fill in."""

    prefix = "bids"

    has_clients: bool = True
    checked: list[CheckedRow] = field(default_factory=list)
    slips: list[Slip] = field(default_factory=list)
    bids: list[Bid] = field(default_factory=list)
    key: str = ""

    def all_columns(self) -> list[Column]:
        of_brokers = {"client": _("Client"), "contract": _("Contract"), "promoter": _("Promoter")}
        is_offered = self.has_clients and self.terms.rules.client_bids
        return [*self.offer_columns(), *(Column(name, label, is_offered) for name, label in of_brokers.items())]

    def row_name(self, number: int) -> str:
        return _("Bid {number}").format(number=number)

    def resume(self, request: HttpRequest) -> None:
        """Take the bids that the check step showed."""
        self.key = request.POST.get("key", "")
        check_key(self.key)
        self.bids = read_bids(load_json(request.POST.get("bids", "").encode()))
        self.take_back(request, list(map(typed_rows.typed_form, self.bids)))

    def check(self, request: HttpRequest, review: Review) -> None:
        self.bids, warnings = review(self.bids or self._typed_bids())
        self.key = self.key or uuid.uuid4().hex
        self.slips = to_acknowledge(request, warnings)
        self.checked = [
            CheckedRow(bid, tranche_of(self.terms, bid.ticker), warnings[index], self.sheet_rows.get(index))
            for index, bid in enumerate(self.bids)
        ]

    def _typed_bids(self) -> list[Bid]:
        read = [typed_rows.bid_of(self.terms, row) for row in self.rows]
        faults: list[Refused] = [
            fault.at(f"bids.{index}.{fault.field}") for index, (_bid, found) in enumerate(read) for fault in found
        ]
        refuse_all(faults)
        return read_bids([offer_to_json(bid) for bid, _faults in read])

    @property
    def bids_json(self) -> str:
        return to_json(list(map(offer_to_json, self.bids)))

    @property
    def totals(self) -> Totals:
        return totals_of(self.terms, self.bids)
