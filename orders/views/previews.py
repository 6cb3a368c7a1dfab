"""What the desk's forms state before they are confirmed, and what they say afterwards."""

from collections.abc import Collection
from typing import Any

from django.utils.translation import gettext as _

from bids.totals import offer_text, totals_of
from engine.bids import tranche_of
from formats.display import figure
from notices.documents import term_sheet
from notices.viewers import Viewer, viewer_as_is
from orders import amending, mandated
from orders.models import Order
from orders.progress import Progress, progress_of
from web.actions import Facts, Shown


def order(viewer: Viewer, folio: int) -> Facts:
    each = amending.order_at(viewer, folio)
    facts: Facts = [
        (_("Order"), folio),
        (_("Client"), each.order.client_name),
        (_("Contract"), each.order.contract),
        (_("As it stands"), offer_text(viewer.terms, each.remainder._replace(amount=each.wanted or each.amount))),
        (_("Already entered"), each.entered and figure(each.entered)),
        (_("Titles awarded"), each.titles and figure(each.titles)),
    ]
    return [fact for fact in facts if fact[1]]


def currency_of(viewer: Viewer, _typed: object, folio: int) -> str:
    return tranche_of(viewer.terms, amending.order_at(viewer, folio).order.ticker).currency


def change(viewer: Viewer, folio: int, **wanted: Any) -> Shown:
    planned = amending.preview_change(viewer, folio, **wanted)
    offer, text = planned.offer, offer_text(viewer.terms, planned.offer)
    currency = tranche_of(viewer.terms, offer.ticker).currency
    effect = _("Under the mandate it becomes an irrevocable bid at once, or at the opening.")
    facts = [
        *order(viewer, folio),
        (_("As it would be"), text),
        *([(_("Amount"), term_sheet.in_figures_and_words(offer.amount, currency))] if offer.amount else []),
        (_("Instruction"), Order.Route(planned.route).label),
        (_("Effect"), effect if planned.binds else _("It is recorded, and waits to be entered.")),
    ]
    button = _("Change and send: {offer}") if planned.binds else _("Change to {offer}")
    return Shown(facts, button.format(offer=text), planned.plan)


def mandate(viewer: Viewer) -> Shown:
    signing = mandated.signing_now(viewer)
    released, plan = signing.orders, signing.plan
    if not released:
        return Shown([(_("Orders waiting for it"), _("None"))], plan=plan)
    total = totals_of(viewer.terms, (each.remainder for each in released))
    facts: Facts = [
        (_("Orders waiting for it"), len(released)),
        *(
            (
                f"{_('Order')} {each.order.folio} · {each.order.client_name}",
                " · ".join([offer_text(viewer.terms, each.remainder), *taken_back(each)]),
            )
            for each in released
        ),
        (_("Total"), total),
        (_("Declaration"), term_sheet.declaration()),
    ]
    return Shown(facts, f"{_('Sign and send')}: {total}", plan)


def taken_back(each: Progress) -> list[str]:
    said = _("Its bid under folio {folio} was taken back. Signing sends it again.")
    return [said.format(folio=each.parts[-1].bid["folio"])] if each.returned_at else []


def outcome(viewer: Viewer, folios: Collection[int]) -> tuple[str, bool]:
    """What has become of these orders, and whether any to the book is left waiting."""
    viewer = viewer_as_is(viewer.actor, viewer.auction.pk)
    orders = [
        each
        for each in progress_of(viewer.auction, viewer.window, viewer.actor.institution_id)
        if each.order.folio in folios
    ]
    entered, waiting = [each for each in orders if each.placed], [each for each in orders if each.is_pending]
    texts = ((_("Now in the auction: {orders}."), entered), (_("Not in the auction: {orders}."), waiting))
    said = " ".join(text.format(orders=_summed(viewer, group)) for text, group in texts if group)
    return said, any(each.order.route == Order.Route.BOOK for each in waiting)


def _summed(viewer: Viewer, orders: list[Progress]) -> str:
    offers = [each.remainder if each.is_pending else each.remainder._replace(amount=each.wanted) for each in orders]
    if len(orders) == 1:
        return _("order {folio}, {offer}").format(
            folio=orders[0].order.folio, offer=offer_text(viewer.terms, offers[0])
        )
    return _("{count} orders, for {total}").format(count=len(orders), total=totals_of(viewer.terms, offers))
