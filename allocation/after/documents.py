"""The documents that follow a decision."""

from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.after.settlement import cash_for, rescinded_titles
from allocation.book.blind import not_yet
from allocation.book.named import record_look, visible_bids
from allocation.book.results import public_results
from allocation.models import Decision
from bids.models import Removal
from engine import Tranche
from engine.errors import Conflict
from engine.exact import Figure, half_up
from engine.pricing import accrued_interest
from engine.results import TrancheSummary
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day, moment
from notices import labels
from notices.documents import term_sheet
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, SELLERS, Role


def result_facts(tranche: Tranche, figures: TrancheSummary) -> term_sheet.Facts:
    def quote(value: Figure | None) -> str:
        return term_sheet.quote_text(tranche, value)

    def percent(value: Figure | None) -> str | None:
        return None if value is None else f"{value}%"

    return term_sheet.stated(
        (_("Amount placed"), money(figures["issued"], tranche.currency)),
        (_("Demand"), money(figures["demand"], tranche.currency)),
        (_("Cover"), _("{times} times").format(times=figures["cover"])),
        (_("Cut"), quote(figures["cut"])),
        (_("Weighted quote"), quote(figures["weighted_quote"])),
        (_("Equivalent yield"), percent(figures["equivalent_yield"])),
        (_("Best quote"), quote(figures["best_quote"])),
        (_("Worst quote"), quote(figures["worst_quote"])),
        (_("Filled at the cut"), percent(figures["filled_at_cut_percent"])),
        (_("Price at the weighted quote"), money(figures["price"], tranche.currency)),
        (_("Bought by the coordinator"), money(int(figures["underwritten"]) or None, tranche.currency)),
    )


def results_notice(*, viewer: Viewer) -> Document:
    """The results notice."""
    auction, result = viewer.auction, public_results(viewer=viewer)
    heading = term_sheet.stated(
        (_("Day of the auction"), day(viewer.window.closes_at)),
        (_("Result"), labels.STATUSES[result["status"]]),
        (_("Reason"), result["reason"]),
        (_("Decided at"), moment(result["decided_at"])),
        (_("Decision"), Decision.Manner(result["manner"]).label),
        (
            _("Issue and settlement"),
            day(auction.online_terms.settlement_date) if result["status"] == "allocated" else None,
        ),
    )
    return term_sheet.document_of(
        auction,
        _("Results notice"),
        [
            Section(facts=term_sheet.parties(auction) + heading + term_sheet.offer(auction)),
            *(
                Section(t.ticker, result_facts(t, each))
                for t, each in zip(viewer.terms.tranches, result["tranches"], strict=True)
            ),
        ],
    )


def placement_notice(*, viewer: Viewer) -> Document:
    """The aviso de colocación."""
    auction, result = viewer.auction, public_results(viewer=viewer)
    if result["status"] == "void":
        raise Conflict("void", "The auction was declared void.")
    dates = term_sheet.stated(
        (_("Convocatoria published"), day(auction.published_at)),
        (_("Day of the auction"), day(viewer.window.closes_at)),
        (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
        (_("Mechanism"), _("Public offer by sealed-bid auction")),
        (_("Settlement day's UDI"), figure(settlement_terms(auction).settlement_udi_value)),
    )
    sections = [
        Section(_("Issuer and programme"), term_sheet.parties(auction)),
        Section(_("Offer"), dates + term_sheet.mechanism(auction)),
    ]
    issues = []
    for tranche, each in zip(viewer.terms.tranches, result["tranches"], strict=True):
        if each["cut"] is not None:
            issue = term_sheet.stated(
                (_("Ticker"), tranche.ticker),
                (_("Amount placed"), term_sheet.in_figures_and_words(each["issued"], tranche.currency)),
                (_("Titles"), figure(each["titles"])),
            )
            issues.append(
                Section(
                    tranche.ticker, issue + term_sheet.instrument(auction, tranche) + result_facts(tranche, each)[1:]
                )
            )
    closing = _(
        "This notice is for information. The registration of securities implies no certification of their quality, "
        "or of the issuer's solvency."
    )
    return term_sheet.document_of(auction, _("Placement notice"), [*issues, *sections, Section(paragraphs=[closing])])


@by(*BIDDERS)
def confirmation(*, viewer: Viewer) -> Document:
    """Your awards by folio, with titles, price and cash."""
    if not viewer.is_finished:
        raise not_yet()
    auction, terms = viewer.auction, settlement_terms(viewer.auction)
    won = [row for row in visible_bids(viewer, "confirmation") if row["titles"]]
    if not won:
        raise Conflict("no_award", "Your bids won nothing.")
    gone = rescinded_titles(auction)
    cash = [cash_for(terms, row["ticker"], row["price"], row["titles"] - gone[row["folio"]]) for row in won]
    rows = [
        [
            str(row["folio"]),
            row["ticker"],
            row["client"],
            figure(row["awarded_quote"]),
            figure(row["titles"] - gone[row["folio"]]),
            figure(row["price"]),
            figure(owed),
        ]
        for row, owed in zip(won, cash, strict=True)
    ]
    settler = viewer.invitation.settler
    notes = [
        *([_("Cash is indicative until the settlement day's UDI is recorded.")] if cash_is_indicative(terms) else []),
        *(
            _("Folio {folio}: {titles} unpaid titles were rescinded.").format(
                folio=row["folio"], titles=figure(gone[row["folio"]])
            )
            for row in won
            if gone[row["folio"]]
        ),
    ]
    return term_sheet.document_of(
        auction,
        _("Confirmation of awards"),
        [
            Section(
                facts=term_sheet.stated(
                    (_("Bidder"), won[0]["bidder_name"]),
                    (_("Settles through"), settler and settler.name),
                    (_("Lead placement agent"), auction.coordinator_name),
                    (_("Day of the auction"), day(viewer.window.closes_at)),
                    (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
                    (_("Settlement day's UDI"), figure(terms.settlement_udi_value)),
                    *(
                        (f"{_('Accrued interest for one title')} ({t.ticker})", half_up(accrued_interest(t), 8))
                        for t in terms.tranches
                        if t.accrued_days
                    ),
                    (_("Total to pay"), term_sheet.in_figures_and_words(sum(cash, Decimal(0)), "MXN")),
                )
            ),
            Section(
                columns=[
                    _("Folio"),
                    _("Ticker"),
                    _("Client"),
                    _("Quote awarded"),
                    _("Titles"),
                    _("Price"),
                    _("Cash (MXN)"),
                ],
                rows=rows,
                text_columns=(1, 2),
                paragraphs=notes,
            ),
        ],
    )


@by(*SELLERS, Role.AUDITOR)
def rejected_bids(*, viewer: Viewer) -> Document:
    """The report of struck bids, for the authority."""
    if not viewer.is_sealed:
        raise not_yet()
    record_look(viewer, "rejected bids")
    struck = (
        viewer.auction.removals.filter(kind=Removal.Kind.STRUCK)
        .select_related("bid__submission", "person")
        .order_by("bid__folio")
    )
    rows = [
        [
            str(each.bid.folio),
            each.bid.submission.bidder_name,
            each.bid.ticker,
            figure(each.bid.quote),
            figure(each.bid.amount),
            figure(each.bid.percent),
            str(Removal.Ground(each.ground).label),
            each.reason,
            each.person.name,
            moment(each.recorded_at),
        ]
        for each in struck
    ]
    columns = [
        _("Folio"),
        _("Bidder"),
        _("Ticker"),
        _("Quote"),
        _("Amount"),
        _("Percent"),
        _("Ground"),
        _("Reason"),
        _("Struck by"),
        _("Time"),
    ]
    table = (
        Section(columns=columns, rows=rows, text_columns=(1, 2, 6, 7, 8))
        if rows
        else Section(paragraphs=[_("No bid was struck.")])
    )
    return term_sheet.document_of(
        viewer.auction,
        _("Report of rejected bids"),
        [Section(facts=term_sheet.parties(viewer.auction)[:3]), table],
        wide=True,
    )
