"""A mail backend that stands in for the recipients' inboxes. Its files are encrypted, since they hold codes."""

import json
import time
from base64 import b64encode
from collections.abc import Iterator, Sequence
from typing import Any, TypedDict

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

from journal import keys


class DeliveredMail(TypedDict):
    """`files` are in base 64, by name."""

    id: int
    to: str
    subject: str
    body: str
    at: str
    files: dict[str, str]


class Backend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        folder = settings.DATA_DIR / "mailbox"
        folder.mkdir(mode=0o700, exist_ok=True)
        for mail in email_messages:
            attachments: list[Any] = mail.attachments
            content = {
                "to": mail.to[0],
                "subject": str(mail.subject),
                "body": str(mail.body),
                "at": timezone.now().isoformat(),
                "files": {name: b64encode(data).decode() for name, data, _ in attachments},
            }
            partial = folder / f"{time.time_ns()}-{_inbox(mail.to[0])}.partial"
            partial.write_bytes(keys.encrypt(json.dumps(content).encode()))
            partial.rename(partial.with_suffix(".mail"))
        return len(email_messages)


def delivered(address: str = "") -> Iterator[DeliveredMail]:
    """To one address or to all, the latest first."""
    for path in sorted(
        (settings.DATA_DIR / "mailbox").glob(f"*{_inbox(address) if address else ''}.mail"), reverse=True
    ):
        yield json.loads(keys.decrypt(path.read_bytes())) | {"id": int(path.stem.partition("-")[0])}


def _inbox(address: str) -> str:
    return keys.keyed_digest("inbox", address)[:16]
