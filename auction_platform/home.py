"""The first page: each role lands on what it must do next, and everyone else on the public list."""

from collections.abc import Mapping

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from allocation.after import filings
from allocation.after.settlers import settles_for_others
from auction_platform.agenda import agenda_of
from engine.terms import MAX_TRANCHES
from notices import labels
from notices.models import Auction
from notices.terms import descriptions
from notices.viewers import auctions_of
from participants.contacts import desk_contact
from participants.models import BIDDERS, Person, Role
from participants.views.authentication import actor_of, person_of
from web import searching
from web.paging import Page, page_of

_LANDING: dict[str, str] = {Role.ADMINISTRATOR: "directory", Role.CLIENT: "client_orders", Role.OPERATOR: "console"}
_TO_BID = {"open": _("Bid now"), "published": _("Prepare your bids"), "suspended": _("Review your bids")}
_NEXT: dict[str, Mapping[str, object]] = {
    Role.COORDINATOR: {
        "draft": _("Invite and publish"),
        "open": _("Watch the book"),
        "closed": _("Review the book"),
        "held": _("Seal, suspend or cancel"),
    },
    Role.ISSUER: {
        "draft": _("Approve or decline"),
        "open": _("Watch the book"),
        "closed": _("Decide"),
        "held": _("Seal, suspend or cancel"),
    },
    **dict.fromkeys(BIDDERS, _TO_BID),
}
_OVER = ("allocated", "void", "cancelled")
_SEARCHED = ("issuer_name", "coordinator_name", *(f"document__tranches__{n}__ticker" for n in range(MAX_TRANCHES)))


def page_context(request: HttpRequest) -> dict[str, object]:
    return {
        "person": SimpleLazyObject(lambda: person_of(request) if hasattr(request, "user") else None),
        "agenda": SimpleLazyObject(lambda: agenda_of(actor_of(request))),
        "desk": SimpleLazyObject(desk_contact),
        "settles_for_others": lambda: settles_for_others(person_of(request) if hasattr(request, "user") else None),
        "demo": settings.DEMO,
        "trading": settings.TRADING,
        "statuses": labels.STATUSES,
        "names": labels.VALUES,
        "quote_headings": labels.QUOTE_HEADINGS,
    }


def home(request: HttpRequest) -> HttpResponse:
    person = person_of(request)
    if person is None:
        return redirect("demo") if settings.DEMO else public_list(request)
    return redirect(_LANDING[person.role]) if person.role in _LANDING else own_list(request, person)


def auction_list(request: HttpRequest) -> HttpResponse:
    person = person_of(request)
    return own_list(request, person) if person else public_list(request)


def own_list(request: HttpRequest, person: Person) -> HttpResponse:
    page = _found(request, auctions_of(person))
    rows = [{**row, "next": _NEXT.get(person.role, {}).get(row["status"])} for row in page.rows]
    return render(
        request,
        "home.html",
        {
            "page": page,
            "past": [row for row in rows if row["status"] in _OVER],
            "current": sorted(
                (row for row in reversed(rows) if row["status"] not in _OVER), key=lambda r: not r["next"]
            ),
            "unfiled": filings.unfiled(auctions_of(person)) if person.role == Role.COORDINATOR else (),
        },
    )


def public_list(request: HttpRequest) -> HttpResponse:
    page = _found(request, descriptions.public_auctions())
    return render(request, "public.html", {"page": page, "is_new": not Person.objects.exists()})


def _found(request: HttpRequest, auctions: QuerySet[Auction]) -> Page[descriptions.AuctionSummary]:
    wanted = searching.matching(searching.words_in(request), *_SEARCHED)
    return page_of(request, descriptions.summaries(auctions.filter(wanted)))
