"""Adding a sheet's institutions and people to the directory, all or none.

A sheet fills in phones, e-mails of institutions and Indeval accounts. It never changes what someone is or may do.
"""

import re
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.text import slugify

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from formats.sheets.tables import SheetReading, Table, empty_cell
from formats.text import plain_name
from journal.database import allow_work_on, lock_name
from participants import administration
from participants.access import by
from participants.directory_sheets import AUTHORITIES, HEADINGS, Line, read_directory_sheet
from participants.identifiers import USERNAME
from participants.models import Institution, Kind, Person, Role
from web import downloads, plans
from web.downloads import Download

_FILLED_IN = ("phone", "email", "indeval_account")


class Change(NamedTuple):
    """`values` are all that a new one gets, or else what would differ."""

    key: str
    name: str
    is_new: bool
    values: dict[str, Any]


class DirectoryPlan(NamedTuple):
    firms: list[Change]
    people: list[Change]
    reading: SheetReading

    @property
    def name(self) -> str:
        return plans.name_of(self.firms, self.people)


class ImportedDirectory(SheetReading):
    institutions_added: int
    people_added: int
    changed: int


@by(Role.ADMINISTRATOR)
def directory_template(*, actor: Person) -> Download:
    return downloads.sheet("directorio", "xlsx", HEADINGS, [])


@by(Role.ADMINISTRATOR)
def import_directory(*, actor: Person, sheet: UploadedFile, plan: str = "") -> ImportedDirectory:
    """Add what is new in the sheet, and mail each new person its link. The same sheet again changes nothing."""
    table, lines, reading = read_directory_sheet(sheet.read())
    with transaction.atomic():
        lock_name("participants")
        allow_work_on(10 * len(lines))
        planned = _plan(table, lines, reading)
        plans.require_plan(plan, planned.name)
        for firm in planned.firms:
            if firm.values:
                save = administration.add_institution if firm.is_new else administration.change_institution
                save(actor=actor, slug=firm.key, **firm.values)
        for person in planned.people:
            if person.is_new:
                administration.invite_person(actor=actor, username=person.key, **person.values)
            elif person.values:
                administration.change_person(actor=actor, username=person.key, **person.values)
    return {
        "institutions_added": sum(each.is_new for each in planned.firms),
        "people_added": sum(each.is_new for each in planned.people),
        "changed": sum(bool(each.values) and not each.is_new for each in (*planned.firms, *planned.people)),
        **reading,
    }


def plan_import(sheet: UploadedFile) -> DirectoryPlan:
    return _plan(*read_directory_sheet(sheet.read()))


def _plan(table: Table, lines: list[Line], reading: SheetReading) -> DirectoryPlan:
    planner, faults = _Planner(table), list[Refused]()
    by_firm: dict[str, list[Line]] = {}
    for line in lines:
        by_firm.setdefault(plain_name(line.firm["name"]), []).append(line)
    for group in by_firm.values():
        with noting(faults):
            slug, kind = planner.add_firm(group)
            for line in (each for each in group if each.person):
                with noting(faults):
                    planner.add_person(line, slug, kind)
    refuse_all(faults)
    return DirectoryPlan(list(planner.firms.values()), list(planner.people.values()), reading)


class _Planner:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.firms: dict[str, Change] = {}
        self.people: dict[str, Change] = {}
        self.by_slug = {each.slug: each for each in Institution.objects.all()}
        self.by_name: dict[str, list[Institution]] = {}
        for each in self.by_slug.values():
            self.by_name.setdefault(plain_name(each.name), []).append(each)
        self.by_username = {each.username: each for each in Person.objects.select_related("institution")}
        self.by_address = {(p.email.lower(), p.institution.slug): p for p in self.by_username.values() if p.is_active}

    def add_firm(self, group: list[Line]) -> tuple[str, str]:
        """Gives its short name and its kind."""
        given, row = self._agreed(group), group[0].row
        slug, known = self._identify(group[0], given.pop("slug", ""))
        if slug in self.firms:
            raise self.table.fault(row, "slug", _repeated(slug))
        if known is None and "kind" not in given:
            raise self.table.fault(row, "kind" if "kind" in self.table.columns else "Tipo", empty_cell())
        if known is None:
            self.firms[slug] = Change(slug, given["name"], True, given)
            return slug, given["kind"]
        if given.get("kind", known.kind) != known.kind:
            raise self.table.fault(row, "kind", _differs(known.name))
        changed = {name: given[name] for name in _FILLED_IN if name in given and given[name] != getattr(known, name)}
        self.firms[slug] = Change(slug, known.name, False, changed)
        return slug, known.kind

    def add_person(self, line: Line, slug: str, kind: str) -> None:
        given = dict(line.person)
        username = given.pop("username", "")
        known = self.by_username.get(username) if username else self.by_address.get((given["email"].lower(), slug))
        username = known.username if known else username or self._username_from(line)
        if username in self.people:
            raise self.table.fault(line.row, "username" if "username" in line.person else "email", _repeated(username))
        if known is None:
            if kind == Kind.INDIVIDUAL and given["role"] != Role.INVESTOR:
                raise self.table.fault(line.row, "role", administration.only_an_investor())
            self.people[username] = Change(username, given["name"], True, given | {"institution": slug})
            return
        is_same = (known.institution.slug, known.email.lower(), known.role) == (
            slug,
            given["email"].lower(),
            given["role"],
        )
        if not is_same or any(given[name] != getattr(known, name) for name in AUTHORITIES if name in given):
            raise self.table.fault(line.row, "person", _differs(username))
        phone = given.get("phone", known.phone)
        self.people[username] = Change(username, known.name, False, {} if phone == known.phone else {"phone": phone})

    def _agreed(self, group: list[Line]) -> dict[str, Any]:
        given = {"name": group[0].firm["name"]}
        for line in group:
            for name, value in line.firm.items():
                if name != "name" and given.setdefault(name, value) != value:
                    cause = BadInput(
                        "repeated",
                        "an earlier row gives this institution {earlier}, and this one {value}.",
                        earlier=quoted(given[name]),
                        value=quoted(value),
                    )
                    raise self.table.fault(line.row, "institution", cause)
        return given

    def _identify(self, line: Line, slug: str) -> tuple[str, Institution | None]:
        name = line.firm["name"]
        namesakes = self.by_name.get(plain_name(name), [])
        if known := [each for each in namesakes if slug in ("", each.slug)]:
            if len(known) > 1:
                raise self.table.fault(line.row, "institution", _needs_short_name(name))
            return known[0].slug, known[0]
        if namesakes or slug in self.by_slug:
            raise self.table.fault(line.row, "slug", _differs((namesakes or [self.by_slug[slug]])[0].name))
        slug = slug or slugify(name.partition(",")[0]).replace("_", "-")[:60].strip("-")
        if not slug or slug in self.by_slug:
            raise self.table.fault(line.row, "institution", _needs_short_name(name))
        return slug, None

    def _username_from(self, line: Line) -> str:
        username = str(line.person["email"]).partition("@")[0].lower()
        if username in self.by_username or username in self.people or not re.match(USERNAME, username[:61]):
            cause = BadInput(
                "taken", "{value} cannot serve as a username. Give one under «Usuario».", value=quoted(username)
            )
            raise self.table.fault(line.row, "email", cause)
        return username[:60]


def _repeated(value: str) -> BadInput:
    return BadInput("repeated", "{value} appears twice.", value=quoted(value))


def _differs(name: str) -> BadInput:
    return BadInput(
        "taken",
        "the directory has {name} with other particulars. Correct the row, or change it there.",
        name=quoted(name),
    )


def _needs_short_name(name: str) -> BadInput:
    return BadInput("taken", "{name} could be confused with another. Give its «Nombre corto».", name=quoted(name))
