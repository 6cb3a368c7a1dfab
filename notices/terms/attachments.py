"""The prospectus, the supplement and the bases as PDFs. The terms hold their digests, so every receipt signs them."""

import hashlib
from dataclasses import replace
from typing import TypedDict

from django.core.files.uploadedfile import UploadedFile

from engine.errors import BadInput
from engine.schema import has_control_characters
from formats.sheets.limits import ONLINE
from formats.text import tidy
from journal import entries
from notices.models import Auction, Enclosure
from notices.online_terms import ATTACHMENT_KINDS, Attached
from notices.terms.drafting import changing_draft
from notices.viewers import Viewer
from participants.access import by
from participants.models import Role
from web.downloads import Download
from web.refusals import not_found

LIMITS = replace(ONLINE, size=10 * 2**20)
_FILE_NAMES = {"prospectus": "prospecto", "supplement": "suplemento", "bases": "bases-firmadas"}


class AttachedFile(TypedDict):
    kind: str
    name: str
    sha256: str


@by(Role.COORDINATOR)
def attach_file(*, viewer: Viewer, kind: str, file: UploadedFile) -> AttachedFile:
    """Attach a PDF to a draft, in place of any earlier one of its kind. It is public once the convocatoria is."""
    content = file.read()
    if b"%PDF-" not in content[:1024] or b"%%EOF" not in content[-4096:]:
        raise BadInput("bad_file", "That is not a PDF, or it was cut short.").at("file")
    name = tidy("".join(char for char in file.name or "" if not has_control_characters(char)))
    added = Attached(kind, name or f"{_FILE_NAMES[kind]}.pdf", hashlib.sha256(content).hexdigest())
    with changing_draft(viewer) as auction:
        kept = Enclosure(owner=auction.coordinator, sha256=added.sha256, content=content)
        Enclosure.objects.bulk_create([kept], ignore_conflicts=True)
        _list(auction, [*(each for each in auction.online_terms.attachments if each.kind != kind), added])
        entries.record("file.attached", actor=viewer.actor, auction=auction.pk, document=kind, sha256=added.sha256)
    return {"kind": kind, "name": added.name, "sha256": added.sha256}


@by(Role.COORDINATOR)
def detach_file(*, viewer: Viewer, kind: str) -> None:
    with changing_draft(viewer) as auction:
        gone = attachment_of(auction, kind)
        _list(auction, [each for each in auction.online_terms.attachments if each != gone])
        entries.record("file.detached", actor=viewer.actor, auction=auction.pk, document=kind)


def attached_file(*, viewer: Viewer, kind: str) -> Download:
    """The `prospectus`, `supplement` or `bases`, byte for byte as the terms' digest covers it."""
    auction = viewer.auction
    stored = Enclosure.objects.get(owner=auction.coordinator_id, sha256=attachment_of(auction, kind).sha256)
    return Download(f"{_FILE_NAMES[kind]}-{auction.title}.pdf", bytes(stored.content))


def attachment_of(auction: Auction, kind: str) -> Attached:
    found = next((each for each in auction.online_terms.attachments if each.kind == kind), None)
    if found is None:
        raise not_found()
    return found


def _list(auction: Auction, attached: list[Attached]) -> None:
    listed = [each._asdict() for each in sorted(attached, key=lambda each: ATTACHMENT_KINDS.index(each.kind))]
    rest = {key: value for key, value in auction.document.items() if key != "attachments"}
    auction.set_document(rest | {"attachments": listed} if listed else rest)
    auction.save()
