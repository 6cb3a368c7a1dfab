"""The coordinator's pages, and the reference pages for rulebooks, programmes and the calendar."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.errors import Refused
from journal.database import now
from notices import calendar, labels
from notices.admission import bans, invitations, lines
from notices.documents.feed import auctions_feed
from notices.planning import consent, programmes
from notices.terms import copying, variants
from notices.viewers import viewer_for
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of


@login_required
@require_POST
def copy_auction(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    copy = copying.copy_auction(viewer=viewer_for(actor_of(request), auction_id))
    messages.success(request, _("This is a new draft with the same invitations. Check its tickers, amounts and dates."))
    return redirect("edit_terms", copy["id"])


@login_required
@require_POST
def invite_several(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    if viewer.role != Role.COORDINATOR:
        raise forbidden()
    warnings, invited = {}, 0
    for slug in request.POST.getlist("institution"):
        try:
            warnings.update(dict.fromkeys(invitations.invite(viewer=viewer, institution=slug)["warnings"]))
            invited += 1
        except Refused as refusal:
            warnings[refusal.render(_)] = None
    if invited:
        messages.success(request, _("Institutions invited: {count}.").format(count=invited))
    for warning in warnings:
        messages.warning(request, warning)
    return redirect(viewer.auction.path)


@login_required
def rulebooks(request: HttpRequest) -> HttpResponse:
    books = variants.list_rulebooks(actor=actor_of(request))
    rows = [
        (label, [labels.rule_text(name, book["rules"][name]) for book in books]) for name, label in labels.RULES.items()
    ]
    return render(request, "notices/rulebooks.html", {"books": books, "rows": rows, "titles": labels.RULEBOOKS})


@login_required
def programme_list(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    context = {
        "programmes": programmes.list_programmes(actor=actor),
        "may_correct": programmes.correctable_by(actor),
        "consent": consent.describe_consent(actor=actor) if actor.role == Role.ISSUER else None,
    }
    return render(request, "notices/programmes.html", context)


@login_required
def shared_lines(request: HttpRequest) -> HttpResponse:
    return render(request, "notices/shared_lines.html", {"lines": lines.list_shared_lines(actor=actor_of(request))})


@login_required
def bar_list(request: HttpRequest) -> HttpResponse:
    return render(request, "notices/bans.html", {"bars": bans.list_bars(actor=actor_of(request))})


@login_required
def business_days(request: HttpRequest) -> HttpResponse:
    year = calendar.day_of(now()).year
    years = [(each, calendar.list_days(actor=actor_of(request), year=each)) for each in (year, year + 1)]
    return render(request, "notices/calendar.html", {"years": years})


def atom_feed(request: HttpRequest) -> HttpResponse:
    feed = auctions_feed()
    return HttpResponse(feed.writeString("utf-8"), content_type=feed.content_type)
