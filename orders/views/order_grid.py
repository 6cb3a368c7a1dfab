"""The grid in which a desk types or pastes its clients' orders."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext as _

from bids.stored_bids import offer_to_json
from bids.views import typed_rows
from bids.views.grid import Column, Grid
from bids.views.typed_rows import TypedRow
from engine.errors import BadInput, Refused, refuse_all
from formats.bid_sheets import BidSheet
from formats.sheets.tables import SheetReading
from orders import sheets
from orders.clients import unknown_contract
from orders.models import Contract, Order
from participants.models import Institution

# The form gives these once for all its rows. A row of a sheet may have its own.
_SHARED = ("route", "channel")


@dataclass
class OrderGrid(Grid):
    prefix = "orders"
    needs = ("contract",)

    def all_columns(self) -> list[Column]:
        return [
            Column("contract", _("Contract")),
            *self.offer_columns(),
            Column("instructed_by", _("Instructed by")),
            Column("own_route", _("Instruction"), False, Order.Route.choices),
            Column("own_channel", _("Channel"), False, Order.Channel.choices),
            Column("client", _("Client"), False),
        ]

    def row_name(self, number: int) -> str:
        return _("Row {number}").format(number=number)

    def rows_of(self, sheet: BidSheet) -> tuple[list[TypedRow], SheetReading]:
        return [_as_row(order, {}) for order in sheets.orders_of(sheet, {})], sheet.reading(unread=["promoter"])

    def resume(self, request: HttpRequest, orders: list[dict[str, Any]], shared: Mapping[str, Any]) -> None:
        """Take the orders that the check step showed."""
        self.take_back(request, [_as_row(order, shared) for order in orders])

    def document(self, member: Institution, shared: Mapping[str, Any]) -> dict[str, Any]:
        """The rows as the API takes them. Where a contract has one person, it need not be typed."""
        if not self.rows:
            raise BadInput("no_bids", "Enter at least one order.").at("orders.0.contract")
        read = [typed_rows.bid_of(self.terms, row) for row in self.rows]
        numbers = {text for bid, _found in read for text in (bid.contract, bid.contract.upper())}
        contracts = {each.number: each for each in member.contracts.filter(number__in=numbers)}
        orders, faults = [], []
        for index, (row, (bid, found)) in enumerate(zip(self.rows, read, strict=True)):
            order = {**shared, **{name: text for name, text in offer_to_json(bid).items() if text}}
            for name in _SHARED:
                try:
                    order |= {name: sheets.READERS[name](row[f"own_{name}"])} if f"own_{name}" in row else {}
                except Refused as refusal:
                    found.append(refusal.at(f"own_{name}"))
            try:
                order |= instruction_in(row, contracts.get(bid.contract) or contracts.get(bid.contract.upper()))
            except Refused as refusal:
                found += [refusal] if all(each.field != refusal.field for each in found) else []
            orders.append(order)
            faults += [fault.at(f"orders.{index}.{fault.field}") for fault in found]
        refuse_all(faults)
        return {"orders": orders}

    def fail(self, error: Any) -> None:
        """A fault in what the rows share points at the form's own input."""
        super().fail(error)
        for fault in self.faults:
            prefix, _dot, name = fault["field"].rpartition(".")
            if prefix.startswith("orders.") and name in (*_SHARED, "instructed_at"):
                index = int(prefix.removeprefix("orders."))
                is_own = index < len(self.rows) and f"own_{name}" in self.rows[index]
                fault["field"] = f"{prefix}.own_{name}" if is_own else name


def _as_row(order: Mapping[str, Any], shared: Mapping[str, Any]) -> TypedRow:
    return {
        f"own_{name}" if name in _SHARED else name: str(value)
        for name, value in order.items()
        if value not in (None, "") and name != "instructed_at" and not (name in _SHARED and value == shared.get(name))
    }


def instruction_in(row: TypedRow, contract: Contract | None) -> dict[str, str]:
    if "contract" not in row:
        raise BadInput("missing_key", "The contract is missing.").at("contract")
    if contract is None:
        raise unknown_contract(row["contract"])
    if "instructed_by" not in row and len(contract.instructors) != 1:
        names = "; ".join(contract.instructors[:10])
        raise BadInput("missing_key", "Say who instructed: {names}.", names=names).at("instructed_by")
    return {"contract": contract.number, "instructed_by": row.get("instructed_by") or contract.instructors[0]}
