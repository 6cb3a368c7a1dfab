"""Routes for the result, the notices that follow it, and results over time."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from allocation.after import confirmations, debt_service, documents, filings, history, particulars, placement, schedules
from allocation.book import nameless, results
from allocation.views.history_pages import FILTERS
from notices.documents.term_sheet import listed
from notices.viewers import Viewer
from notices.views.scopes import IN_AUCTION
from participants.models import Role
from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action, Facts, Link
from web.endpoints import Endpoint, sheet_endpoints
from web.fields import CLEARABLE, Formatted, Moment, Prose, Text, flag
from web.lanes import Lane
from web.printed import Printed


def _of_the_aviso(viewer: Viewer) -> list[Link]:
    forms = ((_("Complete the placement notice"), "describe_placement"), (_("Give the ISIN"), "identify_security"))
    is_its_own = viewer.role == Role.COORDINATOR
    return [Link(text, reverse(name, args=[viewer.auction.pk])) for text, name in forms if is_its_own]


def _lacks(viewer: Viewer) -> str:
    if viewer.is_seller and viewer.option in ("open", "closing"):
        return str(_("The option has not closed. File this notice afterwards, with the final amount."))
    missing = list(particulars.missing_from(viewer.auction).values()) if viewer.is_seller else []
    return str(_("The placement notice still lacks: {fields}.")).format(fields=listed(missing)) if missing else ""


def _already_filed(viewer: Viewer) -> Facts:
    is_filed = viewer.auction.filings.filter(document="placement_notice").exists()
    return [(_("Warning"), _("The notice is already filed. If you change it, file it again."))] if is_filed else []


def _codes(viewer: Viewer) -> Facts:
    given = particulars.read_particulars(viewer=viewer)["securities"]
    known = [(each["ticker"], f"{each['isin']} · {each['security_type']}".strip(" ·") or "—") for each in given]
    return [*known, *_already_filed(viewer)]


def _to_the_aviso(viewer: Viewer) -> str:
    return (
        reverse("placement_notice", args=[viewer.auction.pk]) if viewer.status == "allocated" else viewer.auction.path
    )


def _text(name: str, longest: int = 2000, hint: Any = "") -> Prose:
    return Prose(label=particulars.TEXTS[name], max_length=longest, help_text=hint, **CLEARABLE)


PRINTED = [
    Printed(
        scope=IN_AUCTION,
        name="results_notice",
        path="results-notice",
        build=documents.results_notice,
        file_name="aviso-de-resultados",
        public=True,
    ),
    Printed(
        scope=IN_AUCTION,
        name="placement_notice",
        path="placement-notice",
        build=placement.placement_notice,
        file_name="aviso-de-colocacion",
        public=True,
        links=_of_the_aviso,
        caution=_lacks,
    ),
    Printed(
        scope=IN_AUCTION,
        name="confirmation",
        path="confirmation",
        build=confirmations.confirmation,
        file_name="confirmacion",
    ),
    Printed(
        scope=IN_AUCTION,
        name="rejected_bids",
        path="rejected-bids",
        build=documents.rejected_bids,
        file_name="posturas-rechazadas",
    ),
    Printed(
        scope=IN_AUCTION,
        name="public_bids",
        path="public-bids",
        build=nameless.nameless_document,
        file_name="posturas",
        public=True,
        page_lane=Lane.EXPORTS,
    ),
]

ENDPOINTS = [
    Endpoint(scope=IN_AUCTION, name="result", path="result", call=results.whole_result),
    Endpoint(scope=IN_AUCTION, name="public_results", path="results-notice", call=results.public_results, public=True),
    *(each.endpoint for each in PRINTED),
    Endpoint(
        scope=IN_AUCTION,
        name="public_bids",
        path="public-bids",
        call=nameless.nameless_bids,
        public=True,
        lane=Lane.EXPORTS,
    ),
    *sheet_endpoints(IN_AUCTION, "public_bids", "public-bids", nameless.export_nameless, public=True),
    Endpoint(scope=IN_AUCTION, name="schedule", path="schedule", call=schedules.list_schedules, public=True),
    Endpoint(scope=IN_AUCTION, name="particulars", path="particulars", call=particulars.read_particulars),
    Action(
        scope=IN_AUCTION,
        name="describe_placement",
        path="particulars",
        call=particulars.describe_placement,
        title=_("Complete the placement notice"),
        explanation=_("It is public once there is a result. Write it in Spanish. Each line is a paragraph."),
        done=_("The placement notice's particulars are saved."),
        then=_to_the_aviso,
        fields={
            "common_representative": _text("common_representative", 500),
            "guarantee": _text("guarantee", hint=_("Say so if the securities are unsecured.")),
            "use_of_proceeds": _text("use_of_proceeds"),
            "interest_dates": _text("interest_dates", hint=_("Such as every 28 days, from a first date.")),
            "depositary": _text("depositary", 500, _("Empty: Indeval.")),
            "payment": _text("payment", hint=_("Empty: by transfer through the depositary, on each day due.")),
            "amortisation": _text("amortisation", hint=_("Empty: in one payment, at maturity.")),
            "clauses": _text("clauses", 20_000),
            "saves_clauses": flag(_("Save these clauses for next time")),
        },
        initial=particulars.starting_texts,
        facts=_already_filed,
        offered=lambda viewer: viewer.is_sealed and particulars.may_describe(viewer),
    ),
    Action(
        scope=IN_AUCTION,
        name="identify_security",
        path="particulars/security",
        call=particulars.identify_security,
        title=_("Give the ISIN"),
        done=_("The security's codes are saved."),
        then=_to_the_aviso,
        adds=True,
        fields={
            "ticker": Text(label=_("Ticker"), required=False),
            "isin": Formatted(particulars.read_isin, label="ISIN", **CLEARABLE),
            "security_type": Formatted(
                particulars.read_security_type, label=_("Type of security"), help_text=_("Such as 93."), **CLEARABLE
            ),
        },
        choices=lambda viewer: {"ticker": [(each.ticker, each.ticker) for each in viewer.terms.tranches]},
        initial=lambda viewer: {"ticker": viewer.terms.tranches[0].ticker},
        facts=_codes,
        offered=lambda viewer: viewer.is_sealed and particulars.may_describe(viewer),
    ),
    Endpoint(scope=IN_AUCTION, name="filings", path="filings", call=filings.list_filings),
    Action(
        scope=IN_AUCTION,
        name="record_filing",
        path="filings",
        call=filings.record_filing,
        status=201,
        title=_("Record a filing"),
        done=lambda _viewer, document, **_others: _("{document}: its filing is recorded.").format(
            document=filings.DOCUMENTS[document]
        ),
        fields={
            "document": ChoiceField(list(filings.DOCUMENTS.items()), label=_("Document")),
            "filed_at": Moment(label=_("Filed at"), required=False, help_text=_("Empty: now.")),
            "reference": Text(label=_("The exchange's reference"), required=False),
        },
    ),
    Endpoint(scope=AS_PERSON, name="debt_service", path="debt-service", call=debt_service.list_debt_service),
    *sheet_endpoints(AS_PERSON, "debt_service", "debt-service", debt_service.export_debt_service),
    Endpoint(scope=AS_PERSON, name="history", path="history", call=history.own_history, fields=FILTERS),
    *sheet_endpoints(AS_PERSON, "history", "history", history.export_own_history, fields=FILTERS),
    Endpoint(
        scope=AS_ANYONE,
        name="public_history",
        path="public/results",
        call=history.public_history,
        public=True,
        fields=FILTERS,
    ),
    *sheet_endpoints(
        AS_ANYONE, "public_history", "public/results", history.export_public_history, public=True, fields=FILTERS
    ),
]
