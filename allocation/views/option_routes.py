"""Routes of the option after the auction."""

from decimal import Decimal
from typing import Any
from uuid import UUID

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from allocation.book.named import record_look
from allocation.option import capturing, receipts, rights, taking_up
from allocation.views import option_page
from bids.blank_sheets import option_template
from bids.capturing import senders_for
from bids.models import CAPTURE_CHANNELS, Channel
from bids.views.desk_pages import SOURCE
from engine import schema
from formats.display import figure, money
from formats.exports import XLSX_TYPE
from notices.documents import term_sheet
from notices.viewers import Viewer
from notices.views.scopes import AT_WINDOW, IN_AUCTION
from participants.models import Institution
from web.actions import Action, Facts, Shown
from web.endpoints import Endpoint
from web.fields import Amount, Text, reason
from web.forms import Options
from web.lanes import Lane, SheetForm, page
from web.printed import Printed

_RECEIPT = Printed(
    scope=IN_AUCTION,
    name="take_up_receipt",
    path="option/receipts/<uuid:take_up_id>",
    build=receipts.receipt_document,
    file_name="acuse-opcion",
)


def _to_the_option(viewer: Viewer) -> str:
    return reverse("option", args=[viewer.auction.pk]) if viewer.option else viewer.auction.path


def _winners(viewer: Viewer) -> dict[str, Options]:
    found = rights.rights_in(viewer.auction) if viewer.option else []
    if found:
        record_look(viewer, "option")
    firms = Institution.objects.filter(slug__in={each["institution"] for each in found})
    people = senders_for(viewer.auction, *(each.pk for each in firms)).select_related("institution")
    return {
        "sender": [
            (p.username, f"{p.institution.name}: {p.name}") for p in people.order_by("institution__name", "name")
        ],
        "ticker": [(each.ticker, each.ticker) for each in viewer.terms.tranches],
    }


def _currency(viewer: Viewer, typed: Any) -> str:
    tranche = viewer.terms.tranche(typed.get("ticker"))
    return tranche.currency if tranche else viewer.terms.currency


def _to_capture(viewer: Viewer, channel: str, reason: str, **given: Any) -> Shown:
    sender, priced = capturing.planned_capture(viewer, **given)
    amount = priced.wanted.amount, priced.tranche.currency
    facts = term_sheet.stated(
        (_("Bidder"), sender.institution.name),
        (_("Sent by"), f"{sender.name} · {Channel(channel).label} · {reason}"),
        (_("Call back"), sender.phone or sender.institution.phone),
        (_("Ticker"), priced.tranche.ticker),
        (_("Amount"), term_sheet.in_figures_and_words(*amount)),
        (_("Client"), f"{priced.wanted.client} {priced.wanted.contract}".strip()),
        (_("Price"), figure(priced.price)),
        (_("Cash (MXN)"), money(priced.cash)),
    )
    return Shown(facts, _("I have read it back. Take up {amount}").format(amount=money(*amount)))


def _captured(viewer: Viewer, take_up_id: UUID) -> Facts:
    submission = capturing.capture_of_another(viewer, take_up_id)
    (row,) = receipts.answer_for(viewer.auction, submission)["take_ups"]
    return term_sheet.stated(
        (_("Bidder"), submission.bidder_name),
        (_("Sent by"), submission.sender and submission.sender.name),
        (_("Entered by"), submission.entered_by.name),
        (_("Folio"), row["folio"]),
        (_("Ticker"), row["ticker"]),
        (_("Amount"), term_sheet.in_figures_and_words(Decimal(row["amount"] or 0), row["currency"])),
        (_("Client"), f"{row['client']} {row['contract']}".strip()),
    )


ENDPOINTS = [
    Endpoint(scope=IN_AUCTION, name="option", path="option", call=rights.describe_option),
    Endpoint(
        scope=AT_WINDOW,
        name="take_up",
        path="option",
        method="POST",
        call=taking_up.take_up,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        document=schema.shape_of(taking_up.read_signed),
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="option_template",
        path="option/template.xlsx",
        call=option_template,
        public=True,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Endpoint(scope=IN_AUCTION, name="take_up_receipt_file", path=_RECEIPT.path, call=receipts.receipt_file),
    _RECEIPT.endpoint,
    Action(
        scope=AT_WINDOW,
        name="capture_take_up",
        path="option/captures",
        call=capturing.capture_take_up,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        title=_("Capture a take-up"),
        explanation=_("Amounts are in full, at face value. Read it back to the sender: it binds the bidder."),
        done=_("The take-up is captured. A second operator must now check it."),
        then=_to_the_option,
        fields={
            "sender": Text(label=_("Bidder and authorised person")),
            "channel": ChoiceField([(each.value, each.label) for each in CAPTURE_CHANNELS], label=_("Channel")),
            "reason": Text(label=_("Why it cannot connect"), max_length=500),
            "ticker": Text(label=_("Ticker"), required=False),
            "amount": Amount(label=_("Amount")),
            "client": Text(label=_("Client"), required=False),
            "contract": Text(label=_("Contract"), required=False, max_length=40),
        },
        choices=_winners,
        initial=lambda viewer: {"channel": Channel.PHONE, "ticker": viewer.terms.tranches[0].ticker},
        currency=_currency,
        review=_to_capture,
        knows_key=capturing.has_capture_under,
    ),
    Action(
        scope=IN_AUCTION,
        name="check_take_up",
        path=f"{_RECEIPT.path}/check",
        call=capturing.check_take_up,
        status=201,
        title=_("Confirm that the capture matches its source"),
        explanation=_("If it does not match, go back and reject it. Once checked, the desk cannot take it out."),
        done=_("The capture for {about} is checked."),
        then=_to_the_option,
        fields=SOURCE,
        facts=_captured,
    ),
    Action(
        scope=IN_AUCTION,
        name="reject_take_up",
        path=f"{_RECEIPT.path}/rejection",
        call=capturing.reject_take_up,
        status=201,
        grave=True,
        title=_("Reject the take-up"),
        explanation=_("It then binds nobody, and the bidder is told. While the option is open, it can be sent again."),
        done=_("The take-up for {about} is rejected."),
        then=_to_the_option,
        fields={"reason": reason()},
        facts=_captured,
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="take_up_source",
        path=f"{_RECEIPT.path}/source",
        call=capturing.take_up_source,
        file="application/octet-stream",
    ),
]
PAGES = [
    page("auctions/<uuid:auction_id>/option", option_page.option_page, "option", posts=SheetForm(Lane.BIDS, ("sign",))),
    _RECEIPT.pattern,
]
