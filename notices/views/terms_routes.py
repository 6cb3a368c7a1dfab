"""Routes from the draft to publication, and the documents that come of it."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from notices.documents import bases, convocatoria
from notices.labels import ATTACHMENTS, FIELD_LABELS
from notices.terms import attachments, copying, descriptions, drafting, publishing, udi
from notices.viewers import Viewer
from notices.views import previews
from notices.views.scopes import IN_AUCTION
from participants.models import Role
from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action, Link, Shown
from web.endpoints import Endpoint
from web.fields import Plan, Quote, Upload, optional_reason
from web.lanes import Lane
from web.printed import Printed


def _of_a_draft(viewer: Viewer) -> list[Link]:
    if not (viewer.window.is_draft and viewer.role == Role.COORDINATOR):
        return []
    pages = ((_("Edit the draft"), "edit_terms"), (_("Check and publish"), "publish"))
    return [Link(text, reverse(name, args=[viewer.auction.pk])) for text, name in pages]


def _to_read_first(viewer: Viewer) -> list[Link]:
    auction = viewer.auction
    return [
        Link(_("Preview the PDF"), reverse("api:notice_pdf", args=[auction.pk]), is_download=True),
        Link(_("Rulebook"), reverse("bases", args=[auction.pk])),
        *(
            Link(ATTACHMENTS[each.kind], reverse("api:attached_file", args=[auction.pk, each.kind]), is_download=True)
            for each in auction.online_terms.attachments
        ),
        *_of_a_draft(viewer)[:1],
    ]


PRINTED = [
    Printed(
        scope=IN_AUCTION,
        name="notice",
        path="notice",
        build=convocatoria.notice,
        file_name="convocatoria",
        public=True,
        links=_of_a_draft,
    ),
    Printed(scope=IN_AUCTION, name="bases", path="bases", build=bases.bases, file_name="bases", public=True),
    Printed(
        scope=IN_AUCTION,
        name="cancellation_notice",
        path="cancellation-notice",
        build=convocatoria.cancellation_notice,
        file_name="aviso-de-cancelacion",
        public=True,
    ),
]
ENDPOINTS = [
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
    Endpoint(scope=IN_AUCTION, name="copy_auction", path="copy", method="POST", call=copying.copy_auction, status=201),
    Action(
        scope=IN_AUCTION,
        name="replace_auction",
        path="replacement",
        call=copying.replace_auction,
        status=201,
        title=_("Correct or postpone it"),
        explanation=_(
            "Published terms never change. This starts a draft with the same terms, files and invitations, which can "
            "be published once the issuer has called this auction off. No bid carries over."
        ),
        done=_("This draft will replace the auction. Correct what must change, dates included."),
        facts=lambda viewer: Shown([(_("Ticker"), viewer.auction.title)], _("Draft the replacement")),
        offered=copying.may_be_replaced,
        leads_to=lambda answer: reverse("edit_terms", args=[answer["id"]]),
    ),
    Action(
        scope=IN_AUCTION,
        name="attach_file",
        path="attachments",
        call=attachments.attach_file,
        status=201,
        title=_("Attach the prospectus, supplement or bases"),
        explanation=_(
            "The file is public once the convocatoria is, and can then never change: every receipt signs it."
        ),
        done=_("{name} is attached."),
        fields={
            "kind": ChoiceField(list(ATTACHMENTS.items()), label=_("Document")),
            "file": Upload(attachments.LIMITS, label=_("File"), help_text=_("A PDF of up to 10 MB.")),
        },
        facts=lambda viewer: [(ATTACHMENTS[each.kind], each.name) for each in viewer.auction.online_terms.attachments],
        offered=lambda viewer: viewer.window.is_draft,
    ),
    Action(
        scope=IN_AUCTION,
        name="detach_file",
        path="attachments/<slug:kind>/removal",
        call=attachments.detach_file,
        title=_("Remove the file"),
        done=_("{about} is no longer attached."),
        facts=lambda viewer, kind: [(_("File"), attachments.attachment_of(viewer.auction, kind).name)],
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="attached_file",
        path="attachments/<slug:kind>.pdf",
        call=attachments.attached_file,
        lane=Lane.EXPORTS,
        public=True,
        file="application/pdf",
    ),
    Action(
        scope=IN_AUCTION,
        name="publish",
        path="publish",
        call=publishing.publish,
        title=_("Publish"),
        done=_("The convocatoria is published, and the codes are queued for mail."),
        explanation=_("Once published, the terms can never change, and each invited bidder gets its operation code."),
        waiting=_("The issuer is being asked to approve the convocatoria. Its approval publishes it."),
        facts=previews.publication,
        links=_to_read_first,
        labels=FIELD_LABELS,
    ),
    Endpoint(scope=IN_AUCTION, name="notice_to_approve", path="approval", call=publishing.notice_to_approve),
    Action(
        scope=IN_AUCTION,
        name="approve_notice",
        path="approval",
        call=publishing.approve_notice,
        title=_("Approve and publish"),
        done=_("The convocatoria is published, and the codes are queued for mail."),
        explanation=_("Once published, the terms can never change, and each invited bidder gets its operation code."),
        fields={"plan": Plan(required=True)},
        facts=previews.publication,
        links=_to_read_first,
        labels=FIELD_LABELS,
    ),
    Action(
        scope=IN_AUCTION,
        name="decline_notice",
        path="approval/refusal",
        call=publishing.decline_notice,
        title=_("Send the convocatoria back"),
        explanation=_("It is a draft again, which only the coordinator sees."),
        done=_("{about} is a draft again."),
        fields={"reason": optional_reason()},
        facts=lambda viewer: [(_("Ticker"), viewer.auction.title)],
        then=lambda viewer: viewer.auction.path if viewer.role == Role.COORDINATOR else reverse("home"),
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
        name="record_settlement_udi",
        path="settlement-udi",
        call=udi.record_settlement_udi,
        status=201,
        title=_("Record the settlement UDI"),
        fields={"value": Quote(label=_("Settlement day's UDI"))},
        done=_("The settlement day's UDI is {value}."),
        explanation=_("Cash in UDI tranches changes with it, paid or not, and everyone in the auction is told."),
        initial=previews.udi_on_record,
        facts=previews.present_udi,
        review=previews.new_udi,
        offered=lambda viewer: udi.has_udi(viewer.terms) and viewer.status not in ("draft", "void", "cancelled"),
    ),
    *(each.endpoint for each in PRINTED),
    Endpoint(
        scope=IN_AUCTION,
        name="calendar_file",
        path="calendar.ics",
        call=convocatoria.calendar_file,
        public=True,
        file="text/calendar",
    ),
]
