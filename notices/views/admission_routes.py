"""Routes that say who takes part."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from notices.admission import auditors, bans, codes, invitations, lines
from notices.viewers import Viewer
from notices.views import previews
from notices.views.scopes import IN_AUCTION
from participants.access import institution_named, institution_options
from participants.models import BIDDERS, Ground, Person, Role
from participants.views.scopes import AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Day, Secret, Text, reason


def _about_institution(text: Any) -> Any:
    """A message that names the institution given by its short name."""
    return lambda _subject, institution, **_others: str(text).format(name=institution_named(institution).name)


def _invited(viewer: Viewer, institution: str) -> list[tuple[Any, Any]]:
    return [(_("Institution"), codes.invitation_of(viewer.auction, institution).institution.name)]


_ENDS_THE_CODE = _(
    "The old code stops working, as does any mandate signed with it. The new one is mailed to its holders."
)
_CODE_ENDED = _("The old code no longer works. Any mandate must be signed again with this one.")

ENDPOINTS = [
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
        name="readmit_bidder",
        path="invitations/<slug:institution>/readmission",
        call=invitations.readmit_bidder,
        title=_("Let it be invited again"),
        done=_("The coordinator can invite {about} again, and is being told."),
        facts=_invited,
    ),
    Endpoint(scope=AS_PERSON, name="shared_lines", path="shared-lines", call=lines.list_shared_lines),
    Action(
        scope=AS_PERSON,
        name="set_shared_line",
        path="shared-lines",
        call=lines.set_shared_line,
        title=_("Set a line across your auctions"),
        explanation=_(
            "The bidder's standing bids in all your auctions under way may not add up to more. You never see how much "
            "of it is used."
        ),
        review=previews.shared_line,
        done=_("The line of {about} is saved."),
        then="shared_lines",
        choices=lambda _actor: {"institution": institution_options(*BIDDERS)},
        fields={
            "institution": Text(label=_("Institution")),
            "amount": Amount(label=_("Credit line (MXN)"), allow_null=True, help_text=_("Empty: no such line.")),
        },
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
        offered=lambda viewer: (viewer.is_ahead_of_close or viewer.option == "open") and viewer.actor.may_sign,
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
