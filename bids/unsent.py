"""What an institution has prepared and not sent. Before the close it is waiting; afterwards it was left out."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from bids import drafts
from bids.totals import Totals, totals_of
from notices.models import Auction, Stage, Window


class Unsent(NamedTuple):
    """`page` is where to deal with it."""

    kind: str
    label: object
    number: int
    totals: Totals
    page: str

    def __str__(self) -> str:
        return f"{self.label}: {self.number:,} · {self.totals}"


class Source(NamedTuple):
    """`holders` gives the institutions that may have something, each with a mark that changes whenever that does.

    `read` gives what one of them has.
    """

    holders: Callable[[Auction], Mapping[int, object]]
    read: Callable[[Auction, Window, int], Unsent | None]


def _draft(auction: Auction, _window: Window, institution: int) -> Unsent | None:
    rows = drafts.unsent_rows(auction, institution)
    totals = totals_of(auction.terms, filter(None, (drafts.size_of(auction.terms, row) for row in rows)))
    return Unsent("draft", _("Bids in the draft"), len(rows), totals, auction.path) if rows else None


# The apps above add to it.
sources = [Source(drafts.holders, _draft)]


def unsent_by(auction: Auction, window: Window, institution: int) -> list[Unsent]:
    if window.stage == Stage.CANCELLED:
        return []
    return [found for source in sources if (found := source.read(auction, window, institution))]


def unsent_in(auction: Auction, window: Window) -> dict[int, list[Unsent]]:
    holders = sorted({institution for source in sources for institution in source.holders(auction)})
    return {each: found for each in holders if (found := unsent_by(auction, window, each))}
