"""What the import of a directory states before it is confirmed."""

from collections.abc import Mapping
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from formats.documents import Section
from participants import importing
from participants.importing import Change
from participants.models import BIDDERS, Person
from participants.views.changes import in_words
from web.actions import Shown
from web.sheet_facts import reading_facts


def directory_import(_actor: Person, sheet: UploadedFile) -> Shown:
    plan = importing.plan_import(sheet)
    names = {firm.key: firm.name for firm in plan.firms}
    new_firms, new_people = (sum(each.is_new for each in group) for group in (plan.firms, plan.people))
    rows = [
        *(_row(_("Institution"), each, each.values) for each in plan.firms),
        *(_row(_("Person"), each, _of_person(each, names)) for each in plan.people),
    ]
    table = Section(
        columns=[_("Kind"), _("Name"), _("Short name or username"), _("Effect"), _("Details")],
        rows=rows,
        text_columns=range(5),
    )
    facts = [(_("New institutions"), new_firms), (_("New people, who get a link by mail"), new_people)]
    return Shown([*facts, *reading_facts(plan.reading)], _("Save in the directory"), plan.name, table)


def _of_person(change: Change, names: Mapping[str, str]) -> dict[str, Any]:
    if not change.is_new:
        return change.values
    powers = dict.fromkeys(("may_bid", "may_sign", "may_phone"), True) if change.values["role"] in BIDDERS else {}
    return powers | change.values | {"institution": names[change.values["institution"]]}


def _row(kind: str, change: Change, values: Mapping[str, Any]) -> list[str]:
    effect = _("It is added") if change.is_new else _("It is changed") if change.values else _("No change")
    details = in_words({name: str(value) for name, value in values.items() if name != "name"}, {})
    return [kind, change.name, change.key, effect, " · ".join(f"{label}: {value}" for label, value in details)]
