"""The demo's page for playing the exchange: cancelling one of your own firm's trades or orders."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from auction_platform.stack.trading import venue_folder
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of
from trading.market import market
from trading.models import Child, Trade
from trading.simulator.remote import tell


@login_required
def venues_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if actor.role != Role.SYNDICATE or not market().simulated:
        raise forbidden()
    children = Child.objects.filter(work__member=actor.institution_id).order_by("-id")
    standing = Trade.objects.filter(child__in=children, reference__startswith="T", quantity__gt=0, cancellation=None)
    trades, orders = list(standing.select_related("child").order_by("-id")[:20]), list(children.filter(outcome="")[:20])
    if request.method == "POST":
        done = [
            tell(venue_folder(settings.DATA_DIR, each.child.venue), "bust", 3, trade=int(each.reference[1:]))
            for each in trades
            if str(each.pk) == request.POST.get("trade")
        ] + [
            tell(venue_folder(settings.DATA_DIR, each.venue), "end", 3, name=each.name, ending="cancelled")
            for each in orders
            if each.name == request.POST.get("order")
        ]
        if any(done):
            messages.success(request, _("The simulated exchange has cancelled it."))
        return redirect("blotter")
    rows = [(each.child, each) for each in trades] + [(each, None) for each in orders]
    shown = [(child, trade, child.work.standings.select_related("order__instrument")[0].order) for child, trade in rows]
    return render(request, "demo/venues.html", {"rows": shown})
