"""The directory's latest changes, in the words of its forms."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from formats.display import money
from formats.times import day
from journal.models import Entry
from participants.models import Ground, Institution, Kind, Role

_EVENTS = {
    "institution.added": _("Institution added"),
    "institution.changed": _("Institution changed"),
    "person.invited": _("Person invited"),
    "person.changed": _("Person changed"),
    "person.role_changed": _("Role changed"),
    "person.access_reset": _("Access reset"),
    "person.link_handed_over": _("First link handed over"),
}
_YES_NO = {"True": _("Yes"), "False": _("No")}


def _among(labels: Mapping[str, object]) -> Callable[[str], object]:
    return lambda value: labels.get(value, value)


_DETAILS: dict[str, tuple[object, Callable[[str], object]]] = {
    "person": (_("Person"), str),
    "name": (_("Name"), str),
    "email": (_("E-mail"), str),
    "phone": (_("Phone"), str),
    "address": (_("Address"), str),
    "indeval_account": (_("Indeval account"), str),
    "payment_instructions": (_("How it is paid"), str),
    "kind": (_("Kind"), _among(dict(Kind.choices))),
    "former": (_("Former role"), _among(dict(Role.choices))),
    "role": (_("Role"), _among(dict(Role.choices))),
    "ground": (_("Ground for admission"), _among(dict(Ground.choices))),
    "credit_line": (_("Credit line (MXN)"), money),
    "contract_until": (_("Syndication contract valid until"), lambda value: day(date.fromisoformat(value))),
    **{
        name: (label, _among(_YES_NO))
        for name, label in (
            ("specially_authorised", _("Specially authorised to bid")),
            ("second_approval", _("Second approval of decisions")),
            ("names_coordinators", _("Only named coordinators")),
            ("approves_notices", _("Approval of each convocatoria")),
            ("logo", _("Logo")),
            ("is_active", _("Has access")),
            ("may_bid", _("Prepares bids")),
            ("may_sign", _("Signs bids")),
            ("may_phone", _("Bids through the control desk")),
            ("may_authorise", _("Authorises colleagues")),
        )
    },
}


class Change(NamedTuple):
    recorded_at: datetime
    actor: str
    event: object
    details: list[tuple[object, object]]


def latest_changes() -> list[Change]:
    entries = list(Entry.objects.filter(auction=None, kind__in=_EVENTS).order_by("-id")[:50])
    named = Institution.objects.filter(slug__in={each.details.get("institution") for each in entries})
    names = dict(named.values_list("slug", "name"))
    return [Change(each.recorded_at, each.actor, _EVENTS[each.kind], in_words(each.details, names)) for each in entries]


def in_words(details: Mapping[str, str], institutions: Mapping[str, str]) -> list[tuple[object, object]]:
    words = {"institution": (_("Institution"), _among(institutions)), **_DETAILS}
    return [(label, show(details[name])) for name, (label, show) in words.items() if name in details]
