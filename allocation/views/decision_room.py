"""The decision room: trying amounts and cuts, and comparing them."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypedDict
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.book.named import sees_quotes
from allocation.decision import deciding, previewing
from allocation.decision.previewing import KeptScenario, TrancheFigures
from allocation.decision.underwriting import commitments
from allocation.views import decision_check
from allocation.views.decision_check import Deal, deal_of
from engine import Bid, Terms, Tranche, TrancheDecision, parse_decision
from engine.choosing import cut_at
from engine.clearing import by_tranche
from engine.errors import Refused, refuse_all
from engine.exact import half_up, plain
from engine.insight import proposal
from engine.joint import chosen_total, overallotment_in, together
from engine.levels import Level, levels_to_json, undecided
from formats.display import figure, money
from formats.numbers import read_amount, read_quote
from notices.viewers import Viewer, viewer_for
from participants.access import forbidden
from participants.views.authentication import actor_of
from web import charts
from web.actions import page_faults
from web.forms import Faults

Typed = Mapping[str, Any]
_LEVEL_STEP = re.compile(r"level ([0-9]) (-?[0-9]{1,10}(?:\.[0-9]{1,10})?)(?: ([0-9]{1,20}))?")


class LevelNote(NamedTuple):
    """Why a level was not taken whole, and the step that would take more of it."""

    key: str
    text: str
    step: str = ""
    button: str = ""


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
    """`book` changes whenever the bids that are shown do."""

    book: str
    tranches: list[RoomTranche]
    faults: Faults
    shown: bool
    deal: Deal | None
    note: LevelNote | None
    scenarios: list[KeptScenario]


def opening_state(viewer: Viewer) -> RoomState:
    """The room at the proposal: the announced amount, with no limit."""
    bids = previewing.bids_to_try(viewer, "page")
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
    status, note, bids = 200, None, None
    try:
        if step in ("confirm", "lodge"):
            return decision_check.commit(request, viewer, lodged=step == "lodge")
        if step in ("check", "check_lodge", "check_void"):
            document = {"void": True} if step == "check_void" else _document(viewer.terms, typed)
            if step == "check_lodge":
                deciding.check_limits(parse_decision(viewer.terms, document))
            return decision_check.check_page(request, viewer, document, lodged=step == "check_lodge")
        if step == "keep":
            previewing.keep_scenario(viewer=viewer, document=_document(viewer.terms, typed))
        elif step.startswith("drop ") and step[5:].isascii() and step[5:].isdigit():
            previewing.drop_scenario(viewer=viewer, scenario_id=int(step[5:20]))
        elif (level := _LEVEL_STEP.fullmatch(step)) and int(level[1]) < len(viewer.terms.tranches):
            bids = previewing.bids_to_try(viewer, "room")
            note = _choose_level(viewer.terms, bids, typed, int(level[1]), Decimal(level[2]), int(level[3] or 0))
    except Refused as refusal:
        faults, status = page_faults(refusal)
    room = _state(viewer, previewing.bids_to_try(viewer, "room") if bids is None else bids, typed)
    room["faults"], room["note"] = _labelled(faults) or room["faults"], note
    return render(
        request,
        "allocation/decision_room.html",
        {"viewer": viewer, "auction": viewer.auction, "room": room},
        status=status,
    )


def _choose_level(
    terms: Terms, bids: list[Bid], typed: dict[str, Any], index: int, quote: Decimal, accepted: int
) -> LevelNote | None:
    """Put the cut at that level, in `typed`. The deal grows past the announced amount only to a total `accepted`."""
    tranche, key = terms.tranches[index], f"tranches.{index}"
    others = _total(terms, typed | {f"{key}.amount": "0", f"{key}.limit": ""})
    try:
        bound = max(Fraction(terms.amount), _total(terms, typed))
    except Refused:
        bound = max(Fraction(terms.amount), others)
    bound = max(bound, Fraction(min(accepted, terms.joint_maximum)))

    def up_to(total: Fraction | int) -> TrancheDecision | None:
        return cut_at(terms, tranche, bids, quote, terms.in_tranche_currency(total - others, tranche))

    choice, widest = up_to(bound), up_to(terms.joint_maximum)
    if choice:
        typed |= {f"{key}.amount": figure(choice.amount), f"{key}.limit": plain(quote)}
    if widest is None:
        said = _("Nothing has changed: the cut cannot reach {quote} within the most that may be issued.")
        hint = _("Lower another tranche first.") if others else ""
        return LevelNote(key, f"{said.format(quote=plain(quote))} {hint}")
    if choice == widest:
        return None
    if choice:
        said = _("{quote} is filled in part, so that the deal stays at {total}.")
    else:
        said = _("Nothing has changed: for the cut to reach {quote}, the deal would have to pass {total}.")
    total = others + together(terms, [(tranche.ticker, widest.amount)])
    button = _("Cut at {quote} with a deal of {total}, using {over} of overallotment").format(
        quote=plain(quote),
        total=money(half_up(total, 0), terms.currency),
        over=money(overallotment_in(terms, total), terms.currency),
    )
    said = said.format(quote=plain(quote), total=money(half_up(bound, 0), terms.currency))
    return LevelNote(key, said, f"level {index} {plain(quote)} {math.ceil(total)}", button)


def _total(terms: Terms, typed: Typed) -> Fraction:
    return chosen_total(terms, parse_decision(terms, _document(terms, typed)))


def _document(terms: Terms, typed: Typed) -> dict[str, object]:
    tranches, faults = [], []
    for index, tranche in enumerate(terms.tranches):
        chosen: dict[str, object] = {"ticker": tranche.ticker, "underwrite": f"tranches.{index}.underwrite" in typed}
        for name, read in (("amount", partial(read_amount, currency=tranche.currency)), ("limit", read_quote)):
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
    amounts, deal = [0] * len(terms.tranches), None
    try:
        document = _document(terms, typed)
        decision = parse_decision(terms, document)
        amounts = [each.amount for each in decision.tranches]
        known = previewing.nameless_figures(viewer, bids, document) if shown else None
        figures, deal = known or figures, deal_of(terms, decision, known)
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
                chart=charts.demand_curve(levels, offered=terms.announced(tranche), chosen=amounts[index], result=each),
                amount=typed.get(f"{key}.amount", ""),
                limit=typed.get(f"{key}.limit", ""),
                underwrite=typed.get(f"{key}.underwrite", ""),
            )
        )
    return {
        "book": f"{len(bids)} {max((bid.folio for bid in bids), default=0)}",
        "tranches": tranches,
        "faults": faults,
        "shown": shown,
        "deal": deal,
        "note": None,
        "scenarios": previewing.scenarios_on(viewer, bids) if shown else [],
    }


def _labelled(faults: Faults) -> Faults:
    for fault in faults:
        fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
        fault["label"] = _("Limit") if fault["field"].endswith("limit") else _("Amount")
    return faults
