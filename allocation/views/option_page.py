"""The option's page: a winner types, checks and signs its take-ups, and the others follow them."""

import uuid
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.book import named
from allocation.option import receipts, taking_up
from allocation.option.receipts import TakenUp
from allocation.option.rights import describe_option
from allocation.option.taking_up import Priced
from bids.desks import desks_of
from bids.models import Channel
from bids.totals import Totals, sum_by_currency
from bids.views import header, typed_rows
from bids.views.grid import Column, Grid
from bids.views.kept_code import key_for_tab
from bids.views.typed_rows import TypedRow
from engine import NON_COMPETITIVE, schema
from engine.errors import BadInput, Refused, refuse_all
from engine.exact import plain
from formats.bid_sheets import BidSheet
from formats.display import money
from formats.sheets.tables import SheetReading
from formats.strict_json import load_json
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer, viewer_as_is, viewer_for
from participants.access import forbidden
from participants.models import Kind, Role
from participants.views.authentication import actor_of
from web.encoding import to_json
from web.paging import page_of

_MENDED_AT_THE_CHECK = ("wrong_code", "throttled", "not_authorised")


@dataclass
class OptionEntry(Grid):
    """With `checked` it shows the check step. `listed` are its rows as the API takes them."""

    prefix = "take_ups"
    has_quotes = False
    spare_rows = 1
    template_route: ClassVar[str] = "api:option_template"

    has_clients: bool = False
    listed: list[dict[str, str]] = field(default_factory=list)
    checked: list[Priced] = field(default_factory=list)
    key: str = ""

    def all_columns(self) -> list[Column]:
        of_brokers = {"client": _("Client"), "contract": _("Contract"), "promoter": _("Promoter")}
        return [*self.size_columns(), *(Column(name, label, self.has_clients) for name, label in of_brokers.items())]

    def size_columns(self) -> list[Column]:
        """A percent is never offered. One that a sheet brings is shown, to be refused."""
        columns = {each.name: each for each in self.offer_columns()}
        return [columns["ticker"], columns["amount"], columns["percent"]._replace(is_offered=False)]

    def row_name(self, number: int) -> str:
        return _("Row {number}").format(number=number)

    def rows_of(self, sheet: BidSheet) -> tuple[list[TypedRow], SheetReading]:
        rows, reading = super().rows_of(sheet)
        return [{name: text for name, text in row.items() if name != "quote"} for row in rows], reading

    def list_rows(self, viewer: Viewer) -> None:
        self.listed, faults = [], []
        for index, row in enumerate(self.rows):
            bid, found = typed_rows.bid_of(self.terms, row | {"quote": NON_COMPETITIVE})
            if "percent" in row or "amount" not in row:
                found.append(BadInput("no_amount", "The option is taken up by amount.").at("amount"))
            names = {name: getattr(bid, name) for name in ("ticker", "client", "contract", "promoter")}
            given = {name: text for name, text in {"amount": plain(bid.amount), **names}.items() if text}
            self.listed.append(self.completed(viewer, row, given, found))
            faults += [fault.at(f"take_ups.{index}.{fault.field}") for fault in found]
        refuse_all(faults)

    def completed(self, viewer: Viewer, row: TypedRow, given: dict[str, str], faults: list[Refused]) -> dict[str, str]:
        return given

    def plan(self, viewer: Viewer) -> list[Priced]:
        wanted = taking_up.read_signed({"take_ups": self.listed}, "").take_ups
        taking_up.require_no_orders(viewer, wanted)
        return taking_up.plan(viewer, viewer.actor.institution, wanted)

    def send(self, viewer: Viewer, document: object) -> TakenUp:
        return taking_up.take_up(viewer=viewer, document=document, key=self.key, channel=Channel.WEB)

    def resume(self, request: HttpRequest) -> None:
        """Take the rows that the check step showed."""
        readers = dict.fromkeys((each.name for each in self.all_columns()), schema.text(200))
        row: schema.Reader[TypedRow] = schema.record_of(dict, readers)
        shown = load_json(request.POST.get("listed", "").encode())
        self.key, self.listed = request.POST.get("key", ""), list(schema.sequence(row, 10_000)(shown, "take_ups"))
        self.take_back(request, self.listed)

    @property
    def listed_json(self) -> str:
        return to_json(self.listed)

    @property
    def checked_rows(self) -> list[tuple[Priced, dict[str, str]]]:
        return list(zip(self.checked, self.listed, strict=True))

    @property
    def totals(self) -> Totals:
        return sum_by_currency((each.tranche.currency, each.wanted.amount) for each in self.checked)

    @property
    def cash(self) -> Decimal:
        return sum((each.cash for each in self.checked), Decimal(0))


@login_required
def option_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_of(request, auction_id)
    if not viewer.is_bidder:
        if request.method == "POST":
            raise forbidden()
        return _page(request, viewer, None, {})
    is_broker = viewer.role == Role.SYNDICATE or viewer.actor.institution.kind == Kind.BROKER
    entry = OptionEntry(viewer.terms, has_clients=is_broker and viewer.rules.client_bids)
    return option_steps(request, viewer, entry, {})


def viewer_of(request: HttpRequest, auction_id: UUID) -> Viewer:
    return (viewer_as_is if request.method == "POST" else viewer_for)(actor_of(request), auction_id)


def option_steps(request: HttpRequest, viewer: Viewer, entry: OptionEntry, context: dict[str, Any]) -> HttpResponse:
    step = request.POST.get("step")
    try:
        if step in ("edit", "sign"):
            entry.resume(request)
        elif step:
            entry.read(request)
        if step == "check":
            entry.list_rows(viewer)
            entry.checked, entry.key = entry.plan(viewer), uuid.uuid4().hex
        elif step == "sign":
            return _sign(request, viewer, entry)
    except Refused as refusal:
        entry.fail(refusal)
        if step == "sign" and refusal.code in _MENDED_AT_THE_CHECK:
            try:
                entry.checked = entry.plan(viewer)
            except Refused as later:
                entry.fail(later)
    return _page(request, viewer, entry, context)


def _sign(request: HttpRequest, viewer: Viewer, entry: OptionEntry) -> HttpResponse:
    code = request.POST.get("operation_code", "").strip()[:200] or "-"
    rows = entry.send(viewer, {"take_ups": entry.listed, "operation_code": code})["take_ups"]
    said = _("You have taken up {total}, for {cash}. Folio: {folios}. The receipt is among your awards.")
    messages.success(
        request,
        said.format(
            total=sum_by_currency((row["currency"], int(row["amount"] or 0)) for row in rows),
            cash=money(sum(Decimal(row["cash"]) for row in rows)),
            folios="–".join(dict.fromkeys(str(row["folio"]) for row in (rows[0], rows[-1]))),
        ),
    )
    return redirect(viewer.auction.path)


def _page(request: HttpRequest, viewer: Viewer, entry: OptionEntry | None, more: dict[str, Any]) -> HttpResponse:
    option = describe_option(viewer=viewer)
    standing = [row for row in option["take_ups"] if row["state"] == "standing"]
    context = header.for_everyone(viewer) | {
        "auction": viewer.auction,
        "option": option,
        "page": page_of(request, option["take_ups"]),
        "taken": sum_by_currency((row["currency"], int(row["awarded"])) for row in standing),
        "cash": sum(Decimal(row["cash"]) for row in standing),
        "indicative": cash_is_indicative(settlement_terms(viewer.auction)),
        "states": named.STATES,
        "channels": named.CHANNELS,
        "entry": entry,
        "has_any_left": any(int(each["left"]) for each in option["rights"]),
        "declaration": receipts.DECLARATION,
        "tab_key": key_for_tab(request, viewer),
        "captures": _captures(viewer),
    }
    return render(request, "allocation/option.html", context | more, status=entry.status if entry else 200)


def _captures(viewer: Viewer) -> Any:
    captured = viewer.auction.option_submissions.filter(desk__isnull=False).order_by("-recorded_at")
    if viewer.role == Role.OPERATOR:
        captured = captured.filter(desk__in=desks_of(viewer))
    elif viewer.role != Role.AUDITOR:
        return ()
    return captured.select_related("entered_by", "sender", "review").prefetch_related("take_ups")[:100]
