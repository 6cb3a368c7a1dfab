"""The coordinator's pages, and the reference pages for rulebooks, programmes and the calendar."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.errors import Refused
from engine.terms import MAX_TRANCHES
from journal.database import now
from notices import calendar, labels
from notices.admission import bans, invitations
from notices.documents.feed import auctions_feed
from notices.planning import programmes
from notices.terms import drafting, variants
from notices.viewers import Viewer, viewer_for
from notices.views import terms_form
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of
from web.actions import page_faults
from web.forms import Faults, with_faults


@login_required
def edit_terms(request: HttpRequest, auction_id: UUID | None = None) -> HttpResponse:
    actor = actor_of(request)
    viewer = viewer_for(actor, auction_id) if auction_id else None
    if (viewer or actor).role != Role.COORDINATOR:
        raise forbidden()
    if viewer and not viewer.window.is_draft:
        return redirect(viewer.auction.path)
    typed: dict[str, Any] = request.POST.dict() or terms_form.to_typed(viewer.auction.document if viewer else {})
    count = 1 + max((i for i in range(MAX_TRANCHES) if any(k.startswith(f"tranches.{i}.") for k in typed)), default=0)
    count = min(count + ("add_tranche" in typed), MAX_TRANCHES)
    groups = [terms_form.offer_keys(actor), terms_form.DATE_KEYS, terms_form.RULE_KEYS]
    groups += [terms_form.tranche_keys(index) for index in range(count)]
    faults: Faults = []
    status = 200
    if request.method == "POST" and "add_tranche" not in typed:
        try:
            document = terms_form.to_document([key for group in groups for key in group], typed)
            return redirect("auction", _save(request, viewer, document))
        except Refused as refusal:
            faults, status = page_faults(refusal)
    offer, dates, rules, *tranches = (with_faults(terms_form.inputs_for(group, typed), faults) for group in groups)
    main = terms_form.MAIN_TRANCHE_KEYS
    return render(
        request,
        "notices/terms_form.html",
        {
            "viewer": viewer,
            "offer": offer,
            "dates": dates,
            "rules": rules,
            "faults": faults,
            "rules_open": any(each.value or each.error for each in rules),
            "variant_name": typed.get("variant_name", ""),
            "tranches": [(t[:main], t[main:], any(each.value or each.error for each in t[main:])) for t in tranches],
        },
        status=status,
    )


@transaction.atomic
def _save(request: HttpRequest, viewer: Viewer | None, document: object) -> UUID:
    actor = actor_of(request)
    saved = (
        drafting.revise_draft(viewer=viewer, document=document)
        if viewer
        else drafting.draft_auction(actor=actor, document=document)
    )
    if name := request.POST.get("variant_name", "").strip():
        terms = saved["terms"]
        variants.save_variant(
            actor=actor, document={"name": name, "rulebook": terms["rulebook"], "rules": terms.get("rules", {})}
        )
    return saved["id"]


@login_required
@require_POST
def copy_auction(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    copy = drafting.copy_auction(viewer=viewer_for(actor_of(request), auction_id))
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
        (label, [labels.setting_text(book["rules"][name]) for book in books]) for name, label in labels.RULES.items()
    ]
    return render(request, "notices/rulebooks.html", {"books": books, "rows": rows})


@login_required
def programme_list(request: HttpRequest) -> HttpResponse:
    return render(
        request, "notices/programmes.html", {"programmes": programmes.list_programmes(actor=actor_of(request))}
    )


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
