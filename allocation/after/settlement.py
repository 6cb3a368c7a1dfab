"""What each institution owes, what it has paid, and rescinding what it has not."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple, TypedDict

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from allocation.book.named import record_look, whole_rows
from allocation.models import Outcome
from bids.stored_bids import all_bids
from engine import Terms
from engine.bids import tranche_of
from engine.clearing import NO_CASH
from engine.errors import Conflict, Refused
from engine.exact import Figure
from engine.pricing import cash_at
from engine.results import TrancheSummary
from formats.exports import Cell
from journal import entries
from journal.database import lock_name
from notices.calendar import day_of
from notices.mail import bidders_of, tell
from notices.models import Auction, Stage
from notices.planning import programmes
from notices.planning.scheduling import maturity_of
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from notices.window.locking import not_now
from participants.access import by, institution_named
from participants.models import SELLERS, Role
from web import downloads
from web.downloads import Download
from web.refusals import not_found


class Holding(TypedDict):
    titles: int
    cash: Decimal


class Position(TypedDict):
    """What one institution takes and owes, net of rescissions. `securities` is by ticker, and money is in pesos."""

    institution: str
    name: str
    settler: str
    titles: int
    rescinded: int
    securities: dict[str, Holding]
    owed: Decimal
    paid: Decimal
    balance: Decimal


class Rescinded(TypedDict):
    titles: int


class _Won(NamedTuple):
    """One bid's award, or the part of a tranche that the coordinator underwrote."""

    institution: str
    name: str
    ticker: str
    titles: int
    rescinded: int
    cash: Decimal


def rescinded_titles(auction: Auction) -> Counter[int]:
    """By folio."""
    return Counter(
        dict(auction.rescissions.values("bid__folio").annotate(sum=Sum("titles")).values_list("bid__folio", "sum"))
    )


def cash_for(terms: Terms, ticker: str, price: Figure | None, titles: int) -> Decimal:
    if price is None:
        raise ValueError("Only what won has a price to pay.")
    return cash_at(terms, tranche_of(terms, ticker), Decimal(price))(titles)


@by(*SELLERS, Role.AUDITOR)
def list_positions(*, viewer: Viewer) -> list[Position]:
    """Titles and pesos for each winner, with the coordinator's underwritten part counted as its own."""
    positions = _positions(viewer)
    record_look(viewer, "settlement")
    return sorted(positions.values(), key=lambda each: each["name"])


def _winnings(viewer: Viewer) -> Iterator[_Won]:
    auction = viewer.auction
    terms, rescinded = settlement_terms(auction), rescinded_titles(auction)
    for row in whole_rows(auction, viewer.window, all_bids(auction)):
        if row["titles"]:
            gone = rescinded[row["folio"]]
            kept = row["titles"] - gone
            cash = cash_for(terms, row["ticker"], row["price"], kept) if gone else Decimal(row["cash"])
            yield _Won(row["bidder"], row["bidder_name"], row["ticker"], kept, gone, cash)
    tranches: list[TrancheSummary] = Outcome.objects.get(auction=auction).tranches
    for each in tranches:
        if titles := int(each["underwritten"]) // tranche_of(terms, each["ticker"]).face_value:
            cash = cash_for(terms, each["ticker"], each["underwritten_price"], titles)
            yield _Won(auction.coordinator.slug, auction.coordinator_name, each["ticker"], titles, 0, cash)


@by(*SELLERS, Role.AUDITOR)
def export_positions(*, viewer: Viewer, kind: str) -> Download:
    """What each institution owes, with a pair of columns for each security."""
    tickers = [each.ticker for each in viewer.terms.tranches]
    notes = [_("PRACTICE: NOT A REAL OFFER")] if viewer.auction.practice else []
    if cash_is_indicative(settlement_terms(viewer.auction)):
        notes.append(_("Cash is indicative until the settlement day's UDI is recorded."))

    def held(position: Position, ticker: str) -> tuple[Cell, Cell]:
        holding = position["securities"].get(ticker)
        return (holding["titles"], holding["cash"]) if holding else (0, 0)

    headings = [
        _("Institution"),
        _("Settles through"),
        *(f"{label} {ticker}" for ticker in tickers for label in (_("Titles"), _("Cash (MXN)"))),
        _("Total to pay"),
        _("Paid (MXN)"),
        _("Balance (MXN)"),
        _("Titles rescinded"),
        _("Note"),
    ]
    rows: list[list[Cell]] = [
        [
            each["name"],
            each["settler"],
            *(cell for ticker in tickers for cell in held(each, ticker)),
            each["owed"],
            each["paid"],
            each["balance"],
            each["rescinded"],
            " ".join(map(str, notes)),
        ]
        for each in list_positions(viewer=viewer)
    ]
    return downloads.sheet(f"liquidacion-{viewer.auction.title}", kind, headings, rows)


@by(Role.COORDINATOR)
@transaction.atomic
def mark_payment(
    *, viewer: Viewer, institution: str, amount: Decimal, reference: str = "", reverses: bool = False
) -> None:
    """Note pesos received, or reverse a payment that was marked in error."""
    position = _locked_position(viewer, institution)
    most = position["paid"] if reverses else position["balance"]
    if amount > most:
        raise Refused("over_balance", "That is more than the {most} MXN in question.", most=f"{most:,}").at("amount")
    viewer.auction.payments.create(
        institution=institution_named(institution), amount=-amount if reverses else amount, reference=reference
    )
    entries.record(
        "payment.marked", actor=viewer.actor, auction=viewer.auction.pk, institution=institution, reverses=reverses
    )


@by(Role.COORDINATOR)
@transaction.atomic
def rescind_unpaid(*, viewer: Viewer, institution: str, reason: str) -> Rescinded:
    """Rescind the fewest whole titles that cover what is unpaid, from the latest folio back."""
    auction, terms = viewer.auction, settlement_terms(viewer.auction)
    unpaid = _locked_position(viewer, institution)["balance"]
    due = auction.online_terms.settlement_date
    if cash_is_indicative(terms) or (due and not auction.practice and day_of(viewer.now) < due):
        raise Conflict("not_due", "Nothing is overdue before the settlement day, or before its UDI is recorded.")
    before, total = rescinded_titles(auction), 0
    stored_bids = [stored for stored in all_bids(auction) if stored.bidder == institution]
    for stored, row in reversed(list(zip(stored_bids, whole_rows(auction, viewer.window, stored_bids), strict=True))):
        held = row["titles"] - before[stored.folio]
        if unpaid <= 0 or not held:
            continue
        cost = cash_for(terms, row["ticker"], row["price"], held)
        kept = max(0, int((cost - unpaid) * held / cost)) if cost else held
        unpaid -= cost - cash_for(terms, row["ticker"], row["price"], kept)
        total += held - kept
        auction.rescissions.create(bid_id=stored.id, titles=held - kept, reason=reason)
        tranche = tranche_of(terms, stored.ticker)
        pesos = terms.convert((kept - held) * tranche.face_value, tranche.currency, "MXN")
        programmes.record_issue(auction, pesos=pesos, matures_on=maturity_of(auction, tranche))
    if not total:
        raise Conflict("nothing_unpaid", "No award of this institution is unpaid.")
    entries.record("award.rescinded", actor=viewer.actor, auction=auction.pk, institution=institution, reason=reason)
    tell(
        auction,
        bidders_of(institution_named(institution).pk),
        _("unpaid titles rescinded"),
        _("The coordinator has rescinded the part of your award that was not paid. Reason: {reason}"),
        reason=reason,
    )
    return {"titles": total}


def position_of(viewer: Viewer, institution: str) -> Position:
    position = _positions(viewer).get(institution)
    if position is None:
        raise not_found()
    return position


def _locked_position(viewer: Viewer, institution: str) -> Position:
    lock_name(f"settlement {viewer.auction.pk}")
    return position_of(viewer, institution)


def _positions(viewer: Viewer) -> dict[str, Position]:
    auction = viewer.auction
    if viewer.window.stage != Stage.ALLOCATED:
        raise not_now()
    settlers = dict(auction.invitations.exclude(settler=None).values_list("institution__slug", "settler__name"))
    paid = dict(
        auction.payments.values("institution__slug").annotate(sum=Sum("amount")).values_list("institution__slug", "sum")
    )
    positions: dict[str, Position] = {}
    for won in _winnings(viewer):
        position = positions.setdefault(
            won.institution,
            {
                "institution": won.institution,
                "name": won.name,
                "settler": settlers.get(won.institution, ""),
                "titles": 0,
                "rescinded": 0,
                "securities": {},
                "owed": NO_CASH,
                "paid": paid.get(won.institution, 0) + NO_CASH,
                "balance": NO_CASH,
            },
        )
        security = position["securities"].setdefault(won.ticker, {"titles": 0, "cash": NO_CASH})
        security["titles"] += won.titles
        security["cash"] += won.cash
        position["titles"] += won.titles
        position["rescinded"] += won.rescinded
        position["owed"] += won.cash
        position["balance"] = position["owed"] - position["paid"]
    return positions
