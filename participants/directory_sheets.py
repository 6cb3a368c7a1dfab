"""A sheet of institutions and their people, one person to a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from formats.phones import read_phones
from formats.sheets import states
from formats.sheets.cells import Row
from formats.sheets.headings import Layout
from formats.sheets.limits import ONLINE
from formats.sheets.tables import SheetReading, Table, empty_cell, read_table
from formats.sheets.vocabulary import one_of, read_cells, vocabulary, yes_or_no
from participants.identifiers import SHORT_NAME, USERNAME, read_email, read_indeval_account
from participants.models import BIDDERS

HEADINGS = (
    "Institución",
    "Nombre corto",
    "Tipo",
    "Teléfono de la institución",
    "Correo de la institución",
    "Cuenta Indeval",
    "Persona",
    "Usuario",
    "Correo",
    "Teléfono",
    "Rol",
    "Prepara posturas",
    "Firma posturas",
    "Envía por la mesa de control",
    "Autoriza a colegas",
)
AUTHORITIES = ("may_bid", "may_sign", "may_phone", "may_authorise")
_LIMITS = replace(ONLINE, rows=2000)
_COLUMNS = vocabulary(
    institution="institucion|razon social|denominacion|empresa|nombre de la institucion|legal name",
    slug="nombre corto|short name",
    kind="tipo|tipo de institucion",
    institution_phone="telefono de la institucion|telefono institucion|conmutador",
    institution_email="correo de la institucion|correo institucion|institution e mail",
    indeval_account="cuenta indeval|cuenta en indeval|cuenta de indeval|indeval",
    person="persona|nombre|nombre completo|contacto|name|full name",
    username="usuario|nombre de usuario",
    email="correo|correo electronico|e mail",
    phone="telefono|tel|celular|telefono directo",
    role="rol|perfil",
    may_bid="prepara posturas|prepara|prepares bids",
    may_sign="firma posturas|firma|signs bids",
    may_phone="envia por la mesa de control|por telefono|bids through the control desk",
    may_authorise="autoriza a colegas|autoriza|authorises colleagues",
)
_KINDS = vocabulary(
    bank="banco|institucion de credito",
    broker="casa de bolsa|brokerage firm",
    fund="fondo|fondo de inversion|sociedad de inversion|investment fund",
    pension_fund="afore|siefore|fondo de pensiones",
    insurer="aseguradora",
    foreign="extranjera|institucion extranjera|foreign institution",
    company="empresa|persona moral|empresa o entidad publica|entidad publica",
    individual="persona fisica|natural person",
    platform="plataforma|operador de la plataforma",
)
_ROLES = vocabulary(
    coordinator="coordinador|coordinadora",
    issuer="emisor|emisora",
    investor="inversionista",
    syndicate="sindicato|miembro del sindicato|miembro del sindicato colocador|syndicate member",
    operator="mesa de control|control desk",
    auditor="auditora",
    administrator="administrador|administradora",
)
_LAYOUT = Layout(
    lambda words: _COLUMNS.get(words) or states.name_of(words),
    [("institution",), ("kind", "slug", "role", "person", "indeval_account", "phone", "institution_phone")],
    list(_COLUMNS),
)


class Line(NamedTuple):
    """What one row says of its institution and of its person, by the models' own names. It may name no person."""

    row: Row
    firm: dict[str, Any]
    person: dict[str, Any]


class DirectorySheet(NamedTuple):
    table: Table
    lines: list[Line]
    reading: SheetReading


def read_directory_sheet(content: bytes) -> DirectorySheet:
    table = read_table(content, _LAYOUT, _LIMITS)
    if len(table.rows) > _LIMITS.rows:
        raise _LIMITS.too_many_rows()
    stated = states.States(table)
    cancelled = stated.cancelled_among(table.rows)
    rows = [row for row in table.rows if row[0] not in cancelled]
    table.require_in_sight(rows)
    lines: list[Line] = []
    faults: list[Refused] = []
    for row in rows:
        with noting(faults):
            stated.require_meant(row)
            table.require_unshared(row)
            lines.append(_line(table, row))
    refuse_all(faults)
    if not lines:
        raise BadInput("no_rows", "The sheet has headings but no rows.")
    return DirectorySheet(table, lines, table.reading(cancelled.values()))


def _matching(pattern: str, example: str) -> Callable[[str], str]:
    def read(text: str) -> str:
        if len(text) > 60 or not re.match(pattern, text.lower()):
            raise BadInput(
                "bad_value",
                "{value} must have no spaces or accents, as in {example}.",
                value=quoted(text),
                example=quoted(example),
            )
        return text.lower()

    return read


_READERS: dict[str, Callable[[str], Any]] = {
    "institution": str,
    "slug": _matching(SHORT_NAME, "banco-fabula"),
    "kind": one_of(_KINDS, "Banco, Casa de bolsa, Fondo, Afore, Aseguradora, Extranjera, Empresa, Persona física"),
    "institution_phone": read_phones,
    "institution_email": read_email,
    "person": str,
    "username": _matching(USERNAME, "ana.lopez"),
    "email": read_email,
    "phone": read_phones,
    "role": one_of(_ROLES, "Coordinador, Emisor, Inversionista, Sindicato, Mesa de control, Auditor, Administrador"),
    **dict.fromkeys(AUTHORITIES, yes_or_no),
}


def _line(table: Table, row: Row) -> Line:
    values = read_cells(table, row, _READERS)
    values |= read_cells(table, row, {"indeval_account": lambda _: _account(table, row)})
    if "institution" not in values:
        raise table.fault(row, "institution", empty_cell())
    firm = {"name": values.pop("institution")}
    for name in ("slug", "kind", "indeval_account", "institution_phone", "institution_email"):
        if name in values:
            firm[name.removeprefix("institution_")] = values.pop(name)
    if not table.columns.keys() & {"person", "username", "role"}:
        return Line(row, {name: values[name] for name in ("phone", "email") if name in values} | firm, {})
    if not values.keys() - set(AUTHORITIES):
        return Line(row, firm, {})
    for name, heading in (("person", "Persona"), ("email", "Correo"), ("role", "Rol")):
        if name not in values:
            raise table.fault(row, name if name in table.columns else heading, empty_cell())
    # Under a column of ticks, an empty cell gives no power.
    powers = {name: values.pop(name, False) for name in AUTHORITIES if name in table.columns}
    values["name"] = values.pop("person")
    return Line(row, firm, values | (powers if values["role"] in BIDDERS else {}))


def _account(table: Table, row: Row) -> str:
    return read_indeval_account(table.identifier(row, "indeval_account"))
