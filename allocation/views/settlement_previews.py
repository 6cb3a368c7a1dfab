"""What the forms of settlement state before they are confirmed."""

from decimal import Decimal
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from allocation.after import payment_imports, rescinding, settlement, settlers
from allocation.book import named
from formats.display import figure, money
from formats.documents import Section
from formats.payment_sheets import read_payment_sheet
from formats.text import fold
from formats.times import day, minute
from notices import labels
from notices.admission.invitations import settler_state
from notices.documents import term_sheet
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer
from participants.models import Person
from web import plans
from web.actions import Facts, Shown
from web.sheet_facts import reading_facts

_PAYMENTS_LISTED = 20


def position(viewer: Viewer, institution: str) -> Facts:
    return _position_facts(viewer, settlement.position_of(viewer, institution))


def payment(viewer: Viewer, institution: str, amount: Decimal, reference: str = "", reverses: bool = False) -> Shown:
    found = settlement.position_of(viewer, institution)
    settlement.check_payment(found, amount, reverses=reverses)
    earlier = viewer.auction.payments.filter(institution__slug=institution).values_list("reference", "amount")
    twice = sum(each for given, each in earlier if reference and fold(given) == fold(reference))
    warning = _("{amount} is already marked under this reference.").format(amount=money(twice, places=2))
    facts = term_sheet.stated(
        (_("To be reversed") if reverses else _("This payment"), term_sheet.in_figures_and_words(amount, "MXN")),
        (_("Payment reference"), reference),
        (_("Balance afterwards"), money(found["balance"] + (amount if reverses else -amount))),
        (_("Warning"), warning if twice > 0 and not reverses else None),
    )
    button = _("Reverse {amount}") if reverses else _("Mark {amount} as paid")
    return Shown(_position_facts(viewer, found) + facts, button.format(amount=money(amount, places=2)))


def _position_facts(viewer: Viewer, found: settlement.Position) -> Facts:
    named.record_look(viewer, "settlement")
    latest = viewer.auction.payments.filter(institution__slug=found["institution"]).order_by("-id")[:_PAYMENTS_LISTED]
    return [
        (_("Institution"), found["name"]),
        *(
            (
                (_("Marked on {time}") if each.amount > 0 else _("Reversed on {time}")).format(
                    time=minute(each.recorded_at)
                ),
                " · ".join(filter(None, (money(abs(each.amount), places=2), each.reference))),
            )
            for each in reversed(latest)
        ),
        (_("Paid (MXN)"), money(found["paid"])),
        (_("Balance (MXN)"), money(found["balance"])),
    ]


def rescission(viewer: Viewer, institution: str) -> Shown:
    preview = rescinding.preview_rescission(viewer=viewer, institution=institution)
    line = _("{titles} titles of {ticker}, for {cash}. It keeps {kept}.")
    facts: Facts = [
        (_("Institution"), preview["name"]),
        *term_sheet.stated((_("Settlement day's UDI"), figure(settlement_terms(viewer.auction).settlement_udi_value))),
        (_("Unpaid on its bids"), money(preview["unpaid"])),
        *(
            (
                " · ".join(filter(None, (f"{_('Folio')} {each['folio']}", each["client"]))),
                line.format(
                    titles=figure(each["titles"]),
                    ticker=each["ticker"],
                    cash=money(each["cash"]),
                    kept=figure(each["titles_kept"]),
                ),
            )
            for each in preview["bids"]
        ),
        (_("To be refunded") if preview["balance"] < 0 else _("Balance afterwards"), money(abs(preview["balance"]))),
    ]
    button = _("Rescind {titles} titles: {cash}").format(titles=figure(preview["titles"]), cash=money(preview["cash"]))
    return Shown(facts, button, preview["plan"])


def payment_import(viewer: Viewer, sheet: UploadedFile) -> Shown:
    read = read_payment_sheet(sheet.read())
    named.record_look(viewer, "settlement")
    planned = payment_imports.plan_payments(viewer, read)
    new = [each.amount for each in planned if each.is_new]
    rows = [
        [
            str(each.row),
            each.name,
            each.reference,
            figure(each.amount),
            figure(each.balance),
            _("It is marked") if each.is_new else _("Already marked: left out"),
        ]
        for each in planned
    ]
    columns = [
        _("Row"),
        _("Institution"),
        _("Payment reference"),
        _("Amount (MXN)"),
        _("Balance afterwards"),
        _("Effect"),
    ]
    facts = [(_("Payments to mark"), len(new)), (_("Total"), term_sheet.in_figures_and_words(sum(new), "MXN"))]
    return Shown(
        [*facts, *reading_facts(read.reading)],
        _("Mark {amount} as paid").format(amount=money(sum(new), places=2)),
        plans.name_of(planned),
        Section(columns=columns, rows=rows, text_columns=(1, 2, 5)),
    )


def present_settler(viewer: Viewer) -> Facts:
    invitation = viewer.invitation
    state = settler_state(viewer.auction, invitation, viewer.actor.institution)
    return term_sheet.stated(
        (_("Settles through"), invitation.settler and invitation.settler.name),
        (_("State"), state and labels.SETTLER_STATES[state]),
    )


def settling(actor: Person, auction_id: UUID, institution: str) -> Facts:
    row = settlers.settling_row(settlers.naming_at(actor, auction_id, institution))
    return term_sheet.stated(
        (_("Bidder"), row["name"]),
        (_("Ticker"), row["title"]),
        (_("Warning"), _("Practice auction: nothing here is a real offer.") if row["practice"] else None),
        (_("Issue and settlement"), day(row["settlement_date"])),
        (_("Cash (MXN)"), _("Whatever it wins") if row["owed"] is None else money(row["owed"])),
    )


def settling_to_accept(actor: Person, auction_id: UUID, institution: str) -> Facts:
    words = " ".join(settlers.undertaking(settlers.naming_at(actor, auction_id, institution)))
    return [*settling(actor, auction_id, institution), (_("Letter of instruction"), words)]
