"""The results notice and the report of rejected bids, and a result's figures as labelled lines."""

from django.utils.translation import gettext as _

from allocation.book.blind import not_yet
from allocation.book.named import record_look
from allocation.book.results import PublishedTranche, public_results
from allocation.models import Decision
from bids.models import Removal
from engine import Terms, Tranche
from engine.exact import Figure
from engine.joint import JointFigures
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day, long_day, minute, moment
from notices import labels
from notices.documents import term_sheet
from notices.documents.convocatoria import programme_and_listing, through
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS, Role


def joint_sections(terms: Terms, joint: JointFigures) -> list[Section]:
    """Only where the tranches' own figures do not say it all."""
    over = money(int(joint["overallotment"]) or None, terms.currency)
    if len(terms.tranches) == 1:
        return [Section(_("Overallotment"), [(_("Overallotment used"), over)])] if int(joint["overallotment"]) else []
    facts = term_sheet.stated(
        *_placed(joint, terms.currency),
        (_("Overallotment used"), over),
        (_("Demand"), money(joint["demand"], terms.currency)),
        (_("Cover"), _("{times} times").format(times=joint["cover"])),
    )
    return [Section(_("All tranches together"), facts)]


def placed_in_all(figures: PublishedTranche | JointFigures) -> int:
    return int(figures["issued"]) + int(figures.get("option_amount", 0))


def _placed(figures: PublishedTranche | JointFigures, currency: str) -> list[tuple[str, str]]:
    option = figures.get("option_amount")
    return [
        (_("Placed in the auction") if option else _("Amount placed"), money(figures["issued"], currency)),
        (_("Taken up under the option"), money(option, currency)),
        (_("Placed, with the option"), money(option and placed_in_all(figures), currency)),
    ]


def pending_option(viewer: Viewer) -> list[str]:
    said = _(
        "Until {time}, the winners may buy up to {percent}% more under the option. These figures do not include "
        "that yet."
    )
    values = {"time": minute(viewer.window.option_closes_at), "percent": figure(viewer.rules.option_percent)}
    return [said.format(**values)] if viewer.option in ("open", "closing") else []


def result_facts(tranche: Tranche, figures: PublishedTranche) -> term_sheet.Facts:
    rescinded = int(figures["rescinded_amount"])
    net = placed_in_all(figures) - rescinded if rescinded else None

    def quote(value: Figure | None) -> str:
        return term_sheet.quote_text(tranche, value)

    def percent(value: Figure | None) -> str | None:
        return None if value is None else f"{value}%"

    return term_sheet.stated(
        *_placed(figures, tranche.currency),
        (_("Rescinded afterwards, as unpaid"), money(rescinded or None, tranche.currency)),
        (_("Placed, net of rescissions"), money(net, tranche.currency)),
        (_("Demand"), money(figures["demand"], tranche.currency)),
        (_("Cover"), _("{times} times").format(times=figures["cover"])),
        (_("Non-competitive demand"), money(figures.get("non_competitive_demand"), tranche.currency)),
        (_("To non-competitive bids"), money(figures.get("non_competitive"), tranche.currency)),
        (_("Cut"), quote(figures["cut"])),
        (_("Weighted quote"), quote(figures["weighted_quote"])),
        (_("Equivalent spread") if tranche.floats else _("Equivalent yield"), percent(figures["equivalent_yield"])),
        (_("Best quote"), quote(figures["best_quote"])),
        (_("Worst quote"), quote(figures["worst_quote"])),
        (_("Filled at the cut"), percent(figures["filled_at_cut_percent"])),
        (_("Price at the weighted quote"), money(figures["price"], tranche.currency)),
        (_("Bought by the coordinator"), money(int(figures["underwritten"]) or None, tranche.currency)),
    )


def results_notice(*, viewer: Viewer) -> Document:
    """The results notice."""
    auction, result = viewer.auction, public_results(viewer=viewer)
    if is_void := result["status"] == "void":
        said = _("{issuer} gives notice that the auction of {day} is void. No security is issued under it.")
    else:
        said = _("{issuer} gives notice of the result of the auction held on {day}, through {leads}.")
    opening = said.format(issuer=auction.issuer_name, day=long_day(viewer.window.closes_at), leads=through(auction))
    heading = term_sheet.stated(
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
            Section(lead=[opening], facts=term_sheet.parties(auction))
            if is_void
            else Section(
                paragraphs=list(
                    filter(None, (opening, " ".join(programme_and_listing(auction)), *pending_option(viewer)))
                )
            ),
            *(
                Section(t.ticker, result_facts(t, each))
                for t, each in zip(viewer.terms.tranches, result["tranches"], strict=True)
            ),
            *joint_sections(viewer.terms, result["joint"]),
            Section(_("The offer"), term_sheet.offer(auction) + heading),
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
        [
            Section(
                facts=term_sheet.stated(*term_sheet.leads(viewer.auction), (_("Auction number"), viewer.auction.number))
            ),
            table,
        ],
        wide=True,
    )
