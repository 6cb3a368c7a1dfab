"""Whether the members' registers, the book, the signed records and the published result agree."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, TypedDict

from django.utils.translation import gettext as _

from allocation.book import statements
from allocation.book.blind import not_yet
from allocation.book.named import BookBid, record_look, whole_rows
from allocation.models import Outcome
from bids.stored_bids import all_bids
from notices.viewers import Viewer
from orders.progress import Part, progress_of
from participants.access import by
from participants.models import SELLERS, Institution, Role
from proof.statements import digest


class Comparison(TypedDict):
    what: str
    found: str
    expected: str
    folios: list[int]
    agrees: bool


class Reconciliation(TypedDict):
    agrees: bool
    checks: list[Comparison]


@by(*SELLERS, Role.SYNDICATE, Role.OPERATOR, Role.AUDITOR)
def reconcile(*, viewer: Viewer) -> Reconciliation:
    """Each comparison, with the folios where it fails. A member gets those of its own register."""
    if not viewer.is_finished:
        raise not_yet()
    auction, stored_bids = viewer.auction, all_bids(viewer.auction)
    rows = whole_rows(auction, viewer.window, stored_bids)
    members = Institution.objects.filter(orders__auction=auction).distinct().order_by("name")
    checks = []
    if viewer.is_bidder:
        members = members.filter(pk=viewer.actor.institution_id)
    else:
        record_look(viewer, "reconciliation")
        sealed = auction.statements.get(sequence=1).signed["payload"]["book"]
        now_is = digest(statements.sealed_book(auction, statements.ranked(auction, stored_bids)))
        checks.append(_check(_("The book against its seal (digest)"), now_is[:16], sealed[:16]))
        for each in Outcome.objects.get(auction=auction).tranches:
            awarded = sum(int(row["awarded"]) for row in rows if row["ticker"] == each["ticker"]) + int(
                each["underwritten"]
            )
            what = _("{ticker}: the book's awards against the published amount").format(ticker=each["ticker"])
            checks.append(_check(what, f"{awarded:,}", f"{int(each['issued']):,}"))
    for member in members:
        checks += _member_checks(viewer, member, [row for row in rows if row["bidder"] == member.slug])
    return {"agrees": all(check["agrees"] for check in checks), "checks": checks}


def _member_checks(viewer: Viewer, member: Institution, rows: list[BookBid]) -> Iterator[Comparison]:
    parts: defaultdict[int, list[Part]] = defaultdict(list)
    for each in progress_of(viewer.auction, viewer.window, member.pk):
        for part in each.parts:
            parts[part.bid["folio"]].append(part)
    from_orders = [row for row in rows if row["folio"] in parts or row["channel"] == "mandate"]
    labels: dict[Literal["amount", "titles", "cash"], str] = {
        "amount": _("Amount"),
        "titles": _("Titles awarded"),
        "cash": _("Cash (MXN)"),
    }
    for name, label in labels.items():
        pairs = {
            row["folio"]: (sum(getattr(part, name) or 0 for part in parts[row["folio"]]), Decimal(row[name] or 0))
            for row in from_orders
        }
        yield _check(
            _("{member}: its orders against the book ({figure})").format(member=member.name, figure=label),
            f"{sum(pair[0] for pair in pairs.values()):,}",
            f"{sum(pair[1] for pair in pairs.values()):,}",
            [folio for folio, pair in pairs.items() if pair[0] != pair[1]],
        )


def _check(what: str, found: str, expected: str, folios: list[int] | None = None) -> Comparison:
    return {
        "what": what,
        "found": found,
        "expected": expected,
        "folios": folios or [],
        "agrees": found == expected and not folios,
    }
