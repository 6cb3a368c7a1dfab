"""The page on which a member takes up the option on its clients' instructions."""

from dataclasses import dataclass
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from allocation.option.receipts import TakenUp
from allocation.option.taking_up import Priced
from allocation.views.option_page import OptionEntry, option_steps, viewer_of
from bids.models import Channel
from bids.views.grid import Column
from bids.views.typed_rows import TypedRow
from engine.errors import BadInput, Refused
from formats.bid_sheets import BidSheet
from formats.sheets.tables import SheetReading
from notices.viewers import Viewer
from orders import option_orders, sheets
from orders.models import Order
from orders.views.order_grid import instruction_in


@dataclass
class OptionOrders(OptionEntry):
    needs = ("contract",)
    template_route = "api:option_order_template"

    def all_columns(self) -> list[Column]:
        return [
            Column("contract", _("Contract")),
            *self.size_columns(),
            Column("instructed_by", _("Instructed by")),
            Column("channel", _("Channel"), options=Order.Channel.choices),
            Column("client", _("Client"), False),
        ]

    def rows_of(self, sheet: BidSheet) -> tuple[list[TypedRow], SheetReading]:
        names = {column.name for column in self.all_columns()}
        rows = [
            {name: str(text) for name, text in each.items() if name in names} for each in sheets.orders_of(sheet, {})
        ]
        return rows, sheet.reading(unread=["promoter", "route"])

    def completed(self, viewer: Viewer, row: TypedRow, given: dict[str, str], faults: list[Refused]) -> dict[str, str]:
        number, contracts = given.get("contract", ""), viewer.actor.institution.contracts
        try:
            found = contracts.filter(number=number).first() or contracts.filter(number=number.upper()).first()
            given |= instruction_in(row, found)
        except Refused as refusal:
            faults += [refusal] if all(each.field != refusal.field for each in faults) else []
        try:
            if "channel" not in row:
                raise BadInput("missing_key", "Say how the instruction came.")
            given["channel"] = sheets.READERS["channel"](row["channel"])
        except Refused as refusal:
            faults.append(refusal.at("channel"))
        return given

    def plan(self, viewer: Viewer) -> list[Priced]:
        given = option_orders.read_signed({"take_ups": self.listed}, "").take_ups
        return [priced for priced, _order in option_orders.plan_orders(viewer, given)]

    def send(self, viewer: Viewer, document: object) -> TakenUp:
        return option_orders.take_up_orders(viewer=viewer, document=document, key=self.key, channel=Channel.WEB)


@login_required
def option_orders_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_of(request, auction_id)
    shares = option_orders.list_shares(viewer=viewer)
    contracts = viewer.actor.institution.contracts.filter(number__in={each["contract"] for each in shares})
    context = {
        "shares": shares,
        "contracts": contracts.select_related("client").order_by("number"),
        "order_channels": dict(Order.Channel.choices),
    }
    return option_steps(request, viewer, OptionOrders(viewer.terms), context)
