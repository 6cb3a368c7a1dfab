"""Whether the registers, the book, the settlement, the programme and the signed records agree.

Every other page takes its titles and cash from one reading of the awards. To be able to disagree with it, this takes
none: it allocates the book again under the signed decision, and does its own sums.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from django.db.models import Sum
from django.utils.translation import gettext as _

import engine
from allocation.after.settlement import positions_in
from allocation.book import statements
from allocation.book.blind import not_yet
from allocation.book.named import BookBid, record_look, whole_rows, whole_take_ups
from allocation.book.take_ups import StoredTakeUp, listed_for_proof, signed_option, take_ups_in
from allocation.models import Award, Outcome
from bids.stored_bids import StoredBid, all_bids, standing
from engine.coupons import accruing_rate
from engine.exact import half_up
from engine.option import competitive_award, entitlement
from notices.models import Auction, Stage
from notices.terms.udi import has_udi
from notices.viewers import Viewer
from orders.progress import Part, progress_of
from participants.access import by
from participants.models import SELLERS, Institution, Role
from proof.statements import digest

Figures = Mapping[int, Decimal | int]


class Comparison(TypedDict):
    what: str
    found: str
    expected: str
    folios: list[int]
    agrees: bool


class Reconciliation(TypedDict):
    agrees: bool
    checks: list[Comparison]


class _Recount:
    """By folio: the cash that was signed, and the titles and cash that should stand today."""

    def __init__(self, auction: Auction, stored_bids: list[StoredBid]) -> None:
        signed = {
            each["payload"]["type"]: each["payload"] for each in auction.statements.values_list("signed", flat=True)
        }
        udi_then = signed["awards"]["settlement_udi_value"]
        terms = replace(auction.terms, settlement_udi_value=Decimal(udi_then) if udi_then else None)
        result = engine.allocate(
            terms, standing(stored_bids), engine.parse_decision(terms, signed["decision"]["decision"])
        )
        latest = auction.settlement_udis.order_by("id").values_list("value", flat=True).last()
        self.udi = Fraction(latest or terms.settlement_udi_value or terms.udi_value or 1)
        rescinded = Counter[int]()
        for folio, titles in auction.rescissions.values_list("bid__folio", "titles"):
            rescinded[folio] += titles
        self.signed_cash: dict[int, Decimal] = {}
        self.titles: dict[int, int] = {}
        self.cash: dict[int, Decimal] = {}
        self.underwriting = self.outstanding = Decimal("0.00")
        self.over_their_option: list[int] = []
        take_ups = [each for each in take_ups_in(auction) if not each.is_rejected]
        for each in result.tranches:
            tranche, bought = each.tranche, each.underwritten // each.tranche.face_value
            for award in each.awards:
                folio = award.bid.folio
                self.signed_cash[folio], self.titles[folio] = award.cash, award.titles - rescinded[folio]
                self.cash[folio] = self._cost(tranche, award.price, self.titles[folio])
            self.underwriting += self._cost(tranche, each.underwritten_price, bought)
            face = tranche.face_value * (bought + sum(self.titles[award.bid.folio] for award in each.awards))
            own = [take_up for take_up in take_ups if take_up.ticker == tranche.ticker]
            taken = self._add_take_ups(terms, each, own)
            face += taken if "option" in signed else 0
            self.outstanding += half_up(terms.convert(face, tranche.currency, "MXN"), 2)

    def _add_take_ups(self, terms: engine.Terms, result: engine.TrancheResult, take_ups: list[StoredTakeUp]) -> int:
        """Gives the face value that they hold."""
        won, taken, face_value = Counter[str](), Counter[str](), result.tranche.face_value
        for award in result.awards if take_ups else ():
            won[award.bid.bidder] += competitive_award([award])
        for each in take_ups:
            taken[each.bidder] += each.amount
            self.over_their_option += [each.folio] * (taken[each.bidder] > entitlement(terms, won[each.bidder]))
            self.titles[each.folio] = each.amount // face_value - each.rescinded
            self.cash[each.folio] = self._cost(result.tranche, result.price, self.titles[each.folio])
        return face_value * sum(self.titles[each.folio] for each in take_ups)

    def _cost(self, tranche: engine.Tranche, price: Decimal | None, titles: int) -> Decimal:
        accrued = tranche.face_value * Fraction(accruing_rate(tranche)) / 100 * tranche.accrued_days / 360
        return half_up(titles * (Fraction(price or 0) + accrued) * (self.udi if tranche.currency == "UDI" else 1), 2)


@by(*SELLERS, Role.SYNDICATE, Role.OPERATOR, Role.AUDITOR)
def reconcile(*, viewer: Viewer) -> Reconciliation:
    """Each comparison, with the folios where it fails. A member gets those of its own register."""
    if not viewer.is_finished:
        raise not_yet()
    auction, stored_bids = viewer.auction, all_bids(viewer.auction)
    of_bids, recount = whole_rows(auction, viewer.window, stored_bids), _Recount(auction, stored_bids)
    rows = of_bids + whole_take_ups(auction)
    members = Institution.objects.filter(orders__auction=auction).distinct().order_by("name")
    if viewer.is_bidder:
        members = members.filter(pk=viewer.actor.institution_id)
    checks = [check for member in members for check in _of_member(viewer, member, rows, recount)]
    if not viewer.is_bidder:
        record_look(viewer, "reconciliation")
        checks = [*_of_the_book(auction, stored_bids, of_bids), *checks, *_of_the_money(viewer, rows, recount)]
        checks += _of_the_option(auction, recount) if viewer.option else ()
    return {"agrees": all(check["agrees"] for check in checks), "checks": checks}


def _of_the_book(auction: Auction, stored_bids: list[StoredBid], rows: list[BookBid]) -> Iterator[Comparison]:
    sealed = auction.statements.get(sequence=1).signed["payload"]["book"]
    now_is = digest(statements.sealed_book(auction, statements.ranked(auction, stored_bids)))
    yield _check(_("The book against its seal (digest)"), now_is[:16], sealed[:16])
    for tranche, each in zip(auction.terms.tranches, Outcome.objects.get(auction=auction).tranches, strict=True):
        titles = sum(row["titles"] + row["rescinded"] for row in rows if row["ticker"] == tranche.ticker)
        what = _("{ticker}: the book's awards against the published amount").format(ticker=tranche.ticker)
        yield _check(what, f"{titles * tranche.face_value + int(each['underwritten']):,}", f"{int(each['issued']):,}")


def _of_member(viewer: Viewer, member: Institution, rows: list[BookBid], recount: _Recount) -> Iterator[Comparison]:
    parts: defaultdict[int, list[Part]] = defaultdict(list)
    for each in progress_of(viewer.auction, viewer.window, member.pk):
        for part in each.parts:
            parts[part.bid["folio"]].append(part)
    own = (row for row in rows if row["bidder"] == member.slug)
    amounts = {
        row["folio"]: Decimal(row["amount"] or 0) for row in own if row["folio"] in parts or row["channel"] == "mandate"
    }
    expectations: list[tuple[str, str, Figures]] = [
        ("amount", _("Amount"), amounts),
        ("titles", _("Titles awarded"), recount.titles),
        ("cash", _("Cash (MXN)"), recount.cash),
    ]
    for name, label, expected in expectations:
        yield _by_folio(
            _("{member}: its orders against the book ({figure})").format(member=member.name, figure=label),
            {folio: sum(getattr(part, name) or 0 for part in parts[folio]) for folio in amounts},
            {folio: expected.get(folio, 0) for folio in amounts},
        )


def _of_the_money(viewer: Viewer, rows: list[BookBid], recount: _Recount) -> Iterator[Comparison]:
    auction = viewer.auction
    stored = dict(Award.objects.filter(bid__auction=auction).values_list("bid__folio", "cash"))
    yield _by_folio(_("The stored awards against a new allocation (MXN)"), stored, recount.signed_cash)
    titles, cash = {row["folio"]: row["titles"] for row in rows}, {row["folio"]: Decimal(row["cash"]) for row in rows}
    yield _by_folio(_("The register's titles against that allocation, less rescissions"), titles, recount.titles)
    yield _by_folio(_("The register's cash against those titles (MXN)"), cash, recount.cash)
    if viewer.window.stage == Stage.ALLOCATED:
        owed = sum(each["owed"] for each in positions_in(viewer).values())
        expected = sum(recount.cash.values()) + recount.underwriting
        yield _check(_("The settlement against that cash and the underwriting (MXN)"), f"{owed:,}", f"{expected:,}")
    if not auction.practice:
        # Until the option closes, the programme also holds room for it.
        ledger = auction.ledger.exclude(matures_on=None) if viewer.option in ("open", "closing") else auction.ledger
        used = ledger.aggregate(used=Sum("amount", default=Decimal(0)))["used"]
        check = _check(
            _("The programme's use against those titles (MXN)"), f"{used:,.2f}", f"{recount.outstanding:,.2f}"
        )
        # The first release rounded each rescission of UDIs to the centavo by itself.
        roundings = auction.rescissions.count() if has_udi(auction.terms) else 0
        yield {**check, "agrees": abs(used - recount.outstanding) * 100 <= roundings}


def _of_the_option(auction: Auction, recount: _Recount) -> Iterator[Comparison]:
    over = recount.over_their_option
    yield {**_check(_("Take-ups beyond their winner's option"), str(len(over)), "0"), "folios": over}
    if signed := signed_option(auction):
        udi = signed["settlement_udi_value"]
        listed = listed_for_proof(auction, replace(auction.terms, settlement_udi_value=Decimal(udi) if udi else None))
        now_is = digest([entry for entry, _stored in listed])
        yield _check(_("The take-ups against those that were signed (digest)"), now_is[:16], signed["take_ups"][:16])


def _by_folio(what: str, found: Figures, expected: Figures) -> Comparison:
    folios = sorted(folio for folio in found.keys() | expected.keys() if found.get(folio, 0) != expected.get(folio, 0))
    check = _check(what, f"{sum(found.values()):,}", f"{sum(expected.values()):,}")
    return {**check, "folios": folios, "agrees": not folios}


def _check(what: str, found: str, expected: str) -> Comparison:
    return {"what": what, "found": found, "expected": expected, "folios": [], "agrees": found == expected}
