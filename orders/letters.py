"""Confirmation letters for a member's clients."""

from collections import defaultdict
from decimal import Decimal

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.book.blind import not_yet
from engine import Tranche
from formats.display import figure
from formats.documents import Document, Section
from formats.times import day, moment
from journal import outbox
from journal.database import now
from journal.mail import Recipient
from journal.models import Message
from notices.documents import term_sheet
from notices.mail import tell
from notices.models import Auction, Window
from notices.planning.scheduling import maturity_of
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from orders.listing import describe_orders
from orders.models import Client, Order
from orders.progress import STATES, OrderRow, has_mandate, order_to_json, progress_of
from participants.models import Institution, Role
from web.refusals import not_found

TOPIC = "letters"


def client_letter(*, viewer: Viewer, client_id: int) -> Document:
    """A client's confirmation letter, for its broker or for the client itself."""
    person = viewer.actor
    allowed = viewer.role == Role.SYNDICATE or (
        person.role == Role.CLIENT and person.clients.filter(pk=client_id).exists()
    )
    rows = [row for row in describe_orders(viewer) if row["client_id"] == client_id] if allowed else []
    if not rows:
        raise not_found()
    if not viewer.is_finished:
        raise not_yet()
    return _letter(viewer.auction, viewer.window, person.institution, rows)


def queue_letters(message: Message) -> None:
    """Under a topic of their own, so that a letter that fails holds up no other mail."""
    if message.auction and Order.objects.filter(auction=message.auction).exists():
        outbox.announce(TOPIC, message.auction)


def mail_letters(message: Message) -> None:
    from formats.pdf import to_pdf

    auction = Auction.objects.get(pk=str(message.auction))
    window, moment_now = auction.window, now()
    for member in Institution.objects.filter(orders__auction=auction).distinct():
        mandated = has_mandate(auction, member.pk)
        by_client: defaultdict[Client, list[OrderRow]] = defaultdict(list)
        with translation.override(settings.LANGUAGE_CODE):
            for each in progress_of(auction, window, member.pk):
                by_client[each.order.client].append(order_to_json(each, window, moment_now, mandated))
            for client, rows in by_client.items():
                people: dict[str, Recipient] = {person.email: person for person in client.people.filter(is_active=True)}
                if recipients := list(({client.email: client} | people if client.email else people).values()):
                    tell(
                        auction,
                        recipients,
                        gettext_lazy("confirmation letter"),
                        gettext_lazy("{member} confirms your orders in this auction. The letter is attached."),
                        files={"carta-confirmacion.pdf": to_pdf(_letter(auction, window, member, rows))},
                        member=member.name,
                    )


def _term(auction: Auction, tranche: Tranche) -> str:
    return f"{day(maturity_of(auction, tranche))}, {_('over {days} days').format(days=tranche.term_days)}".removeprefix(
        "—, "
    )


def _letter(auction: Auction, window: Window, member: Institution, rows: list[OrderRow]) -> Document:
    columns = [
        _("Order"),
        _("Contract"),
        _("Received"),
        _("Ticker"),
        _("Quote"),
        _("Amount"),
        _("State"),
        _("Quote awarded"),
        _("Titles"),
        _("Price"),
        _("Cash (MXN)"),
    ]
    table = [
        [
            str(row["folio"]),
            row["contract"],
            moment(row["instructed_at"]),
            row["ticker"],
            figure(row["quote"]),
            " / ".join(
                filter(None, (row["amount"] and figure(row["amount"]), row["percent"] and f"{row['percent']}%"))
            ),
            str(
                _("Allocated")
                if row["titles"]
                else _("Not awarded")
                if row["state"] == "entered"
                else STATES[row["state"]]
            ),
            " / ".join(row["awarded_quotes"]) or "—",
            figure(row["titles"]),
            figure(row["price"]),
            figure(row["cash"]),
        ]
        for row in rows
    ]
    notes = [
        _("Order {folio}, account {account}: {titles} titles.").format(
            folio=row["folio"], account=each["account"], titles=figure(each["titles"])
        )
        for row in rows
        for each in row["accounts"]
    ]
    if cash_is_indicative(settlement_terms(auction)):
        notes.append(_("Cash is indicative until the settlement day's UDI is recorded."))
    return term_sheet.document_of(
        auction,
        _("Confirmation letter"),
        [
            Section(
                facts=term_sheet.stated(
                    (_("Client"), rows[0]["client"]),
                    (_("Broker"), member.name),
                    (_("Day of the auction"), day(window.closes_at)),
                    (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
                    *((f"{_('Maturity')} ({t.ticker})", _term(auction, t)) for t in auction.terms.tranches),
                    (
                        _("Total to pay"),
                        term_sheet.in_figures_and_words(sum(Decimal(row["cash"]) for row in rows), "MXN"),
                    ),
                )
            ),
            Section(columns=columns, rows=table, text_columns=(1, 3, 6), paragraphs=notes),
        ],
        wide=True,
    )
