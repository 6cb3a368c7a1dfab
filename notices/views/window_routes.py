"""Routes that change the window: extending it, calling it off, and incidents."""

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from notices.labels import WAYS_OUT
from notices.models import Incident, Stage
from notices.viewers import Viewer
from notices.views import previews
from notices.views.scopes import IN_AUCTION
from notices.window import calling_off, extending, incidents
from web.actions import Action
from web.fields import Moment, Text, optional_reason, reason


def _incident(viewer: Viewer) -> Incident | None:
    return incidents.open_incident(viewer.auction, viewer.now) if viewer.is_ahead_of_close else None


def _lasting_incident(viewer: Viewer) -> Incident | None:
    is_sealed = viewer.window.stage == Stage.CLOSED
    return incidents.open_incident(viewer.auction, viewer.now) if is_sealed else _incident(viewer)


RESUMES_AT = Moment(
    label=_("Resumes at"), required=False, help_text=_("Only for a practice auction. Empty: the next business day.")
)

ENDPOINTS = [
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
        name="call_off",
        path="call-off",
        call=calling_off.call_off,
        title=_("Call the auction off"),
        explanation=_(
            "The issuer does it alone, and the coordinator may propose it. The issuer's reason is published."
        ),
        fields={"reason": reason()},
        initial=lambda viewer: {"reason": getattr(calling_off.proposed_call_off(viewer), "reason", "")},
        review=previews.call_off,
        done=_("The auction is cancelled. Everyone is being told."),
        waiting=_("The issuer is being asked to call it off. Until it does, the auction goes on."),
        grave=True,
        offered=calling_off.may_be_called_off,
    ),
    Action(
        scope=IN_AUCTION,
        name="decline_call_off",
        path="call-off/refusal",
        call=calling_off.decline_call_off,
        title=_("Let the auction go on"),
        done=_("The proposal is declined. The auction goes on."),
        fields={"reason": optional_reason()},
    ),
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
