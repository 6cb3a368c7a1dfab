"""What each institution owes, and what it has paid."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Annotated, NamedTuple, TypedDict

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from allocation.book.awards import cash_for
from allocation.book.named import record_look, whole_rows, whole_take_ups
from allocation.models import Outcome
from bids.request_bodies import check_key
from bids.stored_bids import all_bids
from engine.bids import tranche_of
from engine.clearing import NO_CASH
from engine.errors import Conflict, Refused
from engine.results import TrancheSummary
from formats.exports import Cell
from journal import entries
from notices import labels
from notices.admission.invitations import SETTLER_STATES, settler_state
from notices.calendar import day_of
from notices.models import Auction, Stage, Window
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from notices.window.locking import locked_window, not_now
from participants.access import by, institution_named
from participants.models import SELLERS, Institution, Role
from web import downloads
from web.downloads import Download
from web.refusals import not_found


class Holding(TypedDict):
    titles: int
    cash: Decimal


class Position(TypedDict):
    """What one institution takes and owes, net of rescissions. `securities` is by ticker, and money is in pesos.

    `underwriting` is the part of `owed` that the coordinator bought as underwriter. `indeval_account` is that of the
    bank that has accepted to settle, or the institution's own where it needs none. It is `overdue` after the settlement
    day.
    """

    institution: str
    name: str
    settler: str
    titles: int
    rescinded: int
    securities: dict[str, Holding]
    owed: Decimal
    underwriting: Decimal
    paid: Decimal
    balance: Decimal
    settler_state: Annotated[str, SETTLER_STATES] | None
    indeval_account: str
    overdue: bool


class _Won(NamedTuple):
    """One bid's award, a take-up, or the part of a tranche that the coordinator underwrote."""

    institution: str
    name: str
    ticker: str
    titles: int
    rescinded: int
    cash: Decimal
    is_underwritten: bool = False


@by(*SELLERS, Role.AUDITOR)
def list_positions(*, viewer: Viewer) -> list[Position]:
    """Titles and pesos for each winner, with the coordinator's underwritten part counted as its own."""
    positions = positions_in(viewer)
    record_look(viewer, "settlement")
    return sorted(positions.values(), key=lambda each: each["name"])


def _winnings(auction: Auction, window: Window) -> Iterator[_Won]:
    terms = settlement_terms(auction)
    for row in whole_rows(auction, window, all_bids(auction)) + whole_take_ups(auction):
        if row["titles"] or row["rescinded"]:
            cash = Decimal(row["cash"])
            yield _Won(row["bidder"], row["bidder_name"], row["ticker"], row["titles"], row["rescinded"], cash)
    tranches: list[TrancheSummary] = Outcome.objects.get(auction=auction).tranches
    for each in tranches:
        if titles := int(each["underwritten"]) // tranche_of(terms, each["ticker"]).face_value:
            cash = cash_for(terms, each["ticker"], each["underwritten_price"], titles)
            yield _Won(auction.coordinator.slug, auction.coordinator_name, each["ticker"], titles, 0, cash, True)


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
        _("Indeval account"),
        _("Settling bank"),
        _("Overdue"),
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
            each["indeval_account"],
            str(labels.SETTLER_STATES.get(each["settler_state"] or "", "")),
            labels.setting_text(each["overdue"]),
        ]
        for each in list_positions(viewer=viewer)
    ]
    return downloads.sheet(f"liquidacion-{viewer.auction.title}", kind, headings, rows)


@by(Role.COORDINATOR)
def mark_payment(
    *, viewer: Viewer, institution: str, amount: Decimal, reference: str = "", reverses: bool = False, key: str = ""
) -> None:
    """Note pesos received, or reverse a payment that was marked in error.

    With an Idempotency-Key, the same payment sent again counts once.
    """
    auction, signed = viewer.auction, -amount if reverses else amount
    if key:
        check_key(key)
    # Payments, rescissions and the UDI take turns on the window.
    with locked_window(auction):
        position = position_of(viewer, institution)
        if earlier := auction.payments.filter(institution__slug=institution, key=key).first():
            if (earlier.amount, earlier.reference) != (signed, reference):
                raise Conflict("key_reused", "Another payment was already marked under this key.")
            return
        check_payment(position, amount, reverses=reverses)
        record_payment(viewer, institution, signed, reference, key)


def record_payment(viewer: Viewer, institution: str, signed: Decimal, reference: str, key: str = "") -> None:
    """The caller holds the window's lock, and has checked the amount."""
    auction, payer = viewer.auction, institution_named(institution)
    auction.payments.create(institution=payer, amount=signed, reference=reference, key=key or None)
    entries.record(
        "payment.marked", actor=viewer.actor, auction=auction.pk, institution=institution, reverses=signed < 0
    )


def check_payment(position: Position, amount: Decimal, *, reverses: bool) -> None:
    most = max(position["paid"] if reverses else position["balance"], NO_CASH)
    if amount > most:
        raise _too_much(f"{most:,}", reverses=reverses).at("amount")


def _too_much(most: str, *, reverses: bool) -> Refused:
    if reverses:
        return Refused("over_balance", "That is more than the {most} MXN that it has paid.", most=most)
    return Refused("over_balance", "That is more than the {most} MXN that it owes.", most=most)


def has_payment_under(viewer: Viewer, institution: str, key: str) -> bool:
    if key:
        check_key(key)
    return viewer.auction.payments.filter(institution__slug=institution, key=key).exists()


def position_of(viewer: Viewer, institution: str) -> Position:
    position = positions_in(viewer).get(institution)
    if position is None:
        raise not_found()
    return position


def positions_in(viewer: Viewer) -> dict[str, Position]:
    if viewer.window.stage != Stage.ALLOCATED:
        raise not_now()
    return positions_of(viewer.auction, viewer.window, viewer.now)


def is_past_settlement(auction: Auction, moment: datetime) -> bool:
    due = auction.online_terms.settlement_date
    return due is not None and day_of(moment) > due


def _routes(auction: Auction) -> dict[str, tuple[str, str | None, str]]:
    """For each institution: who settles, how that stands, and the account. The coordinator may have no invitation."""
    house = Institution.objects.get(pk=auction.coordinator_id)
    routes: dict[str, tuple[str, str | None, str]] = {house.slug: ("", None, house.indeval_account)}
    for each in auction.invitations.select_related("institution", "settler"):
        state = settler_state(auction, each, each.institution)
        holder = {None: each.institution, "accepted": each.settler}.get(state)
        routes[each.institution.slug] = (
            each.settler.name if each.settler else "",
            state,
            holder.indeval_account if holder else "",
        )
    return routes


def positions_of(auction: Auction, window: Window, moment: datetime) -> dict[str, Position]:
    routes, is_past = _routes(auction), is_past_settlement(auction, moment)
    paid = dict(
        auction.payments.values("institution__slug").annotate(sum=Sum("amount")).values_list("institution__slug", "sum")
    )
    positions: dict[str, Position] = {}
    for won in _winnings(auction, window):
        settler, state, account = routes[won.institution]
        position = positions.setdefault(
            won.institution,
            {
                "institution": won.institution,
                "name": won.name,
                "settler": settler,
                "titles": 0,
                "rescinded": 0,
                "securities": {},
                "owed": NO_CASH,
                "underwriting": NO_CASH,
                "paid": paid.get(won.institution, 0) + NO_CASH,
                "balance": NO_CASH,
                "settler_state": state,
                "indeval_account": account,
                "overdue": False,
            },
        )
        security = position["securities"].setdefault(won.ticker, {"titles": 0, "cash": NO_CASH})
        security["titles"] += won.titles
        security["cash"] += won.cash
        position["titles"] += won.titles
        position["rescinded"] += won.rescinded
        position["owed"] += won.cash
        position["underwriting"] += won.cash if won.is_underwritten else 0
        position["balance"] = position["owed"] - position["paid"]
        position["overdue"] = is_past and position["balance"] > 0
    return positions
