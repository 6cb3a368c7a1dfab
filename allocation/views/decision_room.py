"""The decision room: trying amounts and cuts, comparing them, and confirming one."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.book.named import sees_quotes
from allocation.decision import deciding, previewing
from allocation.decision.previewing import KeptScenario, TrancheFigures
from allocation.decision.underwriting import commitments
from bids.stored_bids import all_bids, standing
from engine import Bid, Terms, Tranche, parse_decision
from engine.clearing import by_tranche
from engine.errors import Refused, refuse_all
from engine.exact import plain
from engine.insight import proposal
from engine.levels import Level, levels_to_json, undecided
from formats.display import figure
from formats.numbers import read_amount, read_quote
from formats.strict_json import load_json
from formats.text import tidy
from notices.viewers import Viewer, viewer_for
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of
from web import charts
from web.actions import page_faults
from web.encoding import to_json
from web.forms import Faults

Typed = Mapping[str, Any]
_WINNERS_SHOWN = 250


class RoomTranche(NamedTuple):
    """One tranche's controls. `amount`, `limit` and `underwrite` are as typed, and `chosen` is the amount as read."""

    tranche: Tranche
    key: str
    figures: TrancheFigures | None
    levels: list[Level]
    chosen: int
    ceiling: int
    committed: int | None
    worth: float
    chart: charts.DemandChart | None
    amount: str
    limit: str
    underwrite: str


class RoomState(TypedDict):
    tranches: list[RoomTranche]
    faults: Faults
    shown: bool
    total: int
    scenarios: list[KeptScenario]


def opening_state(viewer: Viewer) -> RoomState:
    """The room at the proposal: the announced amount, with no limit."""
    bids = _visible_bids(viewer)
    decision = proposal(viewer.terms, bids)
    return _state(
        viewer, bids, {f"tranches.{i}.amount": figure(each.amount) for i, each in enumerate(decision.tranches)}
    )


@login_required
@require_POST
def decision_steps(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    if not viewer.is_seller:
        raise forbidden()
    typed, step = request.POST.dict(), request.POST.get("step", "preview")
    faults: Faults = []
    status = 200
    try:
        if step in ("confirm", "lodge"):
            return _commit(request, viewer, lodged=step == "lodge")
        if step in ("check", "check_lodge", "check_void"):
            document = {"void": True} if step == "check_void" else _document(viewer.terms, typed)
            if step == "check_lodge":
                deciding.check_limits(parse_decision(viewer.terms, document))
            return _check_page(request, viewer, document, lodged=step == "check_lodge")
        if step == "keep":
            previewing.keep_scenario(viewer=viewer, document=_document(viewer.terms, typed))
        elif step.startswith("drop ") and step[5:].isascii() and step[5:].isdigit():
            previewing.drop_scenario(viewer=viewer, scenario_id=int(step[5:20]))
    except Refused as refusal:
        faults, status = page_faults(refusal)
    room = _state(viewer, _visible_bids(viewer), typed)
    room["faults"] = _labelled(faults) or room["faults"]
    return render(
        request,
        "allocation/decision_room.html",
        {"viewer": viewer, "auction": viewer.auction, "room": room},
        status=status,
    )


def _visible_bids(viewer: Viewer) -> list[Bid]:
    return standing(all_bids(viewer.auction)) if sees_quotes(viewer) else []


def _document(terms: Terms, typed: Typed) -> dict[str, object]:
    tranches, faults = [], []
    for index, tranche in enumerate(terms.tranches):
        chosen: dict[str, object] = {"ticker": tranche.ticker, "underwrite": f"tranches.{index}.underwrite" in typed}
        for name, read in (("amount", read_amount), ("limit", read_quote)):
            text = typed.get(f"tranches.{index}.{name}", "").strip()
            try:
                chosen[name] = plain(read(text)) if text else None
            except Refused as refusal:
                faults.append(refusal.at(f"tranches.{index}.{name}"))
        tranches.append(chosen)
    refuse_all(faults)
    return {"tranches": tranches}


def _state(viewer: Viewer, bids: list[Bid], typed: Typed) -> RoomState:
    terms, shown = viewer.terms, sees_quotes(viewer)
    faults: Faults = []
    figures: Sequence[TrancheFigures | None] = [None] * len(terms.tranches)
    amounts = [0] * len(terms.tranches)
    try:
        document = _document(terms, typed)
        amounts = [each.amount for each in parse_decision(terms, document).tranches]
        figures = previewing.nameless_figures(viewer, bids, document) if shown else figures
    except Refused as refusal:
        faults = _labelled(page_faults(refusal)[0])
    books, committed = by_tranche(terms, bids), commitments(viewer.auction)
    tranches = []
    for index, (tranche, each) in enumerate(zip(terms.tranches, figures, strict=True)):
        levels = levels_to_json(tranche, undecided(terms, tranche, books[tranche.ticker]), final=False)
        tranches.append(
            RoomTranche(
                tranche=tranche,
                key=(key := f"tranches.{index}"),
                figures=each,
                levels=levels,
                chosen=amounts[index],
                ceiling=terms.ceiling(tranche),
                committed=committed.get(tranche.ticker),
                worth=float(terms.convert(1, tranche.currency, terms.currency)),
                chart=charts.demand_curve(
                    levels, offered=terms.announced(tranche), chosen=amounts[index], cut=each["cut"] if each else None
                ),
                amount=typed.get(f"{key}.amount", ""),
                limit=typed.get(f"{key}.limit", ""),
                underwrite=typed.get(f"{key}.underwrite", ""),
            )
        )
    return {
        "tranches": tranches,
        "faults": faults,
        "shown": shown,
        "total": sum(terms.convert(n, t.currency, terms.currency) for n, t in zip(amounts, terms.tranches, strict=True))
        // 1,
        "scenarios": previewing.list_scenarios(viewer=viewer) if shown else [],
    }


def _labelled(faults: Faults) -> Faults:
    for fault in faults:
        fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
        fault["label"] = _("Limit") if fault["field"].endswith("limit") else _("Amount")
    return faults


def _check_page(
    request: HttpRequest,
    viewer: Viewer,
    document: Any,
    *,
    lodged: bool,
    faults: Faults | None = None,
    status: int = 200,
) -> HttpResponse:
    if viewer.role != Role.ISSUER:
        raise forbidden()
    decision = parse_decision(viewer.terms, document)
    result = previewing.preview_decision(viewer=viewer, document=document) if sees_quotes(viewer) else None
    tranches = [
        {
            "tranche": tranche,
            "choice": decision.for_ticker(tranche.ticker),
            "figures": figures,
            "winners": [bid for bid in figures["bids"] if bid["titles"]][:_WINNERS_SHOWN] if figures else [],
        }
        for index, tranche in enumerate(viewer.terms.tranches)
        for figures in [result["tranches"][index] if result else None]
    ]
    return render(
        request,
        "allocation/decision_check.html",
        {
            "viewer": viewer,
            "decision": decision,
            "tranches": tranches,
            "lodged": lodged,
            "faults": faults,
            "result": result,
            "document": to_json({**decision.to_json(), "book_version": result and result["book_version"]}),
            "reason": request.POST.get("reason", ""),
            "hide_names": "hide_names" in request.POST,
        },
        status=status,
    )


def _commit(request: HttpRequest, viewer: Viewer, *, lodged: bool) -> HttpResponse:
    document = load_json(request.POST.get("decision", "").encode())
    is_void = parse_decision(viewer.terms, document).void
    try:
        given = document | {"reason": tidy(request.POST.get("reason", "")) or None} if is_void else document
        answer = (deciding.lodge_decision if lodged else deciding.decide)(viewer=viewer, document=given)
    except Refused as refusal:
        faults, status = page_faults(refusal)
        return _check_page(request, viewer, document, lodged=lodged, faults=faults, status=status)
    done = _("The decision is lodged.") if lodged else _("The decision is final.")
    messages.success(request, done if answer["agreed"] else _("Recorded. It takes effect once the others agree."))
    return redirect(viewer.auction.path)
