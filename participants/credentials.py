"""Sessions and tokens: whose each is, and whether it still holds."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings

from journal.database import columns, fetch, now, take
from journal.keys import keyed_digest
from participants.models import Credential, Institution, Person

_IN_FORCE = """
    FROM participants_credential c
    JOIN participants_person p ON p.id = c.person_id JOIN participants_institution i ON i.id = p.institution_id
    WHERE NOT c.revoked AND c.expires_at > now() AND p.is_active
"""
_HOLDER = f"SELECT {columns(Person, 'p')}, {columns(Institution, 'i')}, c.id {_IN_FORCE} AND c.digest = %s"
_STILL = f"SELECT c.id, p.may_sign {_IN_FORCE} AND c.id = ANY(%s::bigint[])"


class Holder(NamedTuple):
    person: Person
    credential_id: int


def grant(person: Person, kind: Credential.Kind, secret: str, lifetime: timedelta, name: str = "") -> Credential:
    digest = keyed_digest(kind, secret)
    return person.credentials.create(kind=kind, digest=digest, name=name, expires_at=now() + lifetime)


def session_holder(cookies: dict[str, str]) -> Holder | None:
    return _holder(Credential.Kind.SESSION, cookies.get(settings.SESSION_COOKIE_NAME, ""))


def token_holder(authorization: str) -> Holder | None:
    scheme, _, secret = authorization.partition(" ")
    return _holder(Credential.Kind.TOKEN, secret.strip()) if scheme.lower() == "bearer" else None


def still_in_force(credential_ids: Collection[int]) -> dict[int, bool]:
    """Each with whether its person may sign, which can change without ending it."""
    return {row[0]: row[1] for row in fetch(_STILL, [list(credential_ids)], prepare=False)}


def end_access(person: Person) -> None:
    person.credentials.update(revoked=True)


def _holder(kind: Credential.Kind, secret: str) -> Holder | None:
    rows = fetch(_HOLDER, [keyed_digest(kind, secret)]) if secret else []
    if not rows:
        return None
    person, rest = take(Person, rows[0])
    person.institution, rest = take(Institution, rest)
    return Holder(person, rest[0])
