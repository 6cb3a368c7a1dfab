from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField, IntegerField

from engine import schema
from notices import calendar
from notices.admission import bans, codes, invitations
from notices.documents import convocatoria, term_sheet
from notices.labels import FIELD_LABELS
from notices.models import Incident
from notices.planning import programmes
from notices.terms import descriptions, drafting, publishing, udi, variants
from notices.viewers import Viewer
from notices.views import pages
from notices.views.printed import Printed
from notices.views.scopes import IN_AUCTION
from notices.window import extending, incidents
from participants.access import institution_options
from participants.models import BIDDERS, Ground, Institution, Kind, Person, Role
from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Day, Moment, Quote, Secret, Text, flag, reason
from web.forms import Options
from web.lanes import page

NOTICE = Printed("notice", "notice", convocatoria.notice, public=True)


def _incident(viewer: Viewer) -> Incident | None:
    return incidents.open_incident(viewer.auction, viewer.now) if viewer.is_ahead_of_close else None


def _before_publishing(viewer: Viewer) -> list[tuple[Any, Any]]:
    auction = viewer.auction
    return [
        *((_("Warning"), each) for each in publishing.cautions(viewer)),
        (_("Invited institutions"), auction.invitations.filter(withdrawn=False).count()),
        *(fact for section in term_sheet.terms_sections(auction, viewer.window)[:-1] for fact in section.facts),
    ]


def _invited(viewer: Viewer, institution: str) -> list[tuple[Any, Any]]:
    return [(_("Institution"), codes.invitation_of(viewer.auction, institution).institution.name)]


def _issuers(actor: Person) -> dict[str, Options]:
    own = [(actor.institution.slug, actor.institution.name)]
    return {"issuer": own if actor.role == Role.ISSUER else institution_options(Role.ISSUER)}


_TERMS = [
    Endpoint(scope=AS_PERSON, name="auctions", path="auctions", call=descriptions.list_auctions),
    Endpoint(
        scope=AS_PERSON,
        name="draft_auction",
        path="auctions",
        method="POST",
        call=drafting.draft_auction,
        status=201,
        document=drafting.TERMS_SHAPE,
    ),
    Endpoint(
        scope=AS_ANYONE,
        name="public_auctions",
        path="public/auctions",
        call=descriptions.list_public_auctions,
        public=True,
    ),
    Endpoint(scope=IN_AUCTION, name="auction", path="", call=descriptions.describe_auction, public=True),
    Endpoint(
        scope=IN_AUCTION,
        name="revise_draft",
        path="",
        method="PUT",
        call=drafting.revise_draft,
        document=drafting.TERMS_SHAPE,
    ),
    Endpoint(scope=IN_AUCTION, name="copy_auction", path="copy", method="POST", call=drafting.copy_auction, status=201),
    Action(
        scope=IN_AUCTION,
        name="publish",
        path="publish",
        call=publishing.publish,
        title=_("Publish"),
        done=_("The convocatoria is published, and the codes are on their way."),
        explanation=_("Once published, the terms can never change, and each invited bidder gets its operation code."),
        facts=_before_publishing,
        labels=FIELD_LABELS,
    ),
    Action(
        scope=IN_AUCTION,
        name="discard_draft",
        path="discard",
        call=drafting.discard_draft,
        title=_("Discard the draft"),
        offered=lambda viewer: viewer.window.is_draft,
        grave=True,
        then="home",
    ),
    Action(
        scope=IN_AUCTION,
        name="extend_window",
        path="extension",
        call=extending.extend_window,
        title=_("Extend the close"),
        explanation=_(
            "It takes effect when issuer and coordinator have both given the same time. Everyone is then told."
        ),
        fields={"closes_at": Moment(label=_("New close (Mexico City time)"))},
        initial=lambda viewer: {
            "closes_at": max(extending.proposed_closes(viewer).values(), default=viewer.window.closes_at)
        },
        offered=lambda viewer: viewer.is_ahead_of_close and viewer.rules.allows_extension,
    ),
    Action(
        scope=IN_AUCTION,
        name="record_settlement_udi",
        path="settlement-udi",
        call=udi.record_settlement_udi,
        status=201,
        title=_("Record the settlement UDI"),
        fields={"value": Quote(label=_("Settlement day's UDI"))},
        offered=lambda viewer: udi.has_udi(viewer.terms) and not viewer.window.is_draft,
    ),
    NOTICE.endpoint,
    Endpoint(
        scope=IN_AUCTION,
        name="calendar_file",
        path="calendar.ics",
        call=convocatoria.calendar_file,
        public=True,
        file="text/calendar",
    ),
]

_ADMISSION = [
    Endpoint(scope=IN_AUCTION, name="invitations", path="invitations", call=invitations.list_invitations),
    Action(
        scope=IN_AUCTION,
        name="invite",
        path="invitations",
        call=invitations.invite,
        status=201,
        title=_("Set a bidder's ground or line"),
        choices=lambda _viewer: {"institution": institution_options(*BIDDERS)},
        fields={
            "institution": Text(label=_("Institution")),
            "ground": ChoiceField(Ground.choices, label=_("Ground for admission"), required=False),
            "credit_line": Amount(label=_("Credit line (MXN)"), required=False, allow_null=True),
        },
    ),
    Action(
        scope=IN_AUCTION,
        name="withdraw_access",
        path="invitations/<slug:institution>/withdrawal",
        call=invitations.withdraw_access,
        title=_("Withdraw access"),
        fields={"reason": reason()},
        facts=_invited,
        grave=True,
        explanation=_("The institution can send no more bids. Those that it has sent still stand."),
    ),
    Action(
        scope=IN_AUCTION,
        name="replace_code",
        path="invitations/<slug:institution>/code",
        call=codes.replace_code,
        title=_("Replace the operation code"),
        facts=lambda viewer, institution: [(_("Institution"), codes.code_holder(viewer, institution).institution.name)],
        reveals="code",
        explanation=_("The old code stops working, and the new one is mailed to its holders."),
    ),
    Action(
        scope=IN_AUCTION,
        name="change_code",
        path="code",
        call=codes.change_code,
        title=_("Change the operation code"),
        fields={"operation_code": Secret(label=_("Present operation code"))},
        reveals="code",
        explanation=_("The old code stops working, and the new one is mailed to its holders."),
        offered=lambda viewer: viewer.is_ahead_of_close and viewer.actor.may_sign,
    ),
    Action(
        scope=IN_AUCTION,
        name="name_settler",
        path="settler",
        call=invitations.name_settler,
        title=_("Name who settles for you"),
        fields={"institution": Text(label=_("Bank or broker"))},
        choices=lambda _viewer: {
            "institution": Institution.objects.filter(kind__in=[Kind.BANK, Kind.BROKER]).values_list("slug", "name")
        },
        offered=invitations.needs_settler,
    ),
    Action(
        scope=IN_AUCTION,
        name="appoint_auditor",
        path="auditors",
        call=invitations.appoint_auditor,
        status=201,
        title=_("Name an auditor"),
        fields={"username": Text(label=_("Auditor"))},
        offered=lambda _viewer: True,
        explanation=_("The auditor sees nothing of the bids until the seal, and everything after it."),
        choices=lambda _viewer: {
            "username": Person.objects.filter(role=Role.AUDITOR, is_active=True).values_list("username", "name")
        },
    ),
    Endpoint(scope=AS_PERSON, name="bars", path="bars", call=bans.list_bars),
    Action(
        scope=AS_PERSON,
        name="bar_bidder",
        path="bars",
        call=bans.bar_bidder,
        status=201,
        title=_("Bar a bidder"),
        then="bars",
        grave=True,
        choices=lambda _actor: {"institution": institution_options(*BIDDERS)},
        fields={
            "institution": Text(label=_("Institution")),
            "first_day": Day(label=_("First day")),
            "last_day": Day(label=_("Last day")),
            "reason": reason(),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="lift_bar",
        path="bars/<int:bar_id>/lifting",
        call=bans.lift_bar,
        title=_("Lift the bar"),
        facts=lambda actor, bar_id: [(_("Institution"), bans.bar_at(actor, bar_id).institution.name)],
        then="bars",
    ),
]

RESUMES_AT = Moment(
    label=_("Resumes at"), required=False, help_text=_("Only for a practice auction. Empty: the next business day.")
)

_INCIDENTS = [
    Action(
        scope=IN_AUCTION,
        name="declare_incident",
        path="incident",
        call=incidents.declare_incident,
        status=201,
        title=_("Declare an incident"),
        fields={"description": Text(label=_("What is failing"), max_length=500)},
        grave=True,
        explanation=_(
            "Everyone is told, in these words. If the incident is still open at the close, the auction is held."
        ),
        offered=lambda viewer: viewer.is_ahead_of_close and not _incident(viewer),
    ),
    Action(
        scope=IN_AUCTION,
        name="report_restored",
        path="incident/restored",
        call=incidents.report_restored,
        title=_("Report that service is back"),
        offered=lambda viewer: (incident := _incident(viewer)) and not incident.restored_at,
    ),
    Action(
        scope=IN_AUCTION,
        name="escalate_incident",
        path="incident/escalation",
        call=incidents.escalate_incident,
        title=_("Notify that the outage limit has passed"),
        offered=lambda viewer: (
            (incident := _incident(viewer)) and incident.is_past_limit(viewer.now) and not incident.escalated_at
        ),
    ),
    Action(
        scope=IN_AUCTION,
        name="settle_incident",
        path="incident/choice",
        call=incidents.settle_incident,
        title=_("Go on, suspend or cancel"),
        fields={
            "choice": ChoiceField(
                [("go_on", _("Go on")), ("suspend", _("Suspend")), ("cancel", _("Cancel the auction"))],
                label=_("Your choice"),
            ),
            "resumes_at": RESUMES_AT,
        },
        offered=lambda viewer: (
            (incident := _incident(viewer)) and incident.choose_by and viewer.now < incident.choose_by
        ),
    ),
    Action(
        scope=IN_AUCTION,
        name="confirm_access",
        path="access-confirmation",
        call=incidents.confirm_access,
        title=_("Confirm that you can get in"),
    ),
]

_REFERENCE = [
    Endpoint(scope=AS_PERSON, name="rulebooks", path="rulebooks", call=variants.list_rulebooks),
    Endpoint(
        scope=AS_PERSON,
        name="save_variant",
        path="rulebooks",
        method="POST",
        call=variants.save_variant,
        document=schema.shape_of(variants.read_variant),
        status=201,
    ),
    Endpoint(scope=AS_PERSON, name="programmes", path="programmes", call=programmes.list_programmes),
    Action(
        scope=AS_PERSON,
        name="add_programme",
        path="programmes",
        call=programmes.add_programme,
        status=201,
        title=_("Register a programme"),
        then="programmes",
        choices=_issuers,
        fields={
            "issuer": Text(label=_("Issuer")),
            "name": Text(label=_("Programme")),
            "authorisation": Text(label=_("Authorisation")),
            "amount": Amount(label=_("Authorised amount (MXN)")),
            "valid_from": Day(label=_("First day")),
            "valid_until": Day(label=_("Last day")),
        },
    ),
    Endpoint(
        scope=AS_PERSON,
        name="calendar",
        path="calendar",
        call=calendar.list_days,
        fields={"year": IntegerField(min_value=2001, max_value=2099)},
    ),
    Action(
        scope=AS_PERSON,
        name="correct_day",
        path="calendar",
        call=calendar.correct_day,
        title=_("Correct a day"),
        then="calendar",
        fields={"day": Day(label=_("Day")), "reason": reason(), "is_open": flag(_("The banks are open that day"))},
    ),
]

ENDPOINTS = [*_TERMS, *_ADMISSION, *_INCIDENTS, *_REFERENCE]
PAGES = [
    page("auctions/new", pages.edit_terms, "new_auction"),
    page("auctions/<uuid:auction_id>/edit", pages.edit_terms, "edit_terms"),
    page("auctions/<uuid:auction_id>/copy", pages.copy_auction, "copy_auction"),
    page("auctions/<uuid:auction_id>/invite", pages.invite_several, "invite_several"),
    NOTICE.pattern,
    page("rulebooks", pages.rulebooks, "rulebooks"),
    page("programmes", pages.programme_list, "programmes"),
    page("bars", pages.bar_list, "bars"),
    page("calendar", pages.business_days, "calendar"),
    page("feed.atom", pages.atom_feed, "feed"),
]
