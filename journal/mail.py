"""Mail through the outbox: written in each recipient's language, encrypted while queued, erased once sent."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Protocol
from uuid import UUID

from django.core.mail import EmailMessage
from django.utils import timezone, translation

from journal import keys, outbox
from journal.models import Message

TOPIC = "mail"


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
    mail = EmailMessage(content["subject"], content["body"], to=[message.recipient])
    for name, text in content["files"].items():
        mail.attach(name, b64decode(text))
    mail.send()


def _shown(value: object) -> object:
    return f"{timezone.localtime(value):%d/%m/%Y %H:%M:%S}" if isinstance(value, datetime) else value
