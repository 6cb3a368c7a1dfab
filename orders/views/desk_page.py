"""The syndicate desk's page for one auction. It has two forms: one takes orders, and the other enters them."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.book import named
from bids.views import header
from bids.views.kept_code import key_for_tab
from notices.documents import term_sheet
from notices.viewers import viewer_as_is
from orders.mandates import mandate_of, why_it_fell
from orders.models import Order
from orders.states import STATES
from orders.views import entering_steps, taking_steps
from orders.views.order_list import order_list
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of

LABELS = {
    "states": STATES,
    "outcomes": named.OUTCOMES,
    "removals": named.STATES,
    "channels": dict(Order.Channel.choices),
    "routes": dict(Order.Route.choices),
}


@login_required
def orders_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_as_is(actor_of(request), auction_id)
    if viewer.role != Role.SYNDICATE:
        raise forbidden()
    step, member = request.POST.get("step", ""), viewer.actor.institution
    taking = taking_steps.taking_step(request, viewer, step if step in taking_steps.STEPS else "")
    if isinstance(taking, HttpResponse):
        return taking
    entering = entering_steps.entering_step(request, viewer, step if step in entering_steps.STEPS else "")
    if isinstance(entering, HttpResponse):
        return entering
    context = LABELS | order_list(request, viewer) | taking | entering
    if "mandated" not in context:
        context["mandated"] = mandate_of(viewer.auction, member.pk) is not None
    context |= {
        **header.for_everyone(viewer),
        **header.for_bidder(viewer.auction, viewer.window, member.pk, with_draft=False),
        "mandate_fell": "" if context["mandated"] else why_it_fell(viewer.auction, member.pk),
        "declaration": term_sheet.declaration(),
        "tab_key": key_for_tab(request, viewer),
        "contracts": member.contracts.select_related("client").order_by("number")[:2000],
    }
    return render(request, "orders/desk.html", context, status=entering.get("status", taking["entry"].status))
