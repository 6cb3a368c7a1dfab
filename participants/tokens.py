"""API tokens, which expire and can be revoked. Only a keyed hash is stored."""

import secrets
from datetime import timedelta
from typing import Any

from django.db import transaction

from journal import entries
from journal.database import columns, fetch, now, take
from journal.keys import keyed_digest
from participants.access import by
from participants.models import Institution, Person, Role, Token
from web.problems import not_found

_HOLDER = f"""
    SELECT {columns(Person, "p")}, {columns(Institution, "i")}, t.id
    FROM participants_token t
    JOIN participants_person p ON p.id = t.person_id JOIN participants_institution i ON i.id = p.institution_id
    WHERE t.digest = %s AND NOT t.revoked AND t.expires_at > clock_timestamp() AND p.is_active
"""


@by(*Role)
@transaction.atomic
def create_token(*, actor: Person, name: str, days: int = 90) -> dict[str, Any]:
    secret = f"ap_{secrets.token_urlsafe(32)}"
    token = actor.tokens.create(
        name=name, digest=keyed_digest("token", secret), expires_at=now() + timedelta(days=days)
    )
    entries.record("token.created", actor=actor, name=name)
    return {"id": token.pk, "token": secret, "expires_at": token.expires_at}


@by(*Role)
@transaction.atomic
def revoke_token(*, actor: Person, token_id: int) -> None:
    if not actor.tokens.filter(pk=token_id).update(revoked=True):
        raise not_found()
    entries.record("token.revoked", actor=actor, token=token_id)


@by(*Role)
def list_tokens(*, actor: Person) -> Any:
    """Your tokens that are still in force."""
    live = Token.objects.filter(person=actor, revoked=False, expires_at__gt=now())
    return live.order_by("id").values("id", "name", "expires_at")


def holder_of(authorization: str) -> tuple[Person, int] | None:
    """The person and the token's id behind an `Authorization` header."""
    scheme, _, secret = authorization.partition(" ")
    rows = fetch(_HOLDER, [keyed_digest("token", secret.strip())]) if scheme.lower() == "bearer" else []
    if not rows:
        return None
    person, rest = take(Person, rows[0])
    person.institution, rest = take(Institution, rest)
    return person, rest[0]
