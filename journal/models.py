import uuid
from decimal import Decimal

import pgtrigger
from django.db import models

from engine.quotes import NON_COMPETITIVE, Quote


def clock_timestamp() -> models.Func:
    """The database's clock at this instant. `now()` and Django's `Now()` are the start of something earlier."""
    return models.Func(function="clock_timestamp", output_field=models.DateTimeField())


def no_truncate() -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name="no_truncate",
        level=pgtrigger.Statement,
        when=pgtrigger.Before,
        operation=pgtrigger.Truncate,
        func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
    )


def append_only() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete), no_truncate()]


class Record(models.Model):
    """A row that the database never lets anyone change or remove."""

    recorded_at = models.DateTimeField(db_default=clock_timestamp())

    class Meta:
        abstract = True
        triggers = append_only()


class Entry(Record):
    kind = models.TextField()
    auction = models.UUIDField(null=True, db_index=True)
    actor = models.TextField(blank=True)
    details = models.JSONField(default=dict)


class Attachment(Record):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    name = models.TextField()
    sha256 = models.TextField()
    content = models.BinaryField()


class PublicKey(Record):
    """`change` is the pair of statements by which the previous key and this one vouch for each other."""

    key = models.TextField(unique=True)
    change = models.JSONField(null=True)


class SecretCheck(Record):
    """Lets a process notice that it holds another installation's secret."""

    digest = models.TextField()


class Message(models.Model):
    """One side effect that a committed transaction still owes. One that is done and has an `error` was given up."""

    topic = models.TextField()
    auction = models.UUIDField(null=True, db_index=True)
    recipient = models.TextField(blank=True)
    secret = models.BinaryField(null=True)
    queued_at = models.DateTimeField(db_default=clock_timestamp())
    due_at = models.DateTimeField(db_default=clock_timestamp())
    attempts = models.IntegerField(default=0)
    error = models.TextField(blank=True)
    done_at = models.DateTimeField(null=True)

    class Meta:
        indexes = (
            models.Index(fields=["topic", "due_at"], condition=models.Q(done_at=None), name="outbox_pending"),
            models.Index(fields=["done_at"], condition=models.Q(error__gt=""), name="outbox_failed"),
        )


class Heartbeat(models.Model):
    """An unbroken stretch in which one process was alive and could reach the database."""

    kind = models.TextField()
    since = models.DateTimeField()
    until = models.DateTimeField()


class ExactField(models.Field):
    """A decimal that keeps the very digits it was given, since signatures cover them."""

    def db_type(self, connection: object) -> str:
        return "numeric"


class QuoteField(ExactField):
    """A non-competitive quote is stored as NaN, so the column stays required and no lost quote can pass for one."""

    def from_db_value(self, value: Decimal | None, *_: object) -> Quote | None:
        return None if value is None else stored_quote(value)

    def get_prep_value(self, value: object) -> object:
        return Decimal("NaN") if value == NON_COMPETITIVE else value


def stored_quote(value: Decimal) -> Quote:
    return NON_COMPETITIVE if value.is_nan() else value
