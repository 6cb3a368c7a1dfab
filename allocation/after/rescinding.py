"""Rescinding the titles that a winner has not paid for."""

from bisect import bisect_right
from collections import Counter
from decimal import Decimal
from functools import partial
from typing import TypedDict

from django.utils.translation import gettext_lazy as _

from allocation import mail
from allocation.after.settlement import position_of
from allocation.book.awards import cash_for, rescinded_amounts
from allocation.book.named import record_look, whole_rows, whole_take_ups
from allocation.book.take_ups import published_take_up
from allocation.models import OptionRescission, Outcome
from bids.stored_bids import bids_by
from engine.bids import tranche_of
from engine.clearing import NO_CASH
from engine.errors import Conflict
from engine.exact import half_up
from formats.display import figure
from journal import entries, outbox
from notices.calendar import day_of
from notices.mail import bidders_of, sellers_of, tell
from notices.models import Auction, Window
from notices.planning import programmes
from notices.planning.scheduling import maturity_of
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from notices.window.locking import locked_window, save_window
from participants.access import by, institution_named
from participants.models import Role
from web import plans


class RescindedBid(TypedDict):
    folio: int
    ticker: str
    client: str
    titles: int
    titles_kept: int
    cash: Decimal


class RescissionPreview(TypedDict):
    """`unpaid` leaves out the institution's underwriting, which is never rescinded. `balance` is what would be left."""

    name: str
    unpaid: Decimal
    bids: list[RescindedBid]
    titles: int
    cash: Decimal
    balance: Decimal
    plan: str


class Rescinded(TypedDict):
    titles: int


@by(Role.COORDINATOR)
def preview_rescission(*, viewer: Viewer, institution: str) -> RescissionPreview:
    """What a rescission would take, by folio. It changes nothing."""
    preview = _plan(viewer, institution)
    record_look(viewer, "settlement")
    return preview


@by(Role.COORDINATOR)
def rescind_unpaid(*, viewer: Viewer, institution: str, reason: str, plan: str = "") -> Rescinded:
    """Rescind the titles that are not paid in full, from the latest folio back. `plan` names the preview you saw."""
    auction = viewer.auction
    with locked_window(auction) as (window, _moment):
        preview = _plan(viewer, institution)
        plans.require_plan(plan, preview["plan"])
        before, taken = rescinded_amounts(auction), Counter[str]()
        folios = [each["folio"] for each in preview["bids"]]
        bids = dict(auction.bids.filter(folio__in=folios).values_list("folio", "pk"))
        take_ups = dict(auction.take_ups.filter(folio__in=folios).values_list("folio", "pk"))
        for each in preview["bids"]:
            if each["folio"] in bids:
                auction.rescissions.create(bid_id=bids[each["folio"]], titles=each["titles"], reason=reason)
            else:
                OptionRescission.objects.create(
                    take_up_id=take_ups[each["folio"]], titles=each["titles"], reason=reason
                )
            taken[each["ticker"]] += each["titles"]
        for ticker, titles in taken.items():
            _free_the_programme(auction, window, ticker, before[ticker], titles)
        entries.record(
            "award.rescinded", actor=viewer.actor, auction=auction.pk, institution=institution, reason=reason
        )
        tell(
            auction,
            [*bidders_of(institution_named(institution).pk), *sellers_of(auction).filter(role=Role.ISSUER)],
            _("unpaid titles rescinded"),
            _("The coordinator has rescinded {titles} titles that {name} did not pay for. Reason: {reason}"),
            titles=figure(preview["titles"]),
            name=preview["name"],
            reason=reason,
        )
        outbox.announce(mail.RESCINDED, auction.pk)
        save_window(window)
    return {"titles": preview["titles"]}


def _plan(viewer: Viewer, institution: str) -> RescissionPreview:
    auction, terms = viewer.auction, settlement_terms(viewer.auction)
    position, due = position_of(viewer, institution), auction.online_terms.settlement_date
    if cash_is_indicative(terms) or (due and not auction.practice and day_of(viewer.now) < due):
        raise Conflict("not_due", "Nothing is overdue before the settlement day, or before its UDI is recorded.")
    if viewer.option in ("open", "closing"):
        raise Conflict("not_due", "Nothing can be rescinded until the option has closed.")
    # A payment goes to the bids first, since they may be clients'.
    left = unpaid = position["balance"] - position["underwriting"]
    taken: list[RescindedBid] = []
    payer = [institution_named(institution).pk]
    for row in reversed(whole_rows(auction, viewer.window, bids_by(auction, payer)) + whole_take_ups(auction, payer)):
        if left > 0 and row["titles"]:
            cash, held = partial(cash_for, terms, row["ticker"], row["price"]), row["titles"]
            # By the very rounding of what is owed, so that paying for so many titles keeps that many.
            kept = max(0, bisect_right(range(held + 1), cash(held) - left, key=cash) - 1)
            freed = cash(held) - cash(kept)
            left -= freed
            taken.append(
                {
                    "folio": row["folio"],
                    "ticker": row["ticker"],
                    "client": row["client"],
                    "titles": held - kept,
                    "titles_kept": kept,
                    "cash": freed,
                }
            )
    if not taken and position["balance"] > 0:
        raise Conflict("nothing_unpaid", "Its bids are paid for. What it owes is its underwriting, which is firm.")
    if not taken:
        raise Conflict("nothing_unpaid", "No award of this institution is unpaid.")
    freed = sum((each["cash"] for each in taken), NO_CASH)
    return {
        "name": position["name"],
        "unpaid": unpaid,
        "bids": taken,
        "titles": sum(each["titles"] for each in taken),
        "cash": freed,
        "balance": position["balance"] - freed,
        "plan": plans.name_of(institution, unpaid, taken),
    }


def _free_the_programme(auction: Auction, window: Window, ticker: str, rescinded_before: int, titles: int) -> None:
    """By the difference of two rounded totals, so that a tranche rescinded whole leaves no centavo outstanding."""
    terms, tranche = auction.terms, tranche_of(auction.terms, ticker)
    issued = next(
        int(each["issued"]) for each in Outcome.objects.get(auction=auction).tranches if each["ticker"] == ticker
    )
    issued += published_take_up(auction, window).get(ticker, 0)
    before, after = (
        half_up(terms.convert(issued - rescinded_before - amount, tranche.currency, "MXN"), 2)
        for amount in (0, titles * tranche.face_value)
    )
    programmes.record_issue(auction, pesos=after - before, matures_on=maturity_of(auction, tranche))
