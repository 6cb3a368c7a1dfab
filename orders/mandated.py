"""Orders to the book, which a mandate turns into bids: which ones a signature releases, and entering them."""

import logging
import uuid
from datetime import datetime
from typing import NamedTuple, TypedDict

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import translation

from bids.lines import line_of
from bids.models import Channel
from bids.recording import Origin
from bids.stored_bids import OfferJson, offer_to_json
from engine.errors import Forbidden, Refused
from journal.database import allow_work_on, fetch, now
from notices.admission.codes import check_signature
from notices.models import Auction, Invitation, Stage
from notices.viewers import Viewer, settled_auction, standing_of
from notices.window.locking import closed
from orders.clients import contract_lapsed, lapsed_contracts
from orders.entering import place
from orders.mandates import mandate_of, record_signature
from orders.models import Mandate, Order, OrderEvent, Placement
from orders.progress import RETURNING, Progress, lock_orders, progress_of
from participants.access import by
from participants.models import Institution, Role
from web import plans

log = logging.getLogger(__name__)


class ReleasedOrder(OfferJson):
    folio: int


class MandatePreview(TypedDict):
    """`orders` are those that a signature with this `plan` would now turn into bids."""

    in_force: bool
    orders: list[ReleasedOrder]
    plan: str


class Signing(NamedTuple):
    """Whether a mandate holds already, and the waiting orders that a signature would send."""

    in_force: bool
    orders: list[Progress]

    @property
    def plan(self) -> str:
        listed = [(each.order.folio, each.remainder.amount, each.returned_at) for each in self.orders]
        return plans.name_of(self.in_force, listed)


@by(Role.SYNDICATE)
def preview_mandate(*, viewer: Viewer) -> MandatePreview:
    """Whether a mandate holds, and the waiting orders that signing one would enter."""
    signing = signing_now(viewer)
    return {
        "in_force": signing.in_force,
        "orders": [{"folio": each.order.folio, **offer_to_json(each.remainder)} for each in signing.orders],
        "plan": signing.plan,
    }


@by(Role.SYNDICATE)
def sign_mandate(*, viewer: Viewer, operation_code: str, plan: str = "") -> None:
    """Let orders to the book be entered as irrevocable bids without the code: at once, or at the opening.

    That takes in those already waiting. `plan` names the preview of them that you saw. Without it, an order whose
    bid was cancelled or withdrawn goes on waiting.
    """
    check_signature(viewer, operation_code)
    if not viewer.is_ahead_of_close:
        raise closed()
    with transaction.atomic():
        lock_orders(viewer.actor.institution_id)
        sign_as_shown(viewer, plan)
    enter_waiting_if_possible(viewer.auction, viewer.actor.institution)


def sign_as_shown(viewer: Viewer, plan: str) -> None:
    """The caller has checked the code, and holds the member's lock."""
    signing = signing_now(viewer)
    plans.require_plan(plan, signing.plan)
    record_signature(viewer, signing.orders if plan else ())


def signing_now(viewer: Viewer) -> Signing:
    return Signing(mandate_of(viewer.auction, viewer.actor.institution_id) is not None, released_by_signing(viewer))


def released_by_signing(viewer: Viewer) -> list[Progress]:
    member_id = viewer.actor.institution_id
    ids = set(_unplaced().filter(auction=viewer.auction, member=member_id).values_list("pk", flat=True))
    orders = progress_of(viewer.auction, viewer.window, member_id) if ids and viewer.is_ahead_of_close else []
    return [each for each in orders if each.order.pk in ids]


def enter_all_waiting() -> None:
    moment = now()
    window = {"stage": Stage.LIVE, "opens_at__lte": moment, "closes_at__gt": moment}
    waiting = _unplaced().filter(auction=OuterRef("invitation__auction"), member=OuterRef("invitation__institution"))
    mandates = Mandate.objects.filter(
        Exists(waiting), in_force=True, **{f"invitation__auction__window__{name}": v for name, v in window.items()}
    )
    for auction_id, member_id in mandates.values_list("invitation__auction", "invitation__institution"):
        enter_waiting_if_possible(settled_auction(auction_id), Institution.objects.get(pk=member_id))


def enter_waiting_if_possible(auction: Auction, member: Institution) -> None:
    """The orders are already safe, so a failure here is left for the next sweep."""
    try:
        mandate = mandate_of(auction, member.pk)
        if mandate and _to_try(auction, mandate)[0].exists():
            _enter_waiting(auction, member, mandate.signed_by_id)
    except DatabaseError as error:
        log.warning("Orders for auction %s still wait: %s", auction.pk, type(error).__name__)


def _unplaced() -> QuerySet[Order]:
    placed = Placement.objects.filter(order=OuterRef("pk")).exclude(bid__removal__kind__in=RETURNING)
    ended = OrderEvent.objects.filter(order=OuterRef("pk"), kind__in=["withdrawn", "replaced"])
    return Order.objects.filter(~Exists(placed), ~Exists(ended), route=Order.Route.BOOK)


def _to_try(auction: Auction, mandate: Mandate) -> tuple[QuerySet[Order], str]:
    """The orders that the auction could take now, and a name for all that a refusal of one would depend on.

    A refused order is tried again as soon as that name changes, whatever the cause was.
    """
    member_id = mandate.invitation.institution_id
    window, invitation, moment, barred = standing_of(auction.pk, member_id)
    orders = _unplaced().filter(auction=auction, member=member_id)
    if window.status_at(moment) != "open" or not orders.exists():
        return orders.none(), ""
    removals = auction.removals.filter(bid__submission__institution=member_id).count()
    lapsed = sorted(lapsed_contracts(member_id, moment))
    elsewhere = [line_of(auction, invitation)] if invitation and invitation.shared_line else []
    circumstances = plans.name_of(invitation and invitation.revision, barred, removals, lapsed, *elsewhere)
    refused = OrderEvent.objects.filter(
        ~_reduced_since("recorded_at"), order=OuterRef("pk"), kind="refused", details__under=circumstances
    )
    # Entering it again unasked would undo the very cancellation that gave it back.
    changed = _reduced_since("bid__removal__recorded_at", details__unplaced=True)
    given_back = Placement.objects.filter(~changed, order=OuterRef("pk"))
    if mandate.listed_to:
        given_back = given_back.filter(bid__removal__recorded_at__gt=mandate.listed_to)
    return orders.filter(~Exists(refused), ~Exists(given_back)), circumstances


def _reduced_since(column: str, **more: object) -> Exists:
    since = {"recorded_at__gt": OuterRef(column), **more}
    return Exists(OrderEvent.objects.filter(order=OuterRef("order"), kind="reduced", **since))


@transaction.atomic
def _enter_waiting(auction: Auction, member: Institution, signer_id: int) -> None:
    lock_orders(member.pk)
    # The signer's authority cannot end between this and the bids.
    fetch("SELECT 1 FROM participants_person WHERE id = %s FOR SHARE", [signer_id])
    mandate = mandate_of(auction, member.pk)
    if mandate is None or mandate.signed_by_id != signer_id:
        return
    waiting, circumstances = _to_try(auction, mandate)
    ids = set(waiting.values_list("pk", flat=True))
    allow_work_on(len(ids))
    window, _invitation, moment, _barred = standing_of(auction.pk, None)
    queue = [each for each in progress_of(auction, window, member.pk) if each.order.pk in ids]
    queue = _set_aside(queue, _of_lapsed_contracts(queue, member, moment), circumstances)

    def authorise(invitation: Invitation) -> None:
        if invitation.code_digest != mandate.code_digest:
            raise Forbidden("mandate_ended", "The operation code that the mandate was signed with has been replaced.")

    while queue:
        bids = [(each.remainder, [(each.order, each.remainder.amount)]) for each in queue]
        try:
            place(auction, member, bids, Origin(mandate.signed_by, Channel.MANDATE, authorise), uuid.uuid4().hex, "")
        except Refused as refusal:
            if refusal.code in ("not_open", "closed", "mandate_ended"):
                return
            queue = _set_aside(queue, _by_place(queue, refusal), circumstances)
        else:
            return


def _of_lapsed_contracts(queue: list[Progress], member: Institution, moment: datetime) -> dict[int, Refused]:
    lapsed = lapsed_contracts(member.pk, moment)
    numbers = (each.order.contract for each in queue)
    return {index: contract_lapsed(number) for index, number in enumerate(numbers) if number in lapsed}


def _by_place(queue: list[Progress], refusal: Refused) -> dict[int, Refused]:
    """One that names no bid is about them all."""
    named = (each for each in (refusal, *refusal.others) if each.field.startswith("bids."))
    return {int(each.field.split(".")[1]): each for each in named} or dict.fromkeys(range(len(queue)), refusal)


def _set_aside(queue: list[Progress], faults: dict[int, Refused], circumstances: str) -> list[Progress]:
    """Note why the orders at fault cannot be entered, and give back the rest."""
    with translation.override(settings.LANGUAGE_CODE):
        OrderEvent.objects.bulk_create(
            OrderEvent(
                order=queue[index].order,
                kind="refused",
                details={"code": fault.code, "reason": fault.render(translation.gettext), "under": circumstances},
            )
            for index, fault in faults.items()
        )
    return [each for index, each in enumerate(queue) if index not in faults]
