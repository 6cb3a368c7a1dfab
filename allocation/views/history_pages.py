"""Results over time, for the public and for each institution, with their filters and charts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Final
from urllib.parse import urlencode

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from allocation.after import history
from allocation.after.debt_service import list_debt_service
from allocation.after.history import HistoryRow
from notices import labels
from notices.planning.programmes import list_programmes
from participants.models import BIDDERS, Person, Role
from participants.views.authentication import actor_of
from web.charts import Point, TimeChart, over_time
from web.fields import Day, Text
from web.forms import Fault, Fields, form_class, inputs_of
from web.paging import page_of
from web.problems import field_faults

FILTERS: Fields = {
    "issuer": Text(label=_("Issuer"), required=False),
    "instrument": ChoiceField(list(labels.INSTRUMENTS.items()), label=_("Instrument"), required=False),
    "quote_type": ChoiceField(list(labels.QUOTE_TYPES.items()), label=_("Bids quote"), required=False),
    "ticker": Text(label=_("Ticker"), required=False),
    "since": Day(label=_("From"), required=False),
    "until": Day(label=_("To"), required=False),
}
Charts = Callable[[Sequence[HistoryRow]], Iterator[TimeChart | None]]
_SUMS: Final = ("interest", "principal", "total")
_DAY = _("Day of the auction")


def public_history(request: HttpRequest) -> HttpResponse:
    rows = history.public_history()
    return _page(request, rows, _market_charts, title=_("Results over time"), export="public_history")


@login_required
def own_history(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    return _page(
        request,
        history.own_history(actor=actor),
        _bidder_charts if actor.role in BIDDERS else _seller_charts,
        title=_("History"),
        export="history",
        is_bidder=actor.role in BIDDERS,
        programmes=list_programmes(actor=actor) if actor.role == Role.ISSUER else (),
        **(_debt_service(actor) if actor.role == Role.ISSUER else {}),
    )


def _debt_service(issuer: Person) -> dict[str, object]:
    months = list_debt_service(actor=issuer)
    totals = [
        {
            "currency": currency,
            **{name: sum(row[name] for row in months if row["currency"] == currency) for name in _SUMS},
        }
        for currency in sorted({row["currency"] for row in months})
    ]
    return {"service": months, "service_totals": totals}


def _page(request: HttpRequest, every: Sequence[HistoryRow], charts: Charts, **context: Any) -> HttpResponse:
    asked = {name: value for name in FILTERS if (value := request.GET.get(name, "").strip())}
    form = form_class("Filters", FILTERS)(data=asked, context={"typed": True})
    rows = history.narrowed(every, **form.validated_data) if form.is_valid() else []
    faults = [Fault(**each) for each in field_faults(form.errors)]
    issuers = sorted({row["issuer"]: row["issuer_name"] for row in every}.items(), key=lambda pair: pair[1])
    context |= {
        "page": page_of(request, rows[::-1]),
        "charts": [chart for chart in charts(rows) if chart],
        "inputs": inputs_of(FILTERS, asked, faults, {"issuer": issuers}) if every else (),
        "faults": faults,
        "asked": urlencode(asked),
    }
    return render(request, "allocation/history.html", context, status=400 if faults else 200)


def _points(rows: Sequence[HistoryRow], name: str) -> list[Point]:
    return [Point(row["day"], row.get(name), row["ticker"], row["issuer_name"]) for row in rows]


def _by_quote(
    rows: Sequence[HistoryRow], name: str, title: object, *, bars: bool = False
) -> Iterator[TimeChart | None]:
    """Rates, spreads and prices never share an axis, and nor do pesos and UDIs."""
    for kind, unit in labels.QUOTE_HEADINGS.items():
        for currency in ("MXN", "UDI"):
            alike = [row for row in rows if (row["quote_type"], row["currency"]) == (kind, currency)]
            named = f"{title}: {str(labels.QUOTE_TYPES[kind]).lower()} ({currency})"
            yield over_time(
                named, _points(alike, name), _DAY, unit, bars=bars, among=[row["issuer_name"] for row in rows]
            )


def _market_charts(rows: Sequence[HistoryRow]) -> Iterator[TimeChart | None]:
    yield from _by_quote(rows, "weighted_quote", _("Weighted quote"))
    yield over_time(_("Cover"), _points(rows, "cover"), _DAY, _("Times the amount on offer"), bars=True)


def _seller_charts(rows: Sequence[HistoryRow]) -> Iterator[TimeChart | None]:
    yield from _market_charts(rows)
    due: defaultdict[tuple[str, date], Decimal] = defaultdict(Decimal)
    for row in rows:
        if row["maturity"]:
            due[row["currency"], row["maturity"]] += Decimal(row["issued"])
    for unit in ("MXN", "UDI"):
        points = [Point(day, amount) for (currency, day), amount in due.items() if currency == unit]
        yield over_time(f"{_('Maturities')} ({unit})", points, _("Maturity"), f"{_('Amount')} ({unit})", bars=True)


def _bidder_charts(rows: Sequence[HistoryRow]) -> Iterator[TimeChart | None]:
    yield over_time(_("Hit rate (%)"), _points(rows, "hit_rate_percent"), _DAY, _("Percent"), bars=True)
    yield from _by_quote(rows, "distance", _("Distance from the cut"), bars=True)
