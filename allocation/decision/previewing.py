"""What a decision would give. Nothing here changes the auction."""

from typing import Any

from django.db import transaction

from allocation.book.blind import not_yet
from allocation.book.named import record_look, sees_quotes
from allocation.models import Seal
from bids.stored_bids import all_bids, standing, version_of
from engine import Bid, allocate, parse_decision, result_to_json
from engine.errors import Forbidden, Refused
from engine.insight import insight_to_json
from engine.results import summary_to_json
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS
from web.refusals import not_found

MAX_SCENARIOS = 6


def require_quotes(viewer: Viewer) -> None:
    if not sees_quotes(viewer):
        raise Forbidden("not_allowed", "Under this live view, nothing can be previewed before the seal.")


@by(*SELLERS)
def preview_decision(*, viewer: Viewer, document: object) -> dict[str, Any]:
    """The result that a decision would give, with its cost and the `book_version` that it holds for."""
    require_quotes(viewer)
    terms = settlement_terms(viewer.auction)
    decision, stored_bids = parse_decision(terms, document), all_bids(viewer.auction)
    bids = standing(stored_bids)
    result = allocate(terms, bids if viewer.is_sealed else [bid._replace(client="") for bid in bids], decision)
    record_look(viewer, "preview")
    shown = result_to_json(terms, result)
    names = {stored.bidder: stored.bidder_name for stored in stored_bids}
    for tranche, each in zip(shown["tranches"], result.tranches, strict=True):
        tranche["insight"] = insight_to_json(terms, each)
        for bid in tranche["bids"]:
            bid["bidder_name"] = names[bid["bidder"]]
    return shown | {"book_version": version_of(stored_bids)}


def nameless_figures(viewer: Viewer, bids: list[Bid], document: object) -> list[dict[str, Any]]:
    terms = settlement_terms(viewer.auction)
    result = allocate(terms, bids, parse_decision(terms, document))
    return [summary_to_json(terms, each) | {"insight": insight_to_json(terms, each)} for each in result.tranches]


@by(*SELLERS)
def sealed_proposal(*, viewer: Viewer) -> dict[str, Any]:
    """The allocation at the announced amount, as worked out at the close."""
    if not viewer.is_sealed:
        raise not_yet()
    proposal: dict[str, Any] = Seal.objects.get(auction=viewer.auction).proposal
    return proposal


@by(*SELLERS)
@transaction.atomic
def keep_scenario(*, viewer: Viewer, document: object) -> dict[str, int]:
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
def list_scenarios(*, viewer: Viewer) -> list[dict[str, Any]]:
    """Your scenarios, each with its figures on the book as it stands now."""
    require_quotes(viewer)
    kept = list(viewer.auction.scenarios.filter(party=viewer.role).order_by("id"))
    bids = standing(all_bids(viewer.auction)) if kept else []
    return [
        {"id": each.pk, "decision": each.decision, "tranches": nameless_figures(viewer, bids, each.decision)}
        for each in kept
    ]
