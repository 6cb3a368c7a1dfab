"""The control desk's pages: the console and the capture form."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import ChoiceField

from bids import capturing, control_desk, warnings
from bids.bid_forms import as_on_paper
from bids.desks import record_look_at_captures
from bids.models import CAPTURE_CHANNELS, Channel
from bids.receipts import Accepted
from bids.recording import screen
from bids.views import header
from bids.views.entry_steps import Entry
from bids.views.resending import or_first_answer, same_as
from bids.views.slips import require_acknowledged
from engine import Bid
from engine.errors import BadInput, Refused
from notices.viewers import Viewer, viewer_as_is
from participants.access import forbidden
from participants.models import Person, Role
from participants.views.authentication import actor_of
from web.fields import Text, Upload, flag
from web.forms import Fields, inputs_of, read_form

SOURCE: Fields = {
    "source": Upload(label=_("Source (signed form, e-mail or recording)"), required=False),
    "reference": Text(label=_("Or the reference of the recording"), required=False),
}
_CALL: Fields = {
    "sender": Text(label=_("Bidder and authorised person")),
    "channel": ChoiceField([(each.value, each.label) for each in CAPTURE_CHANNELS], label=_("Channel")),
    "reason": Text(label=_("Why it cannot connect"), max_length=500),
}
_READ_BACK: Fields = {**SOURCE, "read_back": flag(_("I have read these bids back, and the sender confirms them"))}


@login_required
def console(request: HttpRequest) -> HttpResponse:
    watched = control_desk.console(actor=actor_of(request))
    names = {"database": _("Database"), "broker": _("Message broker"), "worker": _("Worker"), "beat": _("Scheduler")}
    services = [(names[name], is_up) for name, is_up in watched["health"].items()]
    return render(request, "bids/console.html", {**watched, "services": services})


@login_required
def capture(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_as_is(actor_of(request), auction_id)
    if viewer.role != Role.OPERATOR:
        raise forbidden()
    senders = {person.username: person for person in _senders(viewer)}
    entry, step = Entry(viewer.terms), request.POST.get("step")
    sender = senders.get(request.POST.get("sender", ""))
    try:
        if step:
            (entry.resume if step in ("edit", "sign") else entry.read)(request)
        if step == "sign":
            send = partial(_send, request, viewer, entry, sender)
            return _captured(request, viewer, entry, or_first_answer(viewer, entry.key, send, same_as(entry.bids)))
        if step == "check":
            read_form(request, _CALL)
            entry.check(request, partial(_review, request, viewer, _chosen(sender)))
    except (Refused, ValidationError) as error:
        entry.fail(error)
        first = entry.faults[0]
        if step == "sign" and sender and (first["field"] in _READ_BACK or first["code"] == "unacknowledged"):
            entry.check(request, partial(_review, request, viewer, sender))
    options = {"sender": [(name, f"{person.institution.name}: {person.name}") for name, person in senders.items()]}
    typed = {"channel": Channel.PHONE, **request.POST.dict()}
    return render(
        request,
        "bids/capture.html",
        {
            **header.for_everyone(viewer),
            "entry": entry,
            "sender": sender,
            "call": inputs_of(_CALL, typed, entry.faults, options),
            "read_back": inputs_of(_READ_BACK, typed, entry.faults),
        },
        status=entry.status,
    )


def _senders(viewer: Viewer) -> Any:
    invited = viewer.auction.invitations.filter(withdrawn=False).values_list("institution", flat=True)
    people = capturing.senders_for(viewer.auction, *invited)
    return people.select_related("institution").order_by("institution__name", "name")


def _review(
    request: HttpRequest, viewer: Viewer, sender: Person, bids: Sequence[Bid]
) -> tuple[list[Bid], list[list[str]]]:
    # Only the terms' own checks: the bidder's limits would let an operator probe its standing bids without a record.
    record_look_at_captures(viewer)
    checked = screen(viewer.auction, sender.institution, None, bids)
    return checked, _warnings(request, viewer, checked)


def _warnings(request: HttpRequest, viewer: Viewer, bids: Sequence[Bid]) -> list[list[str]]:
    """Digits copied from a form in other units look right, so each row is put back into the form's own."""
    found = warnings.warnings_among(viewer.terms, bids)
    if request.POST.get("channel") == Channel.FORM:
        for own, bid in zip(found, bids, strict=True):
            if written := as_on_paper(viewer.terms, bid):
                own.append(
                    _("The signed form has other units. There, this must read: {figures}").format(figures=written)
                )
    return found


def _chosen(sender: Person | None) -> Person:
    if sender is None:
        raise BadInput("sender_not_authorised", "Choose an authorised person from the list.").at("sender")
    return sender


def _send(request: HttpRequest, viewer: Viewer, entry: Entry, sender: Person | None) -> Accepted:
    call = read_form(request, _CALL) | {"on_behalf_of": _chosen(sender).institution.slug}
    source = read_form(request, _READ_BACK)
    if not source.pop("read_back"):
        raise BadInput("no_read_back", "Read the bids back to the sender first.").at("read_back")
    require_acknowledged(request, _warnings(request, viewer, entry.bids))
    return capturing.capture_bids(viewer=viewer, bids=entry.bids, key=entry.key, **call, **source)


def _captured(request: HttpRequest, viewer: Viewer, entry: Entry, answer: Accepted) -> HttpResponse:
    folios = ", ".join(str(bid["folio"]) for bid in answer["bids"][:20])
    bidder = answer["receipt"]["payload"]["bidder_name"]
    said = _("Captured {total} for {bidder}, under the folios {folios}. A second operator must now check it.")
    messages.success(request, said.format(total=entry.totals, bidder=bidder, folios=folios))
    return redirect(viewer.auction.path)
