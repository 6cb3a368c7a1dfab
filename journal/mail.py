"""Mail through the outbox: written in each recipient's language, encrypted while queued, erased once sent."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import datetime, timedelta
from email.utils import format_datetime, parseaddr
from typing import Any, Protocol
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone, translation

from journal import keys, outbox, smtp
from journal.database import now
from journal.models import Message

TOPIC = "mail"
TRIED_FOR = timedelta(days=4)


class Recipient(Protocol):
    @property
    def email(self) -> Any: ...
    @property
    def language(self) -> Any: ...


def queue_mail(
    people: Iterable[Recipient],
    subject: object,
    *paragraphs: object,
    auction: UUID | None = None,
    files: dict[str, bytes] | None = None,
    **params: object,
) -> None:
    """The subject and paragraphs are lazy translations with `{name}` fields, which `params` fill."""
    filled = {name: _shown(value) for name, value in params.items()}
    messages = []
    for person in people:
        with translation.override(person.language):
            content = {
                "subject": " ".join(str(subject).format(**filled).split()),
                "body": "\n\n".join(str(text).format(**filled) for text in paragraphs) + "\n",
                "files": {name: b64encode(data).decode() for name, data in (files or {}).items()},
            }
        secret = keys.encrypt(json.dumps(content).encode())
        messages.append(Message(topic=TOPIC, auction=auction, recipient=person.email, secret=secret))
    outbox.enqueue(messages)


def send(message: Message) -> None:
    content = json.loads(keys.decrypt(message.secret or b""))
    mail = EmailMessage(content["subject"], content["body"], to=[message.recipient], headers=_headers(message))
    for name, text in content["files"].items():
        mail.attach(name, b64decode(text))
    try:
        mail.send()
    except Exception as error:
        is_unconfirmed_again = isinstance(error, smtp.Unconfirmed) and message.error == type(error).__name__
        if smtp.is_final(error) or is_unconfirmed_again or now() > message.queued_at + TRIED_FOR:
            raise outbox.GiveUp from error
        raise


def _headers(message: Message) -> dict[str, str]:
    """The same at every try, so that a mailbox can tell a second copy from a new mail."""
    name = keys.keyed_digest("message id", f"{message.pk} {message.queued_at.timestamp()}")[:32]
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2].encode("idna").decode()
    return {"Message-ID": f"<{name}@{domain}>", "Date": format_datetime(timezone.localtime(message.queued_at))}


def _shown(value: object) -> object:
    return f"{timezone.localtime(value):%d/%m/%Y %H:%M:%S}" if isinstance(value, datetime) else value
