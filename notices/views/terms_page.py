"""The page on which a convocatoria is drafted."""

from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from engine.errors import BadInput, Refused, noting, refuse_all
from engine.terms import MAX_TRANCHES
from formats.strict_json import load_json
from journal.database import now
from notices.terms import checking, drafting, variants
from notices.viewers import Viewer, viewer_for
from notices.views import terms_form, terms_help
from notices.views.terms_form import Key
from notices.views.terms_help import Help
from participants.access import forbidden
from participants.models import Person, Role
from participants.views.authentication import actor_of
from web.actions import page_faults
from web.encoding import to_json
from web.forms import Fault, Faults, Input, with_faults
from web.problems import faults_of

Typed = dict[str, str]


class Group(NamedTuple):
    usual: list[Input]
    rare: list[Input]
    is_open: bool


@login_required
def edit_terms(request: HttpRequest, auction_id: UUID | None = None) -> HttpResponse:
    actor = actor_of(request)
    viewer = viewer_for(actor, auction_id) if auction_id else None
    if (viewer or actor).role != Role.COORDINATOR:
        raise forbidden()
    if viewer and not viewer.window.is_draft:
        return redirect(viewer.auction.path)
    is_post, step = request.method == "POST", request.POST.get("step")
    typed, suggested, count = _as_posted(request) if is_post else _as_saved(actor, viewer)
    is_saving = is_post and step not in ("suggest", "refresh") and not typed.keys() & {"add_tranche", "remove_tranche"}
    helped = terms_help.help_with(actor, typed, suggested, count, fills_blanks=not is_saving)
    if step == "suggest":
        shown = {"hidden": sorted(helped.hidden), "opened": sorted(helped.opened), "notes": helped.notes}
        return JsonResponse({"suggested": helped.suggested, **shown})
    groups = [
        terms_form.offer_keys(actor, viewer.auction if viewer else None, typed.get("replaces", "")),
        terms_form.DATE_KEYS,
        terms_form.RULE_KEYS,
    ]
    groups += [terms_form.tranche_keys(index) for index in range(count)]
    faults: Faults = []
    status = 200
    if is_saving:
        try:
            return _save(
                request, viewer, _document(actor, [key for each in groups for key in each], helped.values, count)
            )
        except Refused as refusal:
            faults, status = page_faults(refusal)
            _blame_the_day(faults, helped)
    elif viewer and not is_post:
        faults = [Fault(**faults_of(each)[0]) for each in checking.faults_at_publication(viewer.auction, viewer.now)]
    offer, dates, rules, *tranches = (_group(each, helped, faults) for each in groups)
    for fault in (each for each in faults if "label" not in each):
        fault["field"] = ""
    context = {
        "viewer": viewer,
        "offer": offer,
        "dates": dates,
        "rules": rules.usual,
        "rules_open": any(each.value or each.error for each in rules.usual),
        "tranches": tranches,
        "may_add": count < MAX_TRANCHES and "add_tranche" not in helped.hidden,
        "faults": faults,
        "is_saved": not is_post,
        "suggested": to_json(helped.suggested),
        "variant_name": typed.get("variant_name", ""),
    }
    return render(request, "notices/terms_form.html", context, status=status)


def _as_saved(actor: Person, viewer: Viewer | None) -> tuple[Typed, Typed, int]:
    if viewer is None:
        return {}, {}, 1
    terms = viewer.terms
    # What the draft left out already means something, which a suggestion must not change.
    meant = {f"tranches.{index}.instrument": each.instrument for index, each in enumerate(terms.tranches)}
    typed = meant | {"currency": terms.currency} | terms_form.to_typed(viewer.auction.document)
    return typed, terms_help.suggested_in(actor, typed, len(terms.tranches)), len(terms.tranches)


def _as_posted(request: HttpRequest) -> tuple[Typed, Typed, int]:
    typed, suggested = {name: str(value) for name, value in request.POST.items()}, {}
    with suppress(Refused):
        if isinstance(given := load_json(typed.get("suggested", "").encode()), dict):
            suggested = {name: value for name, value in given.items() if isinstance(value, str)}
    present = [i for i in range(MAX_TRANCHES) if any(name.startswith(f"tranches.{i}.") for name in typed)]
    kept = [index for index in present if str(index) != typed.get("remove_tranche")]
    count = min(max(len(kept), 1) + ("add_tranche" in typed), MAX_TRANCHES)
    return _renumbered(typed, kept), _renumbered(suggested, kept), count


def _renumbered(values: Typed, kept: list[int]) -> Typed:
    rest = {name: value for name, value in values.items() if not name.startswith("tranches.")}
    return rest | {
        name.replace(prefix, f"tranches.{index}.", 1): value
        for index, prefix in enumerate(f"tranches.{old}." for old in kept)
        for name, value in values.items()
        if name.startswith(prefix)
    }


def _document(actor: Person, keys: list[Key], typed: Typed, count: int) -> dict[str, Any]:
    """If anything keeps it from being saved, the refusal carries every fault, publication's too."""
    document, faults = terms_form.to_document(keys, typed, count)
    days = {document[key][:10] for key in ("opens_at", "closes_at") if key in document}
    if days and document.get("auction_date", min(days)) not in days:
        faults.append(BadInput("bad_range", "It neither opens nor closes on that day.").at("auction_date"))
    whole = document
    with noting(faults):
        whole = variants.expand_variant(actor, document)
    found = checking.examine(actor.institution, whole, now(), faults)
    refuse_all(found.of_draft and found.of_draft + found.of_publication)
    return document


@transaction.atomic
def _save(request: HttpRequest, viewer: Viewer | None, document: dict[str, Any]) -> HttpResponse:
    actor = actor_of(request)
    name = request.POST.get("variant_name", "").strip()
    document = ({"bases_name": name} if name else {}) | document
    saved = (
        drafting.revise_draft(viewer=viewer, document=document)
        if viewer
        else drafting.draft_auction(actor=actor, document=document)
    )
    if name:
        terms = saved["terms"]
        variant = {"name": name, "rulebook": terms["rulebook"], "rules": terms.get("rules", {})}
        variants.save_variant(actor=actor, document=variant)
    if request.POST.get("step") == "preview":
        return redirect("notice", saved["id"])
    faults = checking.faults_at_publication(viewer_for(actor, saved["id"]).auction, now())
    # The rest are mended on the auction's page.
    if any(each.field not in ("institution", "ground", "replaces") for each in faults):
        messages.success(request, _("The draft is saved."))
        return redirect("edit_terms", saved["id"])
    return redirect("auction", saved["id"])


def _blame_the_day(faults: Faults, helped: Help) -> None:
    """Hours that are out of sight follow from the day, which is then what is missing."""
    for fault in faults:
        if fault["field"] in helped.hidden & {"opens_at", "closes_at"} and not helped.values.get("auction_date"):
            fault["field"] = "auction_date"


def _group(keys: list[Key], helped: Help, faults: Faults) -> Group:
    inputs = with_faults(terms_form.inputs_for(keys, helped.values), faults)
    for each in inputs:
        each.hint = helped.notes.get(each.name, each.hint)
        each.is_hidden = each.name in helped.hidden and not each.error
    rare = [each for each, key in zip(inputs, keys, strict=True) if key.is_rare]
    is_open = any(each.value or each.error or each.name in helped.opened for each in rare)
    return Group([each for each in inputs if each not in rare], rare, is_open)
