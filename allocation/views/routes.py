from decimal import Decimal

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from allocation.after import documents, filings, history, rescinding, settlement, timeline
from allocation.book import blind, named, proofs, results, review
from allocation.close import holding
from allocation.decision import approvals, deciding, previewing, underwriting
from allocation.views import auction_page, decision_room, pages, previews
from bids.models import Removal
from bids.views.previews import capture
from engine.bids import tranche_of
from engine.decision import DECISION_SHAPE
from formats.display import figure, money
from notices.labels import WAYS_OUT
from notices.models import UNDER_WAY, Stage
from notices.viewers import Viewer
from notices.views.printed import Printed
from notices.views.routes import RESUMES_AT
from notices.views.scopes import IN_AUCTION
from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint, sheet_endpoints
from web.fields import Amount, Moment, Plan, Secret, Text, flag, optional_reason, reason
from web.lanes import Lane, SheetForm, page

_PRINTED = [
    Printed("results_notice", "results-notice", documents.results_notice, public=True),
    Printed("placement_notice", "placement-notice", documents.placement_notice, public=True),
    Printed("confirmation", "confirmation", documents.confirmation),
    Printed("rejected_bids", "rejected-bids", documents.rejected_bids),
]


def _payment_marked(_viewer: Viewer, about: str, amount: Decimal, reverses: bool, **_others: object) -> str:
    said = (
        _("A payment of {amount} by {name} is reversed.")
        if reverses
        else _("A payment of {amount} by {name} is marked.")
    )
    return str(said).format(amount=money(amount, places=2), name=about)


def _has_lodged(viewer: Viewer) -> bool:
    lodgings = approvals.lodgings(viewer.auction)
    is_in_time = viewer.window.stage in UNDER_WAY and not approvals.is_late(viewer.window, viewer.now)
    return is_in_time and bool(lodgings.stands or lodgings.waiting)


def _to_settlement(viewer: Viewer) -> str:
    return f"{viewer.auction.path}/settlement"


def _code() -> Secret:
    return Secret(label=_("Operation code"))


_BOOKS = [
    Endpoint(scope=IN_AUCTION, name="bids", path="bids", call=named.list_bids),
    Endpoint(scope=IN_AUCTION, name="book", path="book", call=named.named_book),
    Endpoint(scope=IN_AUCTION, name="blind_book", path="blind-book", call=blind.blind_book),
    Endpoint(scope=IN_AUCTION, name="ranges", path="ranges", call=blind.live_ranges),
    Endpoint(scope=IN_AUCTION, name="seal", path="seal", call=blind.seal_statement),
    Endpoint(scope=IN_AUCTION, name="proof", path="proof", call=proofs.proof_file, public=True, lane=Lane.EXPORTS),
    Endpoint(scope=IN_AUCTION, name="timeline", path="timeline", call=timeline.timeline),
    Endpoint(scope=AS_ANYONE, name="signing_keys", path="keys", call=proofs.signing_keys, public=True),
]

_REVIEW = [
    Action(
        scope=IN_AUCTION,
        name="strike_bid",
        path="bids/<int:folio>/strike",
        call=review.strike_bid,
        status=201,
        grave=True,
        title=_("Strike the bid"),
        explanation=_("The bid stays in the register, and its bidder is told the reason."),
        fields={"ground": ChoiceField(Removal.Ground.choices, label=_("Ground")), "reason": reason()},
        facts=previews.bid_to_strike,
        done=_("Folio {folio} is struck, and its bidder is being told."),
    ),
    Action(
        scope=IN_AUCTION,
        name="reject_capture",
        path="receipts/<uuid:receipt_id>/rejection",
        call=review.reject_capture,
        status=201,
        grave=True,
        title=_("Reject the capture"),
        explanation=_(
            "Only if it differs from its source. Its bids stop counting at once, and the bidder is told why."
        ),
        fields={"reason": reason()},
        facts=capture,
        done=_("The capture for {about} is rejected, and its bids no longer stand."),
    ),
    Action(
        scope=IN_AUCTION,
        name="ask_cancellation",
        done=_("The bid stands, and binds you, until issuer and coordinator both agree."),
        path="bids/<int:folio>/cancellation",
        call=review.ask_cancellation,
        title=_("Ask to cancel the bid"),
        fields={"reason": reason(), "operation_code": _code()},
        facts=previews.bid,
        explanation=_("The bid stands, and binds you, until issuer and coordinator both agree."),
    ),
    Action(
        scope=IN_AUCTION,
        name="agree_cancellation",
        path="bids/<int:folio>/cancellation/agreement",
        grave=True,
        call=review.agree_cancellation,
        title=_("Agree to cancel the bid"),
        facts=previews.bid,
        done=_("Folio {folio} is cancelled."),
    ),
    Action(
        scope=IN_AUCTION,
        name="decline_cancellation",
        path="bids/<int:folio>/cancellation/refusal",
        call=review.decline_cancellation,
        title=_("Decline to cancel the bid"),
        explanation=_("The bid stands, and its bidder is told the reason. It cannot ask again."),
        fields={"reason": reason()},
        facts=previews.bid,
        done=_("The cancellation of folio {folio} is declined, and the bid stands."),
    ),
    Action(
        scope=IN_AUCTION,
        name="withdraw_bid",
        path="bids/<int:folio>/withdrawal",
        call=review.withdraw_bid,
        status=201,
        title=_("Withdraw the bid"),
        done=_("Folio {folio} is withdrawn."),
        fields={"operation_code": _code()},
        facts=previews.bid,
        grave=True,
    ),
]

_HOLD = [
    Endpoint(scope=IN_AUCTION, name="ways_out", path="hold", call=holding.list_ways_out),
    Action(
        scope=IN_AUCTION,
        name="resolve_hold",
        path="hold",
        call=holding.resolve_hold,
        title=_("Seal, suspend or cancel"),
        explanation=_("It takes effect when issuer and coordinator have both chosen the same."),
        fields={
            "choice": ChoiceField(
                [(each, WAYS_OUT[each]) for each in ("seal", "suspend", "cancel")], label=_("Your choice")
            ),
            "resumes_at": RESUMES_AT,
        },
        facts=previews.ways_out,
        review=previews.own_way_out,
        done=_("Both have agreed: {about}."),
        offered=lambda viewer: viewer.window.stage == Stage.HELD,
    ),
    Action(
        scope=IN_AUCTION,
        name="accept_way_out",
        path="hold/acceptance",
        call=holding.accept_way_out,
        title=_("Accept the proposal"),
        explanation=_("It takes effect at once."),
        fields={"plan": Plan()},
        facts=previews.way_to_accept,
        done=_("Both have agreed: {about}."),
    ),
    Action(
        scope=IN_AUCTION,
        name="decline_way_out",
        path="hold/refusal",
        call=holding.decline_way_out,
        title=_("Decline the proposal"),
        explanation=_("The auction stays held, and either of you can propose again."),
        fields={"reason": optional_reason()},
        facts=previews.ways_out,
        done=_("The proposal is declined. The auction is still held."),
    ),
]

_DECISION = [
    Endpoint(scope=IN_AUCTION, name="proposal", path="proposal", call=previewing.sealed_proposal),
    Endpoint(
        scope=IN_AUCTION,
        name="preview_decision",
        path="decision/preview",
        method="POST",
        call=previewing.preview_decision,
        document=DECISION_SHAPE,
    ),
    Endpoint(scope=IN_AUCTION, name="waiting_decisions", path="decision", call=deciding.list_intents),
    Endpoint(
        scope=IN_AUCTION,
        name="decide",
        path="decision",
        method="POST",
        call=deciding.decide,
        status=201,
        document=DECISION_SHAPE,
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="lodge_decision",
        path="decision/lodged",
        method="POST",
        call=deciding.lodge_decision,
        status=201,
        document=DECISION_SHAPE,
    ),
    Action(
        scope=IN_AUCTION,
        name="withdraw_lodged_decision",
        path="decision/lodged/withdrawal",
        call=deciding.withdraw_lodged_decision,
        title=_("Withdraw the lodged decision"),
        explanation=_("With nothing lodged, no debt is issued unless you decide in time."),
        done=_("Nothing is lodged now."),
        offered=_has_lodged,
    ),
    Action(
        scope=IN_AUCTION,
        name="approve_decision",
        path="decision/<int:intent_id>/approval",
        call=deciding.approve_decision,
        title=_("Approve the decision"),
        facts=previews.intent_to_approve,
        done=_("The decision that {about} proposed is approved."),
        status=201,
    ),
    Action(
        scope=IN_AUCTION,
        name="decline_decision",
        path="decision/<int:intent_id>/refusal",
        call=deciding.decline_decision,
        title=_("Decline the decision"),
        fields={"reason": optional_reason()},
        facts=previews.intent,
        done=_("The decision that {about} proposed is declined."),
    ),
    Action(
        scope=IN_AUCTION,
        name="commit_to_underwrite",
        path="underwriting",
        call=underwriting.commit_to_underwrite,
        status=201,
        title=_("Commit to buy a shortfall"),
        review=previews.commitment,
        done=lambda _viewer, ticker, up_to, **_others: _("You are committed to buy up to {amount} of {ticker}.").format(
            amount=figure(up_to), ticker=ticker
        ),
        explanation=_("You buy at the cut. A commitment can be raised but not lowered."),
        fields={"ticker": Text(label=_("Tranche"), required=False), "up_to": Amount(label=_("Up to this amount"))},
        choices=lambda viewer: {"ticker": [(each.ticker, each.ticker) for each in viewer.terms.tranches]},
        initial=lambda viewer: {"ticker": viewer.terms.tranches[0].ticker},
        currency=lambda viewer, typed: tranche_of(viewer.terms, typed.get("ticker", "")).currency,
        offered=lambda viewer: viewer.rules.allows_underwriting and viewer.window.stage in (Stage.LIVE, Stage.CLOSED),
    ),
    Endpoint(scope=IN_AUCTION, name="scenarios", path="scenarios", call=previewing.list_scenarios),
    Endpoint(
        scope=IN_AUCTION,
        name="keep_scenario",
        path="scenarios",
        method="POST",
        call=previewing.keep_scenario,
        document=DECISION_SHAPE,
        status=201,
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="drop_scenario",
        path="scenarios/<int:scenario_id>",
        method="DELETE",
        call=previewing.drop_scenario,
    ),
]

_AFTERWARDS = [
    Endpoint(scope=IN_AUCTION, name="result", path="result", call=results.whole_result),
    Endpoint(scope=IN_AUCTION, name="public_results", path="results-notice", call=results.public_results, public=True),
    *(each.endpoint for each in _PRINTED),
    Endpoint(scope=IN_AUCTION, name="filings", path="filings", call=filings.list_filings),
    Action(
        scope=IN_AUCTION,
        name="record_filing",
        path="filings",
        call=filings.record_filing,
        status=201,
        title=_("Record a filing"),
        done=lambda _viewer, document, **_others: _("{document}: its filing is recorded.").format(
            document=filings.DOCUMENTS[document]
        ),
        fields={
            "document": ChoiceField(list(filings.DOCUMENTS.items()), label=_("Document")),
            "filed_at": Moment(label=_("Filed at"), required=False, help_text=_("Empty: now.")),
            "reference": Text(label=_("The exchange's reference"), required=False),
        },
    ),
    Endpoint(scope=IN_AUCTION, name="settlement", path="settlement", call=settlement.list_positions),
    *sheet_endpoints(IN_AUCTION, "settlement", "settlement", settlement.export_positions),
    Action(
        scope=IN_AUCTION,
        name="mark_payment",
        path="settlement/<slug:institution>/payments",
        call=settlement.mark_payment,
        status=201,
        title=_("Mark a payment"),
        keyed=True,
        knows_key=settlement.has_payment_under,
        facts=previews.position,
        review=previews.payment,
        done=_payment_marked,
        then=_to_settlement,
        initial=lambda viewer, institution: {"amount": figure(settlement.position_of(viewer, institution)["balance"])},
        fields={
            "amount": Amount(label=_("Amount (MXN)")),
            "reference": Text(label=_("Payment reference"), required=False),
            "reverses": flag(_("This reverses a payment marked in error")),
        },
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="preview_rescission",
        path="settlement/<slug:institution>/rescission",
        call=rescinding.preview_rescission,
    ),
    Action(
        scope=IN_AUCTION,
        name="rescind_unpaid",
        path="settlement/<slug:institution>/rescission",
        call=rescinding.rescind_unpaid,
        status=201,
        title=_("Rescind the unpaid part"),
        fields={"reason": reason(), "plan": Plan()},
        facts=previews.rescission,
        grave=True,
        explanation=_(
            "Titles that are not paid in full are rescinded, from the latest folio back. This cannot be undone."
        ),
        done=_("{titles:,} titles of {about} are rescinded."),
        then=_to_settlement,
    ),
    Endpoint(scope=AS_PERSON, name="history", path="history", call=history.own_history),
    *sheet_endpoints(AS_PERSON, "history", "history", history.export_own_history),
    Endpoint(scope=AS_ANYONE, name="public_history", path="public/results", call=history.public_history, public=True),
    *sheet_endpoints(AS_ANYONE, "public_history", "public/results", history.export_public_history, public=True),
]

ENDPOINTS = [*_BOOKS, *_REVIEW, *_HOLD, *_DECISION, *_AFTERWARDS]
PAGES = [
    page("auctions/<uuid:auction_id>", auction_page.auction_page, "auction", posts=SheetForm(Lane.BIDS, ("sign",))),
    page("auctions/<uuid:auction_id>/decide", decision_room.decision_steps, "decision_steps"),
    page("auctions/<uuid:auction_id>/settlement", pages.settlement_page, "settlement"),
    page("auctions/<uuid:auction_id>/timeline", pages.timeline_page, "timeline"),
    *(each.pattern for each in _PRINTED),
    page("history", pages.own_history, "history"),
    page("results", pages.public_history, "public_history"),
    page("verify", pages.verify_page, "verify", lane=Lane.EXPORTS),
]
