"""What a decision would give. Nothing here changes the auction."""

from typing import TypedDict

from django.db import transaction

from allocation.book.blind import not_yet
from allocation.book.named import quoted_bids, sees_quotes
from allocation.book.results import NamedAward
from allocation.decision.underwriting import commitments
from allocation.models import Seal
from bids.stored_bids import standing, version_of
from engine import Bid, Terms, TrancheResult, allocate, parse_decision
from engine.choosing import within_commitments
from engine.decision import DecisionJson
from engine.errors import Forbidden, Refused
from engine.insight import Insight, insight_to_json
from engine.joint import JointFigures, joint_figures
from engine.results import LeftOutBid, ResultStatus, TrancheSummary, bid_to_json, summary_to_json
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS
from web.answers import Created
from web.refusals import not_found

MAX_SCENARIOS = 6


class TrancheFigures(TrancheSummary):
    """`insight` is null when nothing would be issued."""

    insight: Insight | None


class PreviewedTranche(TrancheFigures):
    bids: list[NamedAward]


class Preview(TypedDict):
    status: ResultStatus
    tranches: list[PreviewedTranche]
    joint: JointFigures
    invalid: list[LeftOutBid]
    book_version: int


class Proposal(TypedDict):
    decision: DecisionJson
    tranches: list[TrancheSummary]


class KeptScenario(TypedDict):
    id: int
    decision: DecisionJson
    tranches: list[TrancheFigures]
    joint: JointFigures


def require_quotes(viewer: Viewer) -> None:
    if not sees_quotes(viewer):
        raise Forbidden("not_allowed", "Under this live view, nothing can be previewed before the seal.")


@by(*SELLERS)
def preview_decision(*, viewer: Viewer, document: object) -> Preview:
    """The result that a decision would give, with its cost and the `book_version` that it holds for."""
    return preview(viewer, document, lodged=False)


def preview(viewer: Viewer, document: object, *, lodged: bool) -> Preview:
    """A lodged decision is shown as it would apply: with no more underwriting than is committed."""
    require_quotes(viewer)
    terms = settlement_terms(viewer.auction)
    decision, stored_bids = parse_decision(terms, document), quoted_bids(viewer, "preview")
    bids = standing(stored_bids)
    if lodged:
        decision = within_commitments(terms, bids, decision, commitments(viewer.auction))
    result = allocate(terms, bids if viewer.is_sealed else [bid._replace(client="") for bid in bids], decision)
    names = {stored.bidder: stored.bidder_name for stored in stored_bids}
    tranches: list[PreviewedTranche] = [
        {
            **_figures(terms, each),
            "bids": [{**bid_to_json(award), "bidder_name": names[award.bid.bidder]} for award in each.awards],
        }
        for each in result.tranches
    ]
    return {
        "status": result.status,
        "tranches": tranches,
        "joint": joint_figures(terms, tranches),
        "invalid": [],
        "book_version": version_of(stored_bids),
    }


def bids_to_try(viewer: Viewer, through: str) -> list[Bid]:
    """The standing bids, or none where the viewer sees no quotes."""
    return standing(quoted_bids(viewer, through))


def nameless_figures(viewer: Viewer, bids: list[Bid], document: object) -> list[TrancheFigures]:
    terms = settlement_terms(viewer.auction)
    result = allocate(terms, bids, parse_decision(terms, document))
    return [_figures(terms, each) for each in result.tranches]


@by(*SELLERS)
def sealed_proposal(*, viewer: Viewer) -> Proposal:
    """The allocation at the announced amount, as worked out at the close."""
    if not viewer.is_sealed:
        raise not_yet()
    proposal: Proposal = Seal.objects.get(auction=viewer.auction).proposal
    return proposal


@by(*SELLERS)
@transaction.atomic
def keep_scenario(*, viewer: Viewer, document: object) -> Created:
    """Keep a decision to compare with others. Only your own party sees it."""
    require_quotes(viewer)
    decision = parse_decision(viewer.terms, document).to_json()
    if viewer.auction.scenarios.filter(party=viewer.role).count() >= MAX_SCENARIOS:
        raise Refused("too_many", "You can keep {most} scenarios. Drop one first.", most=MAX_SCENARIOS)
    kept = viewer.auction.scenarios.filter(party=viewer.role, decision=decision).first()
    return {"id": (kept or viewer.auction.scenarios.create(party=viewer.role, decision=decision)).pk}


@by(*SELLERS)
def drop_scenario(*, viewer: Viewer, scenario_id: int) -> None:
    if not viewer.auction.scenarios.filter(party=viewer.role, pk=scenario_id).delete()[0]:
        raise not_found()


@by(*SELLERS)
def list_scenarios(*, viewer: Viewer) -> list[KeptScenario]:
    """Your scenarios, each with its figures on the book as it stands now."""
    require_quotes(viewer)
    has_any = viewer.auction.scenarios.filter(party=viewer.role).exists()
    return scenarios_on(viewer, bids_to_try(viewer, "scenarios")) if has_any else []


def scenarios_on(viewer: Viewer, bids: list[Bid]) -> list[KeptScenario]:
    kept = viewer.auction.scenarios.filter(party=viewer.role).order_by("id")
    return [
        {"id": each.pk, "decision": each.decision, "tranches": figures, "joint": joint_figures(viewer.terms, figures)}
        for each in kept
        for figures in [nameless_figures(viewer, bids, each.decision)]
    ]


def _figures(terms: Terms, result: TrancheResult) -> TrancheFigures:
    return {**summary_to_json(terms, result), "insight": insight_to_json(terms, result)}
