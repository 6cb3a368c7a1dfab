"""A winner's confirmation of its awards."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.after.particulars import particulars_of
from allocation.book.blind import not_yet
from allocation.book.named import BookBid, visible_bids
from engine.errors import Conflict
from engine.exact import half_up
from engine.pricing import accrued_interest
from formats.display import figure
from formats.documents import Document, Section
from formats.times import day, long_day, minute
from notices.admission.invitations import settler_state
from notices.documents import term_sheet
from notices.documents.clauses import paragraph
from notices.models import Auction
from notices.planning.scheduling import maturity_of
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, Institution


@by(*BIDDERS)
def confirmation(*, viewer: Viewer) -> Document:
    """Your awards by folio, with titles, price and cash, their maturity and how to pay."""
    if not viewer.is_finished:
        raise not_yet()
    auction, terms = viewer.auction, settlement_terms(viewer.auction)
    won = [row for row in visible_bids(viewer, "confirmation") if row["titles"] or row["rescinded"]]
    if not won:
        raise Conflict("no_award", "Your bids won nothing.")
    owed, tickers = sum((Decimal(row["cash"]) for row in won), Decimal(0)), {row["ticker"] for row in won}
    lead = _("{coordinator} confirms to {bidder} what it was awarded in the auction of {day}.").format(
        coordinator=auction.coordinator_name, bidder=won[0]["bidder_name"], day=long_day(viewer.window.closes_at)
    )
    facts = term_sheet.stated(
        (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
        (_("Settlement day's UDI"), figure(terms.settlement_udi_value)),
        *maturities(auction, tickers),
        *accruals(auction, tickers),
        (_("Total to pay"), term_sheet.in_figures_and_words(owed, "MXN")),
    )
    house = Institution.objects.get(pk=auction.coordinator_id)
    paying = [paragraph(_how_to_pay(viewer, house)), *house.payment_instructions.splitlines()]
    if viewer.option == "open":
        said = _("The option is open until {time}. Whatever you take up is added here.")
        lead += " " + said.format(time=minute(viewer.window.option_closes_at))
    sections = [Section(lead=[lead], facts=facts), _awards(won, is_indicative=cash_is_indicative(terms))]
    if owed:
        sections.append(Section(_("How to pay"), paragraphs=paying))
    return term_sheet.document_of(auction, _("Confirmation of awards"), sections)


def accruals(auction: Auction, tickers: set[str]) -> list[tuple[str, Decimal]]:
    return [
        (f"{_('Accrued interest for one title')} ({each.ticker})", half_up(accrued_interest(each), 8))
        for each in auction.terms.tranches
        if each.accrued_days and each.ticker in tickers
    ]


def maturities(auction: Auction, tickers: Iterable[str]) -> term_sheet.Facts:
    """With the ISIN, once there is one."""
    codes, facts = particulars_of(auction).securities, []
    for tranche in (each for each in auction.terms.tranches if each.ticker in tickers):
        term = _("over {days} days").format(days=tranche.term_days)
        facts += [
            (
                f"{_('Maturity')} ({tranche.ticker})",
                f"{day(maturity_of(auction, tranche))}, {term}".removeprefix("—, "),
            ),
            (f"ISIN ({tranche.ticker})", codes.get(tranche.ticker, {}).get("isin")),
        ]
    return term_sheet.stated(*facts)


def when_to_pay(auction: Auction) -> str:
    settlement = auction.online_terms.settlement_date
    return long_day(settlement) if settlement else _("the day of settlement")


def _awards(won: list[BookBid], *, is_indicative: bool) -> Section:
    columns = [_("Folio"), _("Ticker"), _("Client"), _("Quote awarded"), _("Titles"), _("Price"), _("Cash (MXN)")]
    rows = [
        [
            f"{row['folio']} ({_('option')})" if row.get("is_option") else str(row["folio"]),
            row["ticker"],
            row["client"] or _("Own account"),
            *map(figure, (row["awarded_quote"], row["titles"], row["price"], row["cash"])),
        ]
        for row in won
    ]
    notes = [
        _("Folio {folio}: {titles} unpaid titles were rescinded.").format(
            folio=row["folio"], titles=figure(row["rescinded"])
        )
        for row in won
        if row["rescinded"]
    ]
    if is_indicative:
        notes.insert(0, _("Cash is indicative until the settlement day's UDI is recorded."))
    return Section(columns=columns, rows=rows, text_columns=(1, 2), paragraphs=notes)


def _how_to_pay(viewer: Viewer, house: Institution) -> Iterator[str]:
    auction, invitation = viewer.auction, viewer.invitation
    yield _("Pay {coordinator} on {day}, against delivery of the titles through Indeval.").format(
        coordinator=auction.coordinator_name, day=when_to_pay(auction)
    )
    if house.indeval_account:
        yield _("The coordinator's Indeval account is {account}.").format(account=house.indeval_account)
    state, settler = settler_state(auction, invitation, viewer.actor.institution), invitation.settler
    if state == "missing":
        yield _("You have yet to name the bank or broker that settles for you.")
    elif settler and state == "named":
        yield _("You have named {name} to settle for you, and it has yet to accept.").format(name=settler.name)
    elif settler:
        yield _("{name} has accepted to settle for you.").format(name=settler.name)
    holder = {None: viewer.actor.institution, "accepted": settler}.get(state)
    if holder and holder.indeval_account:
        yield _("The titles go to the Indeval account {account}.").format(account=holder.indeval_account)
    yield _("What is not paid that day may be rescinded.")
