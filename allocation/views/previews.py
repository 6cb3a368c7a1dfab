"""What the forms of this app state before they are confirmed."""

from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.book import named, review
from allocation.close import holding
from allocation.decision import deciding, previewing
from allocation.decision.underwriting import commitments
from allocation.views.decision_check import cautions, deal_of, issued_text
from bids.totals import offer_text
from engine import parse_decision
from engine.bids import tranche_of
from formats.display import figure, money
from formats.times import minute
from notices import labels
from notices.documents import term_sheet
from notices.viewers import Viewer
from notices.views.previews import way_out
from notices.window import interrupting
from web.actions import Facts, Shown


def bid(viewer: Viewer, folio: int) -> Facts:
    stored = review.bid_for(viewer, folio)
    whole = viewer.is_bidder or named.sees_quotes(viewer)
    if not viewer.is_bidder:
        named.record_look(viewer, f"folio {folio}")
    facts: Facts = [
        (_("Folio"), folio),
        (_("Bidder"), stored.bidder_name),
        (_("Bid"), whole and offer_text(viewer.terms, stored.bid)),
        (_("Amount"), not whole and stored.amount and figure(stored.amount)),
        (_("Percent"), not whole and stored.percent),
        (_("The bidder's reason"), whole and stored.cancellation_reason),
    ]
    return [fact for fact in facts if fact[1]]


def bid_to_strike(viewer: Viewer, folio: int) -> Facts:
    blocks = viewer.is_sealed and folio in deciding.blocking_folios(viewer)
    effect = [(_("Effect"), _("Once no unchecked capture would win, the lodged decision applies at once."))]
    return bid(viewer, folio) + (effect if blocks else [])


def ways_out(viewer: Viewer) -> Facts:
    return [
        (_("{party} proposes").format(party=labels.VALUES[way["party"]]), way_text(way))
        for way in holding.list_ways_out(viewer=viewer)
    ]


def way_text(way: holding.WayOut) -> str:
    if way["resumes_at"]:
        return _("Suspend, and resume at {time}").format(time=minute(way["resumes_at"]))
    return str(labels.WAYS_OUT[way["choice"]])


def own_way_out(viewer: Viewer, choice: str, resumes_at: datetime | None = None) -> Shown:
    hours = interrupting.resumption(viewer, viewer.window, viewer.now, resumes_at) if choice == "suspend" else None
    theirs = next((way for way in holding.list_ways_out(viewer=viewer) if way["party"] != viewer.role), None)
    if theirs and (theirs["choice"], theirs["resumes_at"]) == (choice, hours and hours[0]):
        said = _("The other party has chosen the same, so this takes effect at once.")
        button = str(labels.WAYS_OUT[choice])
    elif theirs:
        said = _("The other party proposes something else: {way}. The auction stays held until one of you accepts.")
        said, button = said.format(way=way_text(theirs)), _("Propose it")
    else:
        said, button = _("The auction is held until the other party accepts."), _("Propose it")
    return Shown([*way_out(choice, hours), (_("Agreement"), said)], button)


def way_to_accept(viewer: Viewer) -> Shown:
    way = holding.way_to_accept(viewer)
    facts = way_out(way["choice"], holding.hours_of(viewer, viewer.window, way))
    return Shown(facts, f"{_('Accept')}: {way_text(way)}", way["plan"])


def intent(viewer: Viewer, intent_id: int) -> Facts:
    return intent_to_approve(viewer, intent_id).facts


def intent_to_approve(viewer: Viewer, intent_id: int) -> Shown:
    found = next((each for each in deciding.list_intents(viewer=viewer) if each["id"] == intent_id), None)
    if found is None:
        return Shown([])
    terms, lodged = viewer.terms, found["lodged"]
    decision, facts = parse_decision(terms, found["decision"]), [(_("Proposed by"), found["by"])]
    if decision.void:
        facts += term_sheet.stated((_("Decision"), _("Declare the auction void")), (_("Reason"), decision.reason))
        return Shown(facts, _("Declare the auction void"))
    # A lodged decision is for the book as it will be, and today's would change under the form.
    result = None if lodged else previewing.preview(viewer, found["decision"], lodged=False)
    for index, tranche in enumerate(terms.tranches):
        choice, figures = decision.for_ticker(tranche.ticker), result["tranches"][index] if result else None
        facts += term_sheet.stated(
            (tranche.ticker, f"{_('Up to')} {term_sheet.in_figures_and_words(choice.amount, tranche.currency)}"),
            (_("Limit"), figure(choice.limit)),
            (_("Amount placed"), figures and money(figures["issued"], tranche.currency)),
            (_("Cut"), figures and figure(figures["cut"])),
            (_("Bought by the coordinator"), figures and money(int(figures["underwritten"]) or None, tranche.currency)),
        )
    if deal := deal_of(terms, decision, result and result["tranches"]):
        total, over = (deal.joint["issued"], int(deal.joint["overallotment"])) if deal.joint else deal[:2]
        facts += term_sheet.stated(
            (_("Total") if result else _("Total, at most"), money(total, terms.currency)),
            (_("Amount on offer"), money(terms.amount, terms.currency)),
            (_("Overallotment used"), money(over or None, terms.currency)),
        )
    facts += [(_("Warning"), each) for each in cautions(viewer, decision, result, lodged=lodged)]
    return Shown(facts, f"{_('Approve')}: {issued_text(terms, result)}" if result else _("Approve the lodged decision"))


def commitment(viewer: Viewer, up_to: Decimal, ticker: str = "") -> Shown:
    tranche = tranche_of(viewer.terms, ticker)
    facts = term_sheet.stated(
        (_("Tranche"), tranche.ticker),
        (_("Committed so far"), money(commitments(viewer.auction).get(tranche.ticker), tranche.currency)),
        (_("Up to this amount"), term_sheet.in_figures_and_words(int(up_to), tranche.currency)),
        (
            _("Warning"),
            _("The amount is larger than the whole issue.") if up_to > viewer.terms.ceiling(tranche) else None,
        ),
    )
    return Shown(facts, _("Commit up to {amount}").format(amount=money(int(up_to), tranche.currency)))
