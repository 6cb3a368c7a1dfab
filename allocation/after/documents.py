"""The documents that follow a decision."""

from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.book.blind import not_yet
from allocation.book.named import record_look, visible_bids
from allocation.book.results import PublishedTranche, public_results
from allocation.models import Decision
from bids.models import Removal
from engine import Terms, Tranche
from engine.errors import Conflict
from engine.exact import Figure, half_up
from engine.joint import JointFigures
from engine.pricing import accrued_interest
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day, moment
from notices import labels
from notices.documents import term_sheet
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, SELLERS, Role


def joint_sections(terms: Terms, joint: JointFigures) -> list[Section]:
    """Only where the tranches' own figures do not say it all."""
    over = money(int(joint["overallotment"]) or None, terms.currency)
    if len(terms.tranches) == 1:
        return [Section(_("Overallotment"), [(_("Overallotment used"), over)])] if int(joint["overallotment"]) else []
    facts = term_sheet.stated(
        (_("Amount placed"), money(joint["issued"], terms.currency)),
        (_("Overallotment used"), over),
        (_("Demand"), money(joint["demand"], terms.currency)),
        (_("Cover"), _("{times} times").format(times=joint["cover"])),
    )
    return [Section(_("All tranches together"), facts)]


def result_facts(tranche: Tranche, figures: PublishedTranche) -> term_sheet.Facts:
    rescinded = int(figures["rescinded_amount"])
    net = int(figures["issued"]) - rescinded if rescinded else None

    def quote(value: Figure | None) -> str:
        return term_sheet.quote_text(tranche, value)

    def percent(value: Figure | None) -> str | None:
        return None if value is None else f"{value}%"

    return term_sheet.stated(
        (_("Amount placed"), money(figures["issued"], tranche.currency)),
        (_("Rescinded afterwards, as unpaid"), money(rescinded or None, tranche.currency)),
        (_("Placed, net of rescissions"), money(net, tranche.currency)),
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
            *joint_sections(viewer.terms, result["joint"]),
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
    issues += joint_sections(viewer.terms, result["joint"])
    return term_sheet.document_of(auction, _("Placement notice"), [*issues, *sections, Section(paragraphs=[closing])])


@by(*BIDDERS)
def confirmation(*, viewer: Viewer) -> Document:
    """Your awards by folio, with titles, price and cash."""
    if not viewer.is_finished:
        raise not_yet()
    auction, terms = viewer.auction, settlement_terms(viewer.auction)
    won = [row for row in visible_bids(viewer, "confirmation") if row["titles"] or row["rescinded"]]
    if not won:
        raise Conflict("no_award", "Your bids won nothing.")
    owed = sum((Decimal(row["cash"]) for row in won), Decimal(0))
    rows = [
        [
            str(row["folio"]),
            row["ticker"],
            row["client"],
            figure(row["awarded_quote"]),
            figure(row["titles"]),
            figure(row["price"]),
            figure(row["cash"]),
        ]
        for row in won
    ]
    settler = viewer.invitation.settler
    notes = [
        *([_("Cash is indicative until the settlement day's UDI is recorded.")] if cash_is_indicative(terms) else []),
        *(
            _("Folio {folio}: {titles} unpaid titles were rescinded.").format(
                folio=row["folio"], titles=figure(row["rescinded"])
            )
            for row in won
            if row["rescinded"]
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
                    (_("Total to pay"), term_sheet.in_figures_and_words(owed, "MXN")),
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
            each.person.name if each.person else _("The time to decide ran out"),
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
