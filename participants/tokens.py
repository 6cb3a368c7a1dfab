"""API tokens, which expire and can be revoked."""

import secrets
from datetime import datetime, timedelta
from typing import TypedDict

from django.db import transaction

from journal import entries
from journal.database import now
from participants.access import by
from participants.credentials import grant
from participants.models import Credential, Person, Role
from web.refusals import not_found


class NewToken(TypedDict):
    id: int
    token: str
    expires_at: datetime


class TokenRow(TypedDict):
    id: int
    name: str
    expires_at: datetime


@by(*Role)
@transaction.atomic
def create_token(*, actor: Person, name: str, days: int = 90) -> NewToken:
    secret = f"ap_{secrets.token_urlsafe(32)}"
    token = grant(actor, Credential.Kind.TOKEN, secret, timedelta(days=days), name)
    entries.record("token.created", actor=actor, name=name)
    return {"id": token.pk, "token": secret, "expires_at": token.expires_at}


@by(*Role)
@transaction.atomic
def revoke_token(*, actor: Person, token_id: int) -> None:
    if not actor.credentials.filter(pk=token_id, kind=Credential.Kind.TOKEN).update(revoked=True):
        raise not_found()
    entries.record("token.revoked", actor=actor, token=token_id)


@by(*Role)
def list_tokens(*, actor: Person) -> list[TokenRow]:
    """Your tokens that are still in force."""
    live = actor.credentials.filter(kind=Credential.Kind.TOKEN, revoked=False, expires_at__gt=now())
    return list(live.order_by("id").values("id", "name", "expires_at"))
