"""Confirmation letters for a member's clients."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import cache, partial

from django.conf import settings
from django.utils import translation
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import mail
from allocation.after.confirmations import accruals, maturities, when_to_pay
from allocation.book.blind import not_yet
from allocation.book.named import BookBid, take_up_rows
from formats.display import figure
from formats.documents import Document, Section
from formats.times import day, long_day, moment
from journal import outbox
from journal.database import now
from journal.mail import Recipient
from journal.models import Message
from notices.documents import term_sheet
from notices.mail import tell
from notices.models import FINISHED, Auction, Window
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from orders.listing import describe_orders
from orders.mandates import mandate_of
from orders.models import Client, Order
from orders.option_orders import captured_under_orders
from orders.progress import progress_of
from orders.states import STATES, OrderRow, order_to_json
from participants.access import by
from participants.models import Institution, Role
from web import downloads, plans
from web.downloads import Download
from web.refusals import not_found

TOPIC, CORRECTIONS = "letters", "corrected letters"
_FIRST = (
    gettext_lazy("confirmation letter"),
    gettext_lazy("{member} confirms your orders in this auction. The letter is attached."),
)
_CORRECTED = (
    gettext_lazy("corrected confirmation letter"),
    gettext_lazy(
        "Your titles or your cash have changed, or the cash is now final. The attached letter from {member} replaces "
        "the earlier one."
    ),
)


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
    captured = _under(rows, _captured(viewer.auction, person.institution))
    return _letter(viewer.auction, viewer.window, person.institution, rows, captured)


@by(Role.SYNDICATE)
def all_letters(*, viewer: Viewer) -> Download:
    """Every client's confirmation letter, each a PDF of its own so that it can be passed on."""
    from formats.pdf import to_pdf

    by_client: defaultdict[int, list[OrderRow]] = defaultdict(list)
    for row in describe_orders(viewer):
        by_client[row["client_id"]].append(row)
    if not by_client:
        raise not_found()
    if not viewer.is_finished:
        raise not_yet()
    captured = _captured(viewer.auction, viewer.actor.institution)
    with translation.override(settings.LANGUAGE_CODE):
        # Names repeat, and an order's folio does not.
        files = {
            f"carta-{slugify(rows[0]['client'])[:60]}-orden-{rows[0]['folio']}.pdf": to_pdf(
                _letter(viewer.auction, viewer.window, viewer.actor.institution, rows, _under(rows, captured))
            )
            for rows in by_client.values()
        }
    return downloads.archive(f"{'practica-' if viewer.auction.practice else ''}cartas-{viewer.auction.title}", files)


def queue_letters(message: Message) -> None:
    """Under a topic of their own, so that a letter that fails holds up no other mail."""
    if message.auction and Order.objects.filter(auction=message.auction).exists():
        outbox.announce(TOPIC if message.topic == mail.FINISHED else CORRECTIONS, message.auction)


def mail_letters(message: Message) -> None:
    """After the result, and again to each client whose titles or cash have changed or become final since."""
    from formats.pdf import to_pdf

    auction = Auction.objects.get(pk=str(message.auction))
    if auction.window.stage not in FINISHED:
        return
    matters = auction.announcements.filter(matter__startswith="letter ").order_by("id").values_list("matter", flat=True)
    sent = {int(matter.split()[1]): matter.split()[2] for matter in matters}
    is_correction, is_indicative = message.topic == CORRECTIONS, cash_is_indicative(settlement_terms(auction))
    captured_for = cache(partial(_captured, auction))
    with translation.override(settings.LANGUAGE_CODE):
        for member, client, rows in _rows_by_client(auction):
            unsettled = [row["folio"] for row in rows if is_indicative and row["titles"] and row["currency"] == "UDI"]
            captured = _under(rows, captured_for(member))
            figures = plans.name_of([(row["titles"], row["cash"]) for row in rows + captured], *unsettled)
            # Letters that the first release sent are not on record.
            is_due = sent[client.pk] != figures if client.pk in sent else not is_correction or _amended(auction, rows)
            if is_due and (recipients := recipients_of(client)):
                auction.announcements.create(matter=f"letter {client.pk} {figures} {message.pk}")
                subject, said = _CORRECTED if is_correction or client.pk in sent else _FIRST
                letter = to_pdf(_letter(auction, auction.window, member, rows, captured))
                tell(auction, recipients, subject, said, files={"carta-confirmacion.pdf": letter}, member=member.name)


def _amended(auction: Auction, rows: list[OrderRow]) -> bool:
    repriced = {each.ticker for each in auction.terms.tranches if each.currency == "UDI"}
    has_new_udi = auction.settlement_udis.filter(recorded_at__gt=auction.outcome.recorded_at).exists()
    return any(row["rescinded"] or (has_new_udi and row["titles"] and row["ticker"] in repriced) for row in rows)


def tell_of_cancellation(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    for member, client, rows in _rows_by_client(auction):
        if any(row["state"] == "cancelled" for row in rows):
            said = gettext_lazy("The auction is cancelled. The orders that you gave {member} for it have no effect.")
            tell(auction, recipients_of(client), gettext_lazy("auction cancelled"), said, member=member.name)


def _rows_by_client(auction: Auction) -> Iterator[tuple[Institution, Client, list[OrderRow]]]:
    window, moment_now = auction.window, now()
    for member in Institution.objects.filter(orders__auction=auction).distinct():
        mandate = mandate_of(auction, member.pk)
        by_client: defaultdict[Client, list[OrderRow]] = defaultdict(list)
        for each in progress_of(auction, window, member.pk):
            by_client[each.order.client].append(order_to_json(each, window, moment_now, mandate))
        yield from ((member, client, rows) for client, rows in by_client.items())


def _captured(auction: Auction, member: Institution) -> list[BookBid]:
    """What the desk took up under a client's contract is no order, but the client pays for it too."""
    return take_up_rows(auction, [each for each in captured_under_orders(auction, member.pk) if not each.awaits_check])


def _under(rows: list[OrderRow], captured: list[BookBid]) -> list[BookBid]:
    contracts = {row["contract"] for row in rows}
    return [each for each in captured if each["contract"] in contracts]


def _captured_line(row: BookBid) -> list[str]:
    return [
        "—",
        row["contract"],
        moment(datetime.fromisoformat(row["received_at"])),
        row["ticker"],
        figure(row["quote"]),
        _size(row),
        _("Option, through the desk"),
        figure(row["awarded_quote"]),
        figure(row["titles"]),
        figure(row["price"]),
        figure(row["cash"]),
    ]


def recipients_of(client: Client) -> list[Recipient]:
    own: dict[str, Recipient] = {client.email: client} if client.email else {}
    return list((own | {person.email: person for person in client.people.filter(is_active=True)}).values())


def _how_to_pay(auction: Auction, member: Institution) -> Section:
    said = _("Have the total available under your contract with {member} on {day}, when the titles are credited to it.")
    opening = said.format(member=member.name, day=when_to_pay(auction))
    return Section(_("How to pay"), paragraphs=[opening, *member.payment_instructions.splitlines()])


def _size(row: OrderRow | BookBid) -> str:
    amount = row["amount"] and figure(row["amount"]) + (" UDI" if row["currency"] == "UDI" else "")
    return " / ".join(filter(None, (amount, row["percent"] and f"{row['percent']}%")))


def _letter(
    auction: Auction, window: Window, member: Institution, rows: list[OrderRow], captured: list[BookBid]
) -> Document:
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
            _size(row),
            str(
                (_("Option") if row["is_option"] else _("Allocated"))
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
    table += map(_captured_line, captured)
    notes = [
        _("Order {folio}, account {account}: {titles} titles.").format(
            folio=row["folio"], account=each["account"], titles=figure(each["titles"])
        )
        for row in rows
        for each in row["accounts"]
    ]
    notes += [
        _("Order {folio}: {titles} unpaid titles were rescinded.").format(
            folio=row["folio"], titles=figure(row["rescinded"])
        )
        for row in rows
        if row["rescinded"]
    ]
    if cash_is_indicative(settlement_terms(auction)):
        notes.append(_("Cash is indicative until the settlement day's UDI is recorded."))
    owed = sum(Decimal(row["cash"]) for row in rows + captured)
    lead = _("{member} confirms to {client} the outcome of its orders in the auction of {day}.").format(
        member=member.name, client=rows[0]["client"], day=long_day(window.closes_at)
    )
    facts = term_sheet.stated(
        (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
        (_("Settlement day's UDI"), figure(settlement_terms(auction).settlement_udi_value)),
        *maturities(auction, {row["ticker"] for row in rows}),
        *accruals(auction, {row["ticker"] for row in rows if row["titles"]}),
        (_("Total to pay"), term_sheet.in_figures_and_words(owed, "MXN")),
    )
    sections = [
        Section(lead=[lead], facts=facts),
        Section(columns=columns, rows=table, text_columns=(1, 3, 6), paragraphs=notes),
        *([_how_to_pay(auction, member)] if owed else []),
    ]
    return term_sheet.document_of(auction, _("Confirmation letter"), sections, wide=True, sender=member.pk)
