"""The step between the decision room and a decision: all that it would issue, and the button that confirms it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.book.named import sees_quotes
from allocation.book.review import open_requests
from allocation.decision import approvals, deciding, previewing
from allocation.decision.previewing import Preview
from allocation.decision.underwriting import commitments
from bids.capturing import unchecked_captures
from engine import Decision, Terms, parse_decision
from engine.errors import Conflict, Refused
from engine.exact import half_up
from engine.joint import JointFigures, chosen_total, joint_figures, overallotment_in
from engine.option import entitlement
from engine.results import TrancheSummary
from formats.display import money
from formats.strict_json import load_json
from formats.text import tidy
from formats.times import day
from notices import labels
from notices.calendar import day_of
from notices.models import Auction
from notices.viewers import Viewer
from participants.access import forbidden
from participants.models import Role
from web.actions import page_faults
from web.encoding import to_json
from web.forms import Faults

_WINNERS_SHOWN = 250


class Deal(NamedTuple):
    """The tranches together. `joint` is what the book gives, where it can be seen; the rest is what was chosen."""

    chosen: int
    chosen_over: int
    joint: JointFigures | None


def deal_of(terms: Terms, decision: Decision, figures: Sequence[TrancheSummary] | None) -> Deal | None:
    """None where one tranche's own figures say it all."""
    total = chosen_total(terms, decision)
    if decision.void or (len(terms.tranches) == 1 and total <= terms.amount):
        return None
    return Deal(
        int(half_up(total, 0)), overallotment_in(terms, total), joint_figures(terms, figures) if figures else None
    )


def check_page(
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
    if not (lodged or viewer.is_sealed):
        raise Conflict("not_closed", "The book is not sealed yet.")
    decision = parse_decision(viewer.terms, document)
    result = previewing.preview(viewer, document, lodged=lodged) if sees_quotes(viewer) else None
    tranches = [
        {
            "tranche": tranche,
            "choice": decision.for_ticker(tranche.ticker),
            "figures": figures,
            "option": _most_of_option(viewer.terms, decision.for_ticker(tranche.ticker).amount, figures),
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
            "deal": deal_of(viewer.terms, decision, result and result["tranches"]),
            "cautions": cautions(viewer, decision, result, lodged=lodged) + _approvals_needed(viewer, lodged=lodged),
            "lodged": lodged,
            "unchecked": [] if lodged or decision.void else unchecked_folios(viewer.auction),
            "faults": faults,
            "result": result,
            "issued": result and issued_text(viewer.terms, result),
            "document": to_json({**decision.to_json(), "book_version": result and result["book_version"]}),
            "reason": request.POST.get("reason", ""),
            "hide_names": "hide_names" in request.POST,
        },
        status=status,
    )


def _most_of_option(terms: Terms, chosen: int, figures: TrancheSummary | None) -> int:
    if figures is None:
        return entitlement(terms, chosen)
    without = int(figures["underwritten"]) + int(figures.get("non_competitive", 0))
    return entitlement(terms, int(figures["issued"]) - without)


def unchecked_folios(auction: Auction) -> list[int]:
    return list(unchecked_captures(auction).order_by("folio").values_list("folio", flat=True)[:20])


def commit(request: HttpRequest, viewer: Viewer, *, lodged: bool) -> HttpResponse:
    document = load_json(request.POST.get("decision", "").encode())
    decision = parse_decision(viewer.terms, document)
    try:
        given = document | {"reason": tidy(request.POST.get("reason", "")) or None} if decision.void else document
        answer = (deciding.lodge_decision if lodged else deciding.decide)(viewer=viewer, document=given)
    except Refused as refusal:
        faults, status = page_faults(refusal)
        return check_page(request, viewer, document, lodged=lodged, faults=faults, status=status)
    if not answer["agreed"]:
        messages.warning(request, _("The decision is recorded. It has no effect until it is approved."))
    elif lodged:
        total = money(half_up(chosen_total(viewer.terms, decision), 0), viewer.terms.currency)
        messages.success(request, _("A decision for up to {total} is lodged.").format(total=total))
    else:
        messages.success(request, _("The decision is final."))
    return redirect(viewer.auction.path)


def issued_text(terms: Terms, result: Preview) -> str:
    """For a button: the total, in each currency where they differ, and any overallotment."""
    joint, placed = result["joint"], [each for each in result["tranches"] if int(each["issued"])]
    text = money(joint["issued"], terms.currency)
    if any(each["currency"] != terms.currency for each in placed):
        text = f"{' + '.join(money(each['issued'], each['currency']) for each in placed)} = {text}"
    if int(joint["overallotment"]):
        return _("{total}, with {over} of overallotment").format(
            total=text, over=money(joint["overallotment"], terms.currency)
        )
    return text


def cautions(viewer: Viewer, decision: Decision, result: Preview | None, *, lodged: bool) -> list[str]:
    """What the figures alone do not show."""
    auction, found = viewer.auction, []
    committed, settles = commitments(auction), auction.online_terms.settlement_date
    for index, tranche in enumerate(viewer.terms.tranches):
        if decision.for_ticker(tranche.ticker).underwrite:
            most = committed.get(tranche.ticker, 0)
            values = {"ticker": tranche.ticker, "amount": money(most, tranche.currency)}
            if lodged:
                found.append(
                    _("{ticker}: the coordinator buys what the bids leave, up to its commitment, now {amount}.").format(
                        **values
                    )
                )
            elif result and int(result["tranches"][index]["underwritten"]) > most:
                found.append(
                    _(
                        "{ticker}: the coordinator has committed only {amount}. Lower the amount, or ask for more."
                    ).format(**values)
                )
    if decision.void or lodged:
        return found
    if asked := open_requests(auction):
        said = _(
            "The cancellation of folio {folios} has been asked for and not settled. Deciding now leaves it standing."
        )
        found.append(said.format(folios=", ".join(map(str, asked[:20]))))
    if settles and not auction.practice and settles < day_of(viewer.now):
        found.append(_("The settlement day, {day}, has already passed.").format(day=day(settles)))
    return found


def _approvals_needed(viewer: Viewer, *, lodged: bool) -> list[str]:
    parties = approvals.approvers(viewer.auction, late=not lodged and approvals.is_late(viewer.window, viewer.now))
    return [_("It will also need this approval: {party}.").format(party=labels.VALUES[each]) for each in parties]
