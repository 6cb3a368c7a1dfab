"""What each institution owes, what it has paid, and rescinding what it has not."""

from collections import Counter
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from allocation.book.named import Row, record_look, whole_rows
from allocation.models import Outcome
from bids.stored_bids import all_bids
from engine import Terms
from engine.bids import tranche_of
from engine.errors import Conflict, Refused
from engine.pricing import cash_at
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
from web.refusals import not_found


def rescinded_titles(auction: Auction) -> Counter[int]:
    """By folio."""
    return Counter(
        dict(auction.rescissions.values("bid__folio").annotate(sum=Sum("titles")).values_list("bid__folio", "sum"))
    )


def cash_for(terms: Terms, row: Row, titles: int) -> Decimal:
    return cash_at(terms, tranche_of(terms, row["ticker"]), Decimal(row["price"]))(titles)


@by(*SELLERS, Role.AUDITOR)
def list_positions(*, viewer: Viewer) -> list[dict[str, Any]]:
    """Titles and pesos for each winner, with the coordinator's underwritten part counted as its own."""
    positions = _positions(viewer)
    record_look(viewer, "settlement")
    return sorted(positions.values(), key=lambda each: each["name"])


@by(*SELLERS, Role.AUDITOR)
def export_positions(*, viewer: Viewer, kind: str) -> HttpResponse:
    """What each institution owes, with a pair of columns for each security."""
    tickers = [each.ticker for each in viewer.terms.tranches]
    parties = {"name": _("Institution"), "settler": _("Settles through")}
    sums = {
        "owed": _("Total to pay"),
        "paid": _("Paid (MXN)"),
        "balance": _("Balance (MXN)"),
        "rescinded": _("Titles rescinded"),
    }
    held = [
        (ticker, name, f"{label} {ticker}")
        for ticker in tickers
        for name, label in (("titles", _("Titles")), ("cash", _("Cash (MXN)")))
    ]
    mark = str(_("PRACTICE: NOT A REAL OFFER")) if viewer.auction.practice else ""
    note = (
        str(_("Cash is indicative until the settlement day's UDI is recorded."))
        if cash_is_indicative(settlement_terms(viewer.auction))
        else ""
    )
    rows = [
        [
            *(each[name] for name in parties),
            *(each["securities"].get(ticker, {}).get(name, 0) for ticker, name, _label in held),
            *(each[name] for name in sums),
            f"{mark} {note}".strip(),
        ]
        for each in list_positions(viewer=viewer)
    ]
    headings = [*parties.values(), *(each[2] for each in held), *sums.values(), _("Note")]
    return downloads.sheet(f"liquidacion-{viewer.auction.title}", kind, headings, rows)


@by(Role.COORDINATOR)
@transaction.atomic
def mark_payment(
    *, viewer: Viewer, institution: str, amount: Decimal, reference: str = "", reverses: bool = False
) -> None:
    """Note pesos received, or reverse a payment that was marked in error."""
    position = _locked_position(viewer, institution)
    if amount > position["paid" if reverses else "balance"]:
        raise Refused(
            "over_balance",
            "That is more than the {most} MXN in question.",
            most=f"{position['paid' if reverses else 'balance']:,}",
        ).at("amount")
    viewer.auction.payments.create(
        institution=institution_named(institution), amount=-amount if reverses else amount, reference=reference
    )
    entries.record(
        "payment.marked", actor=viewer.actor, auction=viewer.auction.pk, institution=institution, reverses=reverses
    )


@by(Role.COORDINATOR)
@transaction.atomic
def rescind_unpaid(*, viewer: Viewer, institution: str, reason: str) -> dict[str, int]:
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
        cost = cash_for(terms, row, held)
        kept = max(0, int((cost - unpaid) * held / cost)) if cost else held
        unpaid -= cost - cash_for(terms, row, kept)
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


def position_of(viewer: Viewer, institution: str) -> dict[str, Any]:
    position = _positions(viewer).get(institution)
    if position is None:
        raise not_found()
    return position


def _locked_position(viewer: Viewer, institution: str) -> dict[str, Any]:
    lock_name(f"settlement {viewer.auction.pk}")
    return position_of(viewer, institution)


def _positions(viewer: Viewer) -> dict[str, dict[str, Any]]:
    auction = viewer.auction
    if viewer.window.stage != Stage.ALLOCATED:
        raise not_now()
    terms, rescinded = settlement_terms(auction), rescinded_titles(auction)
    held = [row for row in whole_rows(auction, viewer.window, all_bids(auction)) if row["titles"]]
    for each in Outcome.objects.get(auction=auction).tranches:
        if titles := int(each["underwritten"]) // tranche_of(terms, each["ticker"]).face_value:
            bought: Row = {
                "bidder": auction.coordinator.slug,
                "bidder_name": auction.coordinator_name,
                "folio": 0,
                "titles": titles,
            }
            bought |= {"ticker": each["ticker"], "price": each["underwritten_price"]}
            held.append(bought | {"cash": cash_for(terms, bought, titles)})
    settlers = dict(auction.invitations.exclude(settler=None).values_list("institution__slug", "settler__name"))
    paid = dict(
        auction.payments.values("institution__slug").annotate(sum=Sum("amount")).values_list("institution__slug", "sum")
    )
    positions: dict[str, dict[str, Any]] = {}
    for row in held:
        slug, gone = row["bidder"], rescinded[row["folio"]]
        position = positions.setdefault(
            slug,
            {
                "institution": slug,
                "name": row["bidder_name"],
                "settler": settlers.get(slug, ""),
                "titles": 0,
                "rescinded": 0,
                "securities": {},
                "owed": Decimal("0.00"),
                "paid": paid.get(slug, 0) + Decimal("0.00"),
            },
        )
        position["titles"] += row["titles"] - gone
        position["rescinded"] += gone
        cash = cash_for(terms, row, row["titles"] - gone) if gone else Decimal(row["cash"])
        security = position["securities"].setdefault(row["ticker"], {"titles": 0, "cash": 0})
        security["titles"] += row["titles"] - gone
        security["cash"] += cash
        position["owed"] += cash
        position["balance"] = position["owed"] - position["paid"]
    return positions
