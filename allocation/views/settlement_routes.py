"""Routes for who settles, and for what is paid."""

from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.after import (
    payment_imports,
    rescinding,
    settlement,
    settlers,
)
from allocation.views import settlement_previews
from formats.display import figure, money
from formats.exports import XLSX_TYPE
from notices.admission.codes import needs_settler
from notices.viewers import Viewer
from notices.views.scopes import IN_AUCTION
from participants.access import institution_named
from participants.views.scopes import AS_PERSON
from web.actions import Action, Link
from web.endpoints import Endpoint, sheet_endpoints
from web.fields import (
    Amount,
    Plan,
    Text,
    Upload,
    flag,
    optional_reason,
    reason,
)
from web.lanes import Lane
from web.printed import Printed


def _payment_marked(_viewer: Viewer, about: str, amount: Decimal, reverses: bool, **_others: object) -> str:
    said = (
        _("A payment of {amount} by {name} is reversed.")
        if reverses
        else _("A payment of {amount} by {name} is marked.")
    )
    return str(said).format(amount=money(amount, places=2), name=about)


def _to_settlement(viewer: Viewer) -> str:
    return f"{viewer.auction.path}/settlement"


def _may_name_a_settler(viewer: Viewer) -> bool:
    needs_one = needs_settler(viewer.auction, viewer.actor.institution)
    return needs_one and viewer.actor.may_sign and viewer.status not in ("void", "cancelled")


LETTER = Printed(
    scope=IN_AUCTION,
    name="settling_letter",
    path="settling/<slug:institution>/letter",
    build=settlers.settling_letter,
    file_name="carta-de-instrucciones",
)
_SETTLING = "settling/<uuid:auction_id>/<slug:institution>"
ENDPOINTS = [
    Action(
        scope=IN_AUCTION,
        name="name_settler",
        path="settler",
        call=settlers.name_settler,
        title=_("Name who settles for you"),
        explanation=_(
            "It is asked to accept. It learns that you named it and, after the result, what you owe. It sees no bid."
        ),
        done=lambda _viewer, institution, **_others: _("You have named {name} to settle for you.").format(
            name=institution_named(institution).name
        ),
        fields={"institution": Text(label=_("Bank or broker"))},
        choices=lambda _viewer: {"institution": settlers.able_to_settle().values_list("slug", "name")},
        facts=settlement_previews.present_settler,
        offered=_may_name_a_settler,
    ),
    Endpoint(scope=AS_PERSON, name="settling", path="settling", call=settlers.list_settling),
    Action(
        scope=AS_PERSON,
        name="accept_settling",
        path=f"{_SETTLING}/acceptance",
        call=settlers.accept_settling,
        title=_("Accept to settle"),
        done=_("You settle for {about}. Print the letter of instruction, and have it signed."),
        facts=settlement_previews.settling_to_accept,
        then="settling",
    ),
    Action(
        scope=AS_PERSON,
        name="decline_settling",
        path=f"{_SETTLING}/refusal",
        call=settlers.decline_settling,
        title=_("Decline to settle"),
        done=_("You do not settle for {about}, which is being told."),
        fields={"reason": optional_reason()},
        facts=settlement_previews.settling,
        then="settling",
        grave=True,
    ),
    LETTER.endpoint,
    Action(
        scope=IN_AUCTION,
        name="import_payments",
        path="settlement/import",
        call=payment_imports.import_payments,
        lane=Lane.IMPORTS,
        title=_("Import payments"),
        explanation=_("One payment to a row: the institution, the pesos received and the reference."),
        done=_("Payments marked: {marked}, for ${total}."),
        then=_to_settlement,
        fields={"sheet": Upload(label=_("Excel, CSV or ODS file"), help_text=_("Up to 5 MB and 10,000 rows."))},
        links=lambda viewer: [
            Link(
                _("Download the template"), reverse("api:payment_template", args=[viewer.auction.pk]), is_download=True
            )
        ],
        review=settlement_previews.payment_import,
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="payment_template",
        path="settlement/template.xlsx",
        call=payment_imports.payment_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Endpoint(scope=IN_AUCTION, name="settlement", path="settlement", call=settlement.list_positions),
    *sheet_endpoints(IN_AUCTION, "settlement", "settlement", settlement.export_positions),
    Action(
        scope=IN_AUCTION,
        name="mark_payment",
        path="settlement/<slug:institution>/payments",
        call=settlement.mark_payment,
        status=201,
        title=_("Mark a payment"),
        keyed=True,
        knows_key=settlement.has_payment_under,
        facts=settlement_previews.position,
        review=settlement_previews.payment,
        done=_payment_marked,
        then=_to_settlement,
        initial=lambda viewer, institution: {"amount": figure(settlement.position_of(viewer, institution)["balance"])},
        fields={
            "amount": Amount(label=_("Amount (MXN)")),
            "reference": Text(label=_("Payment reference"), required=False),
            "reverses": flag(_("This reverses a payment marked in error")),
        },
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="preview_rescission",
        path="settlement/<slug:institution>/rescission",
        call=rescinding.preview_rescission,
    ),
    Action(
        scope=IN_AUCTION,
        name="rescind_unpaid",
        path="settlement/<slug:institution>/rescission",
        call=rescinding.rescind_unpaid,
        status=201,
        title=_("Rescind the unpaid part"),
        fields={"reason": reason(), "plan": Plan()},
        facts=settlement_previews.rescission,
        grave=True,
        explanation=_(
            "Titles that are not paid in full are rescinded, from the latest folio back. This cannot be undone."
        ),
        done=_("{titles:,} titles of {about} are rescinded."),
        then=_to_settlement,
    ),
]
