"""The register of article 178 of the Ley del Mercado de Valores: the auction's, and each bidder's own."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, TypedDict

from django.utils.translation import gettext_lazy as _

from allocation.book import named
from allocation.book.named import BookBid, visible_bids
from bids.models import Channel
from engine.bids import tranche_of
from engine.exact import Figure, plain
from engine.quotes import Quote, QuoteText
from formats.display import figure
from formats.documents import Document, Section
from formats.exports import Cell, number_cell
from formats.times import IsoTime, instant, moment
from notices.documents import term_sheet
from notices.viewers import Viewer
from orders.listing import describe_orders
from orders.models import Order, Placement
from orders.progress import Part, progress_of
from orders.states import STATES
from participants.access import by, forbidden
from participants.models import BIDDERS, SELLERS, Role
from web import downloads
from web.downloads import Download

COLUMNS = {
    "folio": _("Folio"),
    "received_at": _("Time"),
    "bidder_name": _("Bidder"),
    "order": _("Order"),
    "instructed_at": _("Received at"),
    "instructed_by": _("Instructed by"),
    "order_channel": _("Channel of the instruction"),
    "client": _("Client"),
    "contract": _("Contract"),
    "promoter": _("Promoter"),
    "ticker": _("Ticker"),
    "amount": _("Amount"),
    "percent": _("Percent"),
    "client_quote": _("Quote requested by the client"),
    "quote": _("Quote entered"),
    "awarded_quote": _("Quote awarded"),
    "requested_titles": _("Titles requested"),
    "titles": _("Titles awarded"),
    "cash": _("Cash (MXN)"),
    "channel": _("Channel"),
    "entered_by": _("Entered by"),
    "state": _("State"),
    "rescinded": _("Titles rescinded"),
}
_FIGURES = (
    "amount",
    "percent",
    "client_quote",
    "quote",
    "awarded_quote",
    "requested_titles",
    "titles",
    "cash",
    "rescinded",
)
_OF_ORDERS = ("order", "instructed_at", "instructed_by", "order_channel")
_TEXT = (
    "received_at",
    *_OF_ORDERS[1:],
    "bidder_name",
    "client",
    "contract",
    "promoter",
    "ticker",
    "channel",
    "entered_by",
    "state",
)
_READERS = (*BIDDERS, *SELLERS, Role.OPERATOR, Role.AUDITOR)


class RegisterLine(TypedDict):
    """A null is something that the viewer may not see, or that does not exist yet. Only a member's own has orders.

    `titles` and `cash` are net of the titles `rescinded`.
    """

    folio: int
    received_at: IsoTime
    bidder_name: str
    order: int | None
    instructed_at: str | None
    instructed_by: str | None
    order_channel: str | None
    client: str | None
    contract: str | None
    promoter: str | None
    ticker: str
    amount: Figure | None
    percent: Figure | None
    client_quote: QuoteText | None
    quote: QuoteText | None
    awarded_quote: Figure | None
    requested_titles: int | None
    titles: int | None
    cash: Figure | None
    channel: str
    entered_by: str | None
    state: str
    rescinded: int | None
    is_option: bool


@by(*_READERS)
def register(*, viewer: Viewer) -> list[RegisterLine]:
    """One line for each bid and take-up that you may see. A member's own has one for each order of a global bid."""
    if viewer.role == Role.AUDITOR and not viewer.is_sealed:
        raise forbidden()
    bids = visible_bids(viewer, "register")
    parts: defaultdict[int, list[tuple[Order, Part]]] = defaultdict(list)
    if viewer.role == Role.SYNDICATE:
        for each in progress_of(viewer.auction, viewer.window, viewer.actor.institution_id):
            for part in each.parts:
                parts[part.bid["folio"]].append((each.order, part))
    asked = dict(Placement.objects.filter(bid__auction=viewer.auction).values_list("bid__folio", "order__quote"))
    lines = []
    for bid in bids:
        line = _of_bid(viewer, bid, asked.get(bid["folio"]))
        lines += [_of_order(viewer, line, order, part) for order, part in parts[bid["folio"]]] or [line]
    return lines


@by(*_READERS)
def export_register(*, viewer: Viewer, kind: str) -> Download:
    """Your register. It reads back in as a sheet of bids."""
    names = _columns(viewer)
    mark = "practica-" if viewer.auction.practice else ""
    return downloads.sheet(
        f"{mark}registro-{viewer.auction.title}",
        kind,
        [COLUMNS[name] for name in names],
        _cells(register(viewer=viewer), names),
    )


@by(*_READERS)
def register_document(*, viewer: Viewer) -> Document:
    """Your register, to print."""
    lines = register(viewer=viewer)
    unneeded = {"bidder_name": viewer.is_bidder, "rescinded": not any(line["rescinded"] for line in lines)}
    names = [name for name in _columns(viewer) if not unneeded.get(name)]
    rows = [
        [
            figure(cell) if name in _FIGURES else "" if cell is None else str(cell)
            for name, cell in zip(names, cells, strict=True)
        ]
        for cells in _cells(lines, names)
    ]
    sections = [
        Section(
            facts=term_sheet.stated(
                (_("Kept by"), viewer.actor.institution.name if viewer.is_bidder else viewer.auction.coordinator_name)
            )
        ),
        Section(
            columns=[str(COLUMNS[name]) for name in names],
            rows=rows,
            text_columns=[index for index, name in enumerate(names) if name in _TEXT],
        ),
    ]
    left_out = [row for row in describe_orders(viewer) if not row["bids"]] if viewer.role == Role.SYNDICATE else []
    if left_out:
        columns = (
            _("Order"),
            _("Time"),
            _("Client"),
            _("Contract"),
            _("Quote"),
            _("Amount"),
            _("Percent"),
            _("State"),
            _("Reason"),
        )
        sections.append(
            Section(
                str(_("Orders that were not entered")),
                (),
                [str(each) for each in columns],
                [
                    [
                        str(row["folio"]),
                        instant(row["instructed_at"]),
                        row["client"],
                        row["contract"],
                        figure(row["quote"]),
                        figure(row["amount"]),
                        figure(row["percent"]),
                        str(STATES[row["state"]]),
                        row["why"],
                    ]
                    for row in left_out
                ],
                (2, 3, 7, 8),
            )
        )
    title, keeper = (
        str(_("Register of orders (article 178)")),
        viewer.actor.institution_id if viewer.is_bidder else None,
    )
    return term_sheet.document_of(viewer.auction, title, sections, wide=True, sender=keeper)


def _of_bid(viewer: Viewer, bid: BookBid, ordered_at: Quote | None) -> RegisterLine:
    size = int(bid.get("requested", 0)) or (0 if bid["percent"] else int(bid["amount"] or 0))
    return {
        "folio": bid["folio"],
        "received_at": bid["received_at"],
        "bidder_name": bid["bidder_name"],
        "order": None,
        "instructed_at": None,
        "instructed_by": None,
        "order_channel": None,
        "client": bid.get("client"),
        "contract": bid.get("contract"),
        "promoter": bid.get("promoter"),
        "ticker": bid["ticker"],
        "amount": bid["amount"],
        "percent": bid["percent"],
        "client_quote": plain(ordered_at) or bid["quote"] if "client" in bid else None,
        "quote": bid.get("quote"),
        "awarded_quote": bid.get("awarded_quote"),
        "requested_titles": size // tranche_of(viewer.terms, bid["ticker"]).face_value or None,
        "titles": bid.get("titles"),
        "cash": bid.get("cash"),
        "channel": bid["channel"],
        "entered_by": bid.get("entered_by"),
        "state": bid["state"],
        "rescinded": bid.get("rescinded"),
        "is_option": bid.get("is_option", False),
    }


def _of_order(viewer: Viewer, of_bid: RegisterLine, order: Order, part: Part) -> RegisterLine:
    line: RegisterLine = {
        **of_bid,
        "order": order.folio,
        "instructed_at": moment(order.instructed_at),
        "instructed_by": order.instructed_by,
        "order_channel": str(Order.Channel(order.channel).label),
        "client": order.client_name,
        "contract": order.contract,
        "promoter": order.promoter,
        "amount": plain(part.amount),
        "requested_titles": part.requested_titles or None,
        "entered_by": order.taken_by.name,
    }
    if not viewer.is_finished:
        return line
    return {**line, "titles": part.titles, "rescinded": part.rescinded, "cash": plain(part.cash)}


def _columns(viewer: Viewer) -> list[str]:
    return [name for name in COLUMNS if viewer.role == Role.SYNDICATE or name not in _OF_ORDERS]


def _cells(lines: list[RegisterLine], names: list[str]) -> Iterator[list[Cell]]:
    words = {key: str(label) for key, label in (*Channel.choices, *named.STATES.items())}
    for line in lines:
        shown: dict[str, Any] = {
            **line,
            "received_at": instant(line["received_at"]),
            "channel": words[line["channel"]],
            "state": str(STATES["rescinded"]) if line["rescinded"] and not line["titles"] else words[line["state"]],
        }
        if line["is_option"] and line["state"] == "standing":
            shown["state"] = str(_("Option taken up"))
        yield [number_cell(shown[name]) if name in _FIGURES else shown[name] for name in names]
