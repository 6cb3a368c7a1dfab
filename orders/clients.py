"""A member's clients and their contracts."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Any, TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q, QuerySet

from engine.errors import BadInput, Conflict, Refused, quoted
from formats.sheets.tables import SheetReading
from formats.text import fold
from journal import entries
from journal.database import allow_work_on, lock_name
from notices.calendar import day_of
from orders.client_sheets import read_client_sheet
from orders.models import Client, Contract
from participants.access import by
from participants.administration import NewPerson, create_person
from participants.models import Person, Role
from web.lazy_rows import LazyRows
from web.refusals import not_found

_OF_CLIENT = ("kind", "eligible", "email")
_OF_CONTRACT = ("valid_from", "valid_until", "promoter", "instructors")


class ContractRow(TypedDict):
    """`usernames` are of those who may sign in for the client."""

    id: int
    client_id: int
    client: str
    contract: str
    usernames: list[str]
    kind: Annotated[str, tuple(Client.Kind.values)]
    eligible: bool
    email: str
    valid_from: date | None
    valid_until: date | None
    promoter: str
    instructors: list[str]


class SavedContracts(TypedDict):
    saved: int


class ImportedContracts(SavedContracts, SheetReading):
    pass


@by(Role.SYNDICATE)
def save_contract(*, actor: Person, **values: Any) -> SavedContracts:
    """Add a contract, or change the one of that number.

    Names repeat, so a new contract joins an existing client only if both the name and the e-mail match.
    """
    return save_contracts(actor=actor, contracts=[values])


@by(Role.SYNDICATE)
@transaction.atomic
def save_contracts(*, actor: Person, contracts: Sequence[dict[str, Any]]) -> SavedContracts:
    """All or none. What a row leaves out stays as it was."""
    member = actor.institution
    allow_work_on(len(contracts))
    lock_name(f"clients {member.pk}")
    by_identity = {(fold(each.name), each.email.lower()): each for each in member.clients.exclude(email="")}
    known = {each.number: each for each in member.contracts.select_related("client")}
    changed: dict[object, Client] = {}
    for values in contracts:
        contract = known.get(values["contract"])
        if contract is None:
            client, email = Client(member=member, name=values["client"]), (values.get("email") or "").lower()
            client = by_identity.setdefault((fold(client.name), email), client) if email else client
            contract = known[values["contract"]] = Contract(member=member, client=client, number=values["contract"])
        client = changed.setdefault(contract.client.pk or ("new", id(contract.client)), contract.client)
        if fold(client.name) != fold(values["client"]):
            raise Conflict(
                "taken", "The contract {number} belongs to another client.", number=quoted(contract.number)
            ).at("contract")
        for target, names in ((client, _OF_CLIENT), (contract, _OF_CONTRACT)):
            for name in values.keys() & set(names):
                setattr(target, name, "" if values[name] is None and name in ("email", "promoter") else values[name])
        if contract.valid_from and contract.valid_until and contract.valid_until < contract.valid_from:
            raise BadInput(
                "bad_range", "The contract {number} ends before it starts.", number=quoted(contract.number)
            ).at("valid_until")
    Client.objects.bulk_create(changed.values(), update_conflicts=True, unique_fields=["id"], update_fields=_OF_CLIENT)
    saved = [known[number] for number in dict.fromkeys(values["contract"] for values in contracts)]
    Contract.objects.bulk_create(saved, update_conflicts=True, unique_fields=["id"], update_fields=_OF_CONTRACT)
    entries.record("contracts.saved", actor=actor, count=len(saved))
    return {"saved": len(saved)}


@by(Role.SYNDICATE)
def list_contracts(*, actor: Person) -> LazyRows[ContractRow]:
    return LazyRows(contracts_of(actor), contract_to_json)


@by(Role.SYNDICATE)
@transaction.atomic
def invite_client(*, actor: Person, client_id: int, **values: Any) -> NewPerson:
    """Let someone sign in for a client, to see the orders placed in its name and nothing else."""
    client = client_at(actor, client_id)
    person = create_person(invited_by=actor, institution=actor.institution, role=Role.CLIENT, **values)
    client.people.add(person)
    return {"username": person.username}


@by(Role.SYNDICATE)
@transaction.atomic
def end_client_access(*, actor: Person, client_id: int) -> None:
    """Nobody can sign in for this client any more."""
    client_at(actor, client_id).people.update(is_active=False)
    entries.record("client.access_ended", actor=actor, client=client_id)


@by(Role.SYNDICATE)
def change_contract(*, actor: Person, contract_id: int, **values: Any) -> SavedContracts:
    present = contract_at(actor, contract_id)
    return save_contract(actor=actor, client=present["client"], contract=present["contract"], **values)


def lapsed_contracts(member_id: int, moment: datetime) -> set[str]:
    """The numbers of those that are not in force."""
    day = day_of(moment)
    lapsed = Contract.objects.filter(Q(valid_from__gt=day) | Q(valid_until__lt=day), member=member_id)
    return set(lapsed.values_list("number", flat=True))


def unknown_contract(number: str) -> Refused:
    return Refused("unknown_contract", "There is no contract {number}.", number=quoted(number)).at("contract")


def contract_lapsed(number: str) -> Refused:
    return Refused("contract_lapsed", "The contract {number} is not in force.", number=quoted(number)).at("contract")


def contract_at(actor: Person, contract_id: int) -> ContractRow:
    contract = contracts_of(actor).filter(pk=contract_id).first()
    if contract is None:
        raise not_found()
    return contract_to_json(contract)


def client_at(actor: Person, client_id: int) -> Client:
    client = actor.institution.clients.filter(pk=client_id).first()
    if client is None:
        raise not_found()
    return client


def contracts_of(actor: Person) -> QuerySet[Contract]:
    return (
        actor.institution.contracts.select_related("client")
        .prefetch_related("client__people")
        .order_by("client__name", "number")
    )


def contract_to_json(contract: Contract) -> ContractRow:
    client = contract.client
    return {
        "id": contract.pk,
        "client_id": client.pk,
        "client": client.name,
        "contract": contract.number,
        "usernames": [person.username for person in client.people.all() if person.is_active],
        "kind": client.kind,
        "eligible": client.eligible,
        "email": client.email,
        "valid_from": contract.valid_from,
        "valid_until": contract.valid_until,
        "promoter": contract.promoter,
        "instructors": contract.instructors,
    }


@by(Role.SYNDICATE)
def import_clients(*, actor: Person, sheet: UploadedFile) -> ImportedContracts:
    """Save the contracts of a sheet, all or none."""
    contracts, reading = read_client_sheet(sheet.read())
    return {**save_contracts(actor=actor, contracts=contracts), **reading}
