"""Saving and discarding from the bid form. An institution has one draft, which a colleague may have changed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from bids import drafts
from bids.views.entry_steps import Entry
from bids.views.typed_rows import TypedRow, bid_of, typed_form
from engine import Bid
from engine.exact import trimmed
from journal.database import lock_name
from notices.viewers import Viewer
from web.plans import name_of

STEPS = ("draft", "merge", "discard")


@dataclass
class BidderEntry(Entry):
    """`draft_seen` names each row of the draft that the screen started from, and `draft_told` those it was warned of.

    `added` are rows that the draft has gained since, and the screen lacks. `gone` have left it, and are on the screen.
    """

    draft_seen: str | None = None
    draft_told: str | None = None
    added: list[TypedRow] = field(default_factory=list)
    gone: list[TypedRow] = field(default_factory=list)
    have_both_changed_a_row: bool = False
    # At the check step: the draft's rows that were changed or deleted on this screen, and so are not being signed.
    superseded: list[TypedRow] = field(default_factory=list)

    def name_of(self, row: TypedRow) -> str:
        """The same however its figures are typed. A cell that cannot be read counts by its text."""
        bid, faults = bid_of(self.terms, row)
        figures = [
            trimmed(each) if isinstance(each, Decimal) else each for each in (bid.quote, bid.amount, bid.percent)
        ]
        tranche, unread = self.terms.tranche(bid.ticker), [row.get(fault.field or "") for fault in faults]
        return name_of(figures, tranche and tranche.ticker, bid.client, bid.contract, bid.promoter, unread)[:12]

    def names_of(self, rows: Iterable[TypedRow]) -> str:
        return " ".join(map(self.name_of, rows))

    def split(self, rows: list[TypedRow], names: Counter[str]) -> tuple[list[TypedRow], list[TypedRow]]:
        """The rows that the names answer for, one each; and the rest."""
        left, named, rest = names.copy(), list[TypedRow](), list[TypedRow]()
        for row in rows:
            left[name := self.name_of(row)] -= 1
            (named if left[name] >= 0 else rest).append(row)
        return named, rest


def start_from_draft(viewer: Viewer, entry: BidderEntry) -> None:
    entry.rows = _stored_rows(viewer)
    entry.draft_seen = entry.names_of(entry.rows)


@transaction.atomic
def change_draft(viewer: Viewer, entry: BidderEntry, step: str) -> None:
    """What has changed under the screen is listed first. `merge` then takes it in, and the other steps overrule it."""
    lock_name(f"draft {viewer.invitation.pk}")
    stored = _stored_rows(viewer)
    names = entry.names_of(stored)
    if entry.draft_seen not in (None, names) and viewer.is_ahead_of_close:
        now, seen, typed = (
            Counter(str(each).split()) for each in (names, entry.draft_seen, entry.names_of(entry.rows))
        )
        added = entry.split(stored, now - (seen | typed))[0]
        gone, kept = entry.split(entry.rows, (seen & typed) - now)
        if entry.draft_told != names and (added or (gone and step != "discard")):
            entry.added, entry.gone, entry.draft_told, entry.status = added, gone, names, 409
            entry.have_both_changed_a_row = bool(added and seen - (typed | now))
            return
        if step == "merge":
            entry.rows, entry.sheet_rows = kept + added, {}
    drafts.save_shown_rows(viewer, [] if step == "discard" else entry.rows)
    entry.draft_seen, entry.draft_told = entry.names_of(_stored_rows(viewer)), None
    if step == "discard":
        entry.rows, entry.pasted, entry.note = [], "", _("The draft is discarded.")
    else:
        entry.note = _("Draft saved. Nothing has been sent, and only your institution sees it.")


def compare_with_draft(viewer: Viewer, entry: BidderEntry, bids: Sequence[Bid]) -> list[list[str]]:
    """Each bid's warning, if it came from the draft and is no longer there. It also finds the superseded rows."""
    if not entry.draft_seen:
        return [[] for _bid in bids]
    stored, seen = _stored_rows(viewer), Counter(entry.draft_seen.split())
    names = [entry.name_of(typed_form(bid)) for bid in bids]
    entry.superseded = entry.split(stored, seen - Counter(names))[0]
    gone = seen - Counter(map(entry.name_of, stored))
    warning = _("Since you opened the draft, this row has been changed, deleted or sent.")
    return [[warning] if name in gone else [] for name in names]


@transaction.atomic
def drop_superseded(viewer: Viewer, entry: BidderEntry) -> None:
    lock_name(f"draft {viewer.invitation.pk}")
    drafts.save_shown_rows(viewer, entry.split(_stored_rows(viewer), Counter(map(entry.name_of, entry.superseded)))[1])


def _stored_rows(viewer: Viewer) -> list[TypedRow]:
    kept = drafts.unsent_rows(viewer.auction, viewer.actor.institution_id) if viewer.is_ahead_of_close else []
    return list(map(typed_form, kept))
