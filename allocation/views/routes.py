from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from allocation.after import timeline
from allocation.book import blind, named, proofs, review
from allocation.close import holding
from allocation.decision import approvals, deciding, previewing, underwriting
from allocation.views import (
    auction_page,
    decision_room,
    history_pages,
    option_routes,
    pages,
    previews,
    result_routes,
    settlement_routes,
)
from bids.models import Removal
from bids.views.previews import capture
from engine.bids import tranche_of
from engine.decision import DECISION_SHAPE
from formats.display import figure
from notices.labels import WAYS_OUT
from notices.models import UNDER_WAY, Stage
from notices.viewers import Viewer
from notices.views.scopes import IN_AUCTION
from notices.views.window_routes import RESUMES_AT
from participants.views.scopes import AS_ANYONE
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Plan, Secret, Text, optional_reason, reason
from web.lanes import Lane, SheetForm, page


def _has_lodged(viewer: Viewer) -> bool:
    lodgings = approvals.lodgings(viewer.auction)
    is_in_time = viewer.window.stage in UNDER_WAY and not approvals.is_late(viewer.window, viewer.now)
    return is_in_time and bool(lodgings.stands or lodgings.waiting)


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

ENDPOINTS = [
    *_BOOKS,
    *_REVIEW,
    *_HOLD,
    *_DECISION,
    *option_routes.ENDPOINTS,
    *result_routes.ENDPOINTS,
    *settlement_routes.ENDPOINTS,
]
PAGES = [
    page("auctions/<uuid:auction_id>", auction_page.auction_page, "auction", posts=SheetForm(Lane.BIDS, ("sign",))),
    page("auctions/<uuid:auction_id>/decide", decision_room.decision_steps, "decision_steps"),
    page("auctions/<uuid:auction_id>/settlement", pages.settlement_page, "settlement"),
    page("auctions/<uuid:auction_id>/timeline", pages.timeline_page, "timeline"),
    *(each.pattern for each in (*result_routes.PRINTED, settlement_routes.LETTER)),
    *option_routes.PAGES,
    page("history", history_pages.own_history, "history"),
    page("results", history_pages.public_history, "public_history"),
    page("settling", pages.settling_page, "settling"),
    page("verify", pages.verify_page, "verify", lane=Lane.EXPORTS),
]
