"""Routes and the page of the reference data."""

from datetime import date
from decimal import Decimal
from itertools import groupby

from django.contrib.auth.decorators import login_required
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from engine.exact import plain
from formats.series import SERIES
from formats.series_sheets import read_series_sheet
from formats.times import day as day_text
from journal.database import now
from notices.calendar import day_of
from notices.models import ReferenceValue
from notices.reference import fetching, recording, values
from participants.views.authentication import actor_of
from participants.views.scopes import AS_PERSON
from web.actions import Action, Facts, Shown
from web.endpoints import Endpoint
from web.fields import Day, Plan, Quote, Upload
from web.lanes import Lane, page
from web.paging import page_of
from web.sheet_facts import reading_facts

_TITLES = {name: each.title for name, each in SERIES.items()}
_DOUBTS_SHOWN = 30


@login_required
def reference_page(request: HttpRequest) -> HttpResponse:
    actor, today = actor_of(request), day_of(now())
    status, series = fetching.fetch_status(actor=actor), request.GET.get("series", "")
    series = series if series in SERIES else ""
    latest = [(name, each, values.holding(series=name, day__lte=today).first()) for name, each in SERIES.items()]
    context = {
        "status": status,
        "failure": fetching.FAILURES.get(status["failure"] or ""),
        "latest": latest,
        "stale_before": today - values.FRESH,
        "series": series,
        "titles": _TITLES,
        "sources": dict(ReferenceValue.Source.choices),
        "page": page_of(request, values.list_values(actor=actor, series=series), 60),
    }
    return render(request, "notices/reference.html", context)


def _typed(_actor: object, series: str, day: date, value: Decimal) -> Shown:
    planned = recording.plan_values([recording.typed_value(series, day, value)])
    facts: Facts = [(_("Series"), _TITLES[series]), (_("Day"), day_text(day)), (_("Value"), plain(value))]
    return _shown(facts, planned)


def _imported(_actor: object, sheet: UploadedFile) -> Shown:
    read = read_series_sheet(sheet.read())
    planned, facts = recording.plan_values(read.values), Facts()
    said = _("Values: {count}, from {first} to {last}. The last is {value}.")
    for series, group in groupby(planned.changes, lambda each: each.series):
        own = list(group)
        days = {"first": day_text(own[0].day), "last": day_text(own[-1].day)}
        facts.append((_TITLES[series], said.format(count=f"{len(own):,}", value=plain(own[-1].value), **days)))
    return _shown([*facts, *reading_facts(read.reading)], planned)


def _shown(facts: Facts, planned: recording.Planned) -> Shown:
    doubts = [(_("Warning"), each) for each in planned.doubts[:_DOUBTS_SHOWN]]
    if more := len(planned.doubts) - len(doubts):
        doubts.append((_("Warning"), str(_("and {count} more")).format(count=more)))
    same = [(_("Already on record"), f"{planned.unchanged:,}")] if planned.unchanged else []
    return Shown([*facts, *same, *doubts], _("Record it despite the warning") if doubts else _("Record"), planned.name)


ENDPOINTS = [
    Endpoint(
        scope=AS_PERSON,
        name="reference_values",
        path="reference-values",
        call=values.list_values,
        fields={
            "series": ChoiceField(list(_TITLES.items()), required=False),
            "since": Day(required=False),
            "until": Day(required=False),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="record_reference_value",
        path="reference-values",
        call=recording.record_value,
        status=201,
        title=_("Type a value"),
        explanation=_("It fills new convocatorias. A UDI also sets the cash of the auctions that settle that day."),
        done=_("The value for {day} is {value}."),
        then="reference_data",
        fields={
            "series": ChoiceField(list(_TITLES.items()), label=_("Series")),
            "day": Day(label=_("Day")),
            "value": Quote(label=_("Value"), help_text=_("Rates in percent, and the UDI in pesos.")),
            "plan": Plan(),
        },
        review=_typed,
    ),
    Action(
        scope=AS_PERSON,
        name="import_reference_values",
        path="reference-values/import",
        call=recording.import_values,
        status=201,
        lane=Lane.IMPORTS,
        title=_("Import a sheet of series"),
        explanation=_(
            "Use the file as Banco de México's SIE downloads it, or a sheet with the column «Fecha» and one for each "
            "series."
        ),
        done=_("Values recorded: {recorded}. Already on record: {unchanged}."),
        then="reference_data",
        fields={"sheet": Upload(label=_("Excel, CSV or ODS file")), "plan": Plan()},
        review=_imported,
    ),
    Endpoint(scope=AS_PERSON, name="reference_status", path="reference-values/status", call=fetching.fetch_status),
]
PAGES = [page("reference-data", reference_page, "reference_data")]
