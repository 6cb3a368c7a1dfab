from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField, IntegerField

from engine import schema
from notices import calendar
from notices.admission import auditors, bans, codes, invitations
from notices.documents import convocatoria
from notices.labels import FIELD_LABELS, WAYS_OUT
from notices.models import Incident, Stage
from notices.planning import programmes
from notices.terms import descriptions, drafting, publishing, udi, variants
from notices.viewers import Viewer
from notices.views import pages, previews
from notices.views.printed import Printed
from notices.views.scopes import IN_AUCTION
from notices.window import extending, incidents
from participants.access import institution_named, institution_options
from participants.models import BIDDERS, Ground, Institution, Kind, Person, Role
from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Day, Moment, Quote, Secret, Text, flag, optional_reason, reason
from web.forms import Options
from web.lanes import page

NOTICE = Printed("notice", "notice", convocatoria.notice, public=True)


def _incident(viewer: Viewer) -> Incident | None:
    return incidents.open_incident(viewer.auction, viewer.now) if viewer.is_ahead_of_close else None


def _lasting_incident(viewer: Viewer) -> Incident | None:
    is_sealed = viewer.window.stage == Stage.CLOSED
    return incidents.open_incident(viewer.auction, viewer.now) if is_sealed else _incident(viewer)


def _about_institution(text: Any) -> Any:
    """A message that names the institution given by its short name."""
    return lambda _subject, institution, **_others: str(text).format(name=institution_named(institution).name)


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
        done=_("The convocatoria is published, and the codes are queued for mail."),
        explanation=_("Once published, the terms can never change, and each invited bidder gets its operation code."),
        facts=previews.publication,
        labels=FIELD_LABELS,
    ),
    Action(
        scope=IN_AUCTION,
        name="discard_draft",
        path="discard",
        call=drafting.discard_draft,
        title=_("Discard the draft"),
        done=_("The draft {about} is discarded."),
        facts=lambda viewer: [(_("Ticker"), viewer.auction.title)],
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
        done=_("The auction now closes at {closes_at}. Everyone is being told."),
        facts=previews.proposed_closes,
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
        name="decline_extension",
        path="extension/refusal",
        call=extending.decline_extension,
        title=_("Decline the later close"),
        done=_("The later close is declined. The auction still closes at {about}."),
        fields={"reason": optional_reason()},
        facts=previews.proposed_closes,
    ),
    Action(
        scope=IN_AUCTION,
        name="record_settlement_udi",
        path="settlement-udi",
        call=udi.record_settlement_udi,
        status=201,
        title=_("Record the settlement UDI"),
        fields={"value": Quote(label=_("Settlement day's UDI"))},
        done=_("The settlement day's UDI is {value}."),
        explanation=_("Cash in UDI tranches changes with it, paid or not, and everyone in the auction is told."),
        facts=previews.present_udi,
        review=previews.new_udi,
        offered=lambda viewer: udi.has_udi(viewer.terms) and viewer.status not in ("draft", "void", "cancelled"),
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

_ENDS_THE_CODE = _(
    "The old code stops working, as does any mandate signed with it. The new one is mailed to its holders."
)
_CODE_ENDED = _("The old code no longer works. Any mandate must be signed again with this one.")

_ADMISSION = [
    Endpoint(scope=IN_AUCTION, name="invitations", path="invitations", call=invitations.list_invitations),
    Action(
        scope=IN_AUCTION,
        name="invite",
        path="invitations",
        call=invitations.invite,
        status=201,
        title=_("Set a bidder's ground or line"),
        review=previews.admission,
        done=_("The admission of {about} is saved."),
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
        done=_("{about} can send no more bids."),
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
        explanation=_ENDS_THE_CODE,
        done=_CODE_ENDED,
    ),
    Action(
        scope=IN_AUCTION,
        name="change_code",
        path="code",
        call=codes.change_code,
        title=_("Change the operation code"),
        fields={"operation_code": Secret(label=_("Present operation code"))},
        reveals="code",
        explanation=_ENDS_THE_CODE,
        done=_CODE_ENDED,
        offered=lambda viewer: viewer.is_ahead_of_close and viewer.actor.may_sign,
    ),
    Action(
        scope=IN_AUCTION,
        name="name_settler",
        path="settler",
        call=invitations.name_settler,
        title=_("Name who settles for you"),
        done=_about_institution(_("You have named {name} to settle for you.")),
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
        call=auditors.appoint_auditor,
        done=lambda viewer, username, **_others: _("{name} is an auditor of this auction.").format(
            name=auditors.appointment_of(viewer.auction, username).auditor.name
        ),
        status=201,
        title=_("Name an auditor"),
        fields={"username": Text(label=_("Auditor"))},
        offered=lambda _viewer: True,
        explanation=_("The auditor sees nothing of the bids until the seal, and everything after it."),
        choices=lambda _viewer: {
            "username": Person.objects.filter(role=Role.AUDITOR, is_active=True).values_list("username", "name")
        },
    ),
    Endpoint(scope=IN_AUCTION, name="auditors", path="auditors", call=auditors.list_auditors),
    Action(
        scope=IN_AUCTION,
        name="remove_auditor",
        path="auditors/<str:username>/removal",
        call=auditors.remove_auditor,
        title=_("Remove the auditor"),
        done=_("{about} is no longer an auditor of this auction."),
        explanation=_("Access ends at once. What the auditor has already looked at stays in the timeline."),
        fields={"reason": reason()},
        facts=lambda viewer, username: [(_("Auditor"), auditors.appointment_of(viewer.auction, username).auditor.name)],
        grave=True,
    ),
    Endpoint(scope=AS_PERSON, name="bars", path="bars", call=bans.list_bars),
    Action(
        scope=AS_PERSON,
        name="bar_bidder",
        path="bars",
        call=bans.bar_bidder,
        status=201,
        title=_("Bar a bidder"),
        done=_about_institution(_("{name} is barred from your auctions on those days.")),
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
        done=_("That bar on {about} is lifted."),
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
        done=_("The incident is declared, and everyone is being told."),
        explanation=_(
            "Everyone is told, in these words. If the incident is still open at the close, the auction is held. After "
            "the seal, it stops the time to decide."
        ),
        offered=lambda viewer: (
            incidents.may_declare(viewer.auction, viewer.window, viewer.now) and not _lasting_incident(viewer)
        ),
    ),
    Action(
        scope=IN_AUCTION,
        name="report_restored",
        path="incident/restored",
        call=incidents.report_restored,
        title=_("Report that service is back"),
        done=_("Everyone is being told that service is back."),
        offered=lambda viewer: (incident := _lasting_incident(viewer)) and not incident.restored_at,
    ),
    Action(
        scope=IN_AUCTION,
        name="escalate_incident",
        path="incident/escalation",
        call=incidents.escalate_incident,
        title=_("Notify that the outage limit has passed"),
        done=_("Everyone is being told. The issuer has 30 minutes to choose."),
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
        done=_("Your choice is in effect: {about}."),
        review=previews.incident_choice,
        grave=True,
        fields={
            "choice": ChoiceField(
                [(each, WAYS_OUT[each]) for each in ("go_on", "suspend", "cancel")], label=_("Your choice")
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
        done=_("The control desk now sees that you can get in."),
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
        done=_("The programme {name} is registered, for ${amount}."),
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
        done=_("The calendar is corrected for {day}."),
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
