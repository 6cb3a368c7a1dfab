"""Clients, a client's own orders, and the reconciliation."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from bids.views.typed_rows import no_rows, posted_content
from engine.errors import Refused
from journal.database import now
from notices.calendar import day_of
from notices.viewers import viewer_for
from orders import client_sheets, clients, listing, reconciling
from orders.models import Client
from orders.views.desk_page import LABELS
from participants.views.authentication import actor_of
from web.actions import page_faults
from web.paging import page_of


@login_required
def clients_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    context: dict[str, object] = {
        "page": page_of(request, clients.list_contracts(actor=actor)),
        "pasted": request.POST.get("pasted", ""),
    }
    status = 200
    try:
        if request.method == "POST":
            contracts, reading = client_sheets.read_client_sheet(posted_content(request) or b"")
            if not contracts:
                raise no_rows(bool(reading["cancelled_rows"]))
            if request.POST.get("step") == "import":
                saved = clients.save_contracts(actor=actor, contracts=contracts)["saved"]
                messages.success(request, _("Contracts saved: {count}.").format(count=saved))
                return redirect("clients")
            context |= {"read": contracts, "as_read": client_sheets.as_sheet(contracts), "reading": reading}
    except Refused as refusal:
        context["faults"], status = page_faults(refusal)
    return render(
        request,
        "orders/clients.html",
        context | {"kinds": dict(Client.Kind.choices), "today": day_of(now())},
        status=status,
    )


@login_required
def client_orders_page(request: HttpRequest) -> HttpResponse:
    return render(
        request,
        "orders/client_orders.html",
        LABELS | {"page": page_of(request, listing.list_client_orders(actor=actor_of(request)))},
    )


@login_required
def reconciliation_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_for(actor_of(request), auction_id)
    return render(request, "orders/reconciliation.html", {"viewer": viewer, **reconciling.reconcile(viewer=viewer)})
