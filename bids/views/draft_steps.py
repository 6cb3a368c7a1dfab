"""Saving and discarding from the bid form. An institution has one draft, which a colleague may have changed."""

from dataclasses import dataclass, field

from django.db import transaction
from django.utils.translation import gettext as _

from bids import drafts
from bids.views.entry_steps import Entry
from bids.views.typed_rows import TypedRow, typed_form
from journal.database import lock_name
from notices.viewers import Viewer
from web.plans import name_of

STEPS = ("draft", "merge", "discard")


@dataclass
class BidderEntry(Entry):
    """`draft_seen` names the draft as this form last showed it. `unseen` are rows that a step would have dropped."""

    draft_seen: str = ""
    unseen: list[TypedRow] = field(default_factory=list)


def start_from_draft(viewer: Viewer, entry: BidderEntry) -> None:
    entry.rows = _stored_rows(viewer)
    entry.draft_seen = name_of(entry.rows)


@transaction.atomic
def change_draft(viewer: Viewer, entry: BidderEntry, step: str) -> None:
    lock_name(f"draft {viewer.invitation.pk}")
    stored = _stored_rows(viewer)
    is_stale = entry.draft_seen not in ("", name_of(stored))
    unseen = drafts.missing_from(viewer.terms, stored, entry.rows) if is_stale or step == "merge" else []
    if step == "merge":
        entry.rows += unseen
    elif unseen:
        entry.unseen, entry.draft_seen, entry.status = unseen, name_of(stored), 409
        return
    drafts.save_draft(viewer=viewer, document={"bids": [] if step == "discard" else entry.rows})
    entry.draft_seen = name_of(_stored_rows(viewer))
    if step == "discard":
        entry.rows, entry.note = [], _("The draft is discarded.")
    else:
        entry.note = _("Draft saved. Nothing has been sent, and only your institution sees it.")


def _stored_rows(viewer: Viewer) -> list[TypedRow]:
    kept = drafts.unsent_rows(viewer.auction, viewer.actor.institution_id) if viewer.is_ahead_of_close else []
    return list(map(typed_form, kept))
