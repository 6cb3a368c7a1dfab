"""Side effects, written with the change that causes them and carried out at least once."""

import logging
from collections.abc import Callable, Iterable
from datetime import timedelta
from uuid import UUID

from django.db import transaction

from journal import jobs
from journal.database import allow_idle, fetch, now
from journal.models import Message

log = logging.getLogger(__name__)
Handler = Callable[[Message], None]
_handlers: dict[str, list[Handler]] = {}
_LONGEST_WAIT = 300


class GiveUp(Exception):
    """A handler raises it from an error that no further try would mend. The message is done, and keeps that error."""


def subscribe(topic: str, handler: Handler) -> None:
    _handlers.setdefault(topic, []).append(handler)


def announce(topic: str, auction: UUID, *, after_seconds: int = 0) -> None:
    later = {"due_at": now() + timedelta(seconds=after_seconds)} if after_seconds else {}
    enqueue([Message(topic=topic, auction=auction, **later)])


def enqueue(messages: Iterable[Message]) -> None:
    for topic in {message.topic for message in Message.objects.bulk_create(messages)}:
        jobs.after_commit("journal.deliver", topic)


def due_topics() -> list[str]:
    return list(Message.objects.filter(done_at=None, due_at__lte=now()).values_list("topic", flat=True).distinct())


def deliver(topic: str) -> None:
    while _deliver_next(topic):
        pass


@transaction.atomic
def _deliver_next(topic: str) -> bool:
    # One deliverer for each topic, so that a slow mail server cannot take every worker from the close.
    if not fetch("SELECT pg_try_advisory_xact_lock(hashtextextended(%s, 1))", [topic])[0][0]:
        return False
    allow_idle(900)
    moment = now()
    message = Message.objects.filter(topic=topic, done_at=None, due_at__lte=moment).order_by("due_at").first()
    if message is None:
        return False
    message.attempts += 1
    try:
        with transaction.atomic():
            for handler in _handlers[topic]:
                handler(message)
    except GiveUp as error:
        message.done_at, message.secret, message.error = moment, None, type(error.__cause__).__name__
        log.warning("Outbox message %s (%s) is given up: %s", message.pk, topic, message.error)
    except Exception as error:
        # Only the kind of error is kept: its text may quote the message.
        message.error = type(error).__name__
        message.due_at = now() + timedelta(seconds=min(2 ** min(message.attempts, 10), _LONGEST_WAIT))
        log.warning("Outbox message %s (%s) failed: %s", message.pk, topic, message.error)
    else:
        message.done_at, message.secret, message.error = moment, None, ""
    message.save()
    return True
