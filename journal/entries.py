"""Writing to the journal. Entries hold no quote, amount of a bid, code or token."""

import hashlib
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile

from journal.models import Attachment, Entry


def record(kind: str, /, *, actor: object = "", auction: UUID | None = None, **details: object) -> None:
    written = {name: str(value) for name, value in details.items() if value not in (None, "")}
    Entry.objects.create(kind=kind, actor=str(actor or ""), auction=auction, details=written)


def attach(upload: UploadedFile) -> Attachment:
    content = upload.read()
    return Attachment.objects.create(
        name=upload.name or "", sha256=hashlib.sha256(content).hexdigest(), content=content
    )
