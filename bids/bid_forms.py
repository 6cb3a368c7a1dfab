"""The form that a bidder signs and sends to the control desk when it cannot connect."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.utils.translation import gettext as _

from engine import Bid, Terms, Tranche
from engine.bids import tranche_of
from engine.exact import exactly
from engine.presets import CUSTOMS, Customs
from formats.display import figure
from formats.documents import BLANK, Document, Section
from formats.times import hour, long_day
from notices.documents import clauses, term_sheet
from notices.documents.convocatoria import instruments_of
from notices.viewers import Viewer
from participants.contacts import desk_contact


class _Column(NamedTuple):
    heading: str
    unit: str
    share: int


_FEWEST_ROWS = 4


def bid_form(*, viewer: Viewer) -> Document:
    """The signed bid form, after its rulebook's annex, with only the columns that the terms allow."""
    auction, terms, annex = viewer.auction, viewer.terms, CUSTOMS[viewer.terms.rulebook]
    addressee = _("Control desk") if annex.form_is_to_the_desk else auction.coordinator_name
    heading = [_("Mexico City, ______ of ________________ of 20____."), _("To: {name}").format(name=addressee)]
    opening = _letter(viewer) if annex.form_is_letter else _application(viewer)
    signatures = [_("Name and signature of the authorised person"), _("Phone at which to call back")]
    if not annex.form_is_letter:
        signatures = [_("Name and signature of an authorised officer")] * 2
    sections = [
        Section(lead=[*heading, *opening.lead], facts=opening.facts),
        *(_grid(terms, each, annex) for each in terms.tranches),
        Section(paragraphs=[clauses.paragraph(_notes(viewer, annex)), term_sheet.declaration()], signatures=signatures),
    ]
    return term_sheet.document_of(auction, _("Bid form"), sections, is_cancelled=viewer.status == "cancelled")


def as_on_paper(terms: Terms, bid: Bid) -> str:
    """Those of a bid's figures that the form has in another unit than the screens."""
    annex, tranche, written = CUSTOMS[terms.rulebook], tranche_of(terms, bid.ticker), []
    if _in_points(tranche, annex) and not isinstance(bid.quote, str):
        written.append(f"{figure(exactly(Fraction(bid.quote) * 100))} {_('bp')}")
    if bid.amount and _in_thousands(terms, annex):
        written.append(f"{figure(exactly(Fraction(bid.amount) / 1000))} {_unit(terms, tranche, annex)}")
    return " · ".join(written)


def _letter(viewer: Viewer) -> Section:
    auction = viewer.auction
    said = _(
        "For {blank}, as an investor or as a member of the placement syndicate under its contract of ____/____/______, "
        "I submit these firm and irrevocable bids for the {instruments} of {issuer}, in the auction{number} of {day}."
    )
    names = {"blank": BLANK, "instruments": instruments_of(auction), "issuer": auction.issuer_name}
    number = f" {_('No.').lower()} {auction.number}" if auction.number else ""
    return Section(lead=[said.format(**names, number=number, day=long_day(viewer.window.closes_at))])


def _application(viewer: Viewer) -> Section:
    auction = viewer.auction
    said = _("We apply for {instruments} in the primary placement of {day}, under the convocatoria and its bases.")
    facts = term_sheet.stated(
        (_("Bidder"), BLANK),
        (_("Bidder's short name"), BLANK),
        (_("Phone at which to call back"), BLANK),
        (_("Auction number"), auction.number),
        (_("Convocatoria published"), auction.published_at and long_day(auction.published_at)),
    )
    lead = [said.format(instruments=instruments_of(auction), day=long_day(viewer.window.closes_at))]
    return Section(
        lead=lead if viewer.rules.client_bids else [f"{lead[0]} {_('We bid for our own account.')}"], facts=facts
    )


def _in_thousands(terms: Terms, annex: Customs) -> bool:
    return not annex.form_is_letter and terms.rules.bid_multiple % 1000 == 0


def _in_points(tranche: Tranche, annex: Customs) -> bool:
    return annex.form_is_letter and tranche.quote_type == "spread"


def _unit(terms: Terms, tranche: Tranche, annex: Customs) -> str:
    unit = "UDI" if tranche.currency == "UDI" else _("pesos")
    return _("thousands of {unit}").format(unit=unit) if _in_thousands(terms, annex) else unit


def _grid(terms: Terms, tranche: Tranche, annex: Customs) -> Section:
    rules, unit = terms.rules, _unit(terms, tranche, annex)
    sizes = [_Column(_("Face amount"), unit, 45)]
    if rules.percent_step:
        sizes = [
            _Column(_("Option 1: face amount"), unit, 21),
            _Column(_("Option 2: percent of the issue"), "%", 12),
            _Column(_("Option 3: the lesser of both"), _("% and {unit}").format(unit=" " * 36 + unit), 30),
        ]
    heading, cell = {
        "rate": (_("Yield"), "%"),
        "spread": (_("Spread"), _("bp") if _in_points(tranche, annex) else "%"),
        "discount_rate": (_("Discount rate"), "%"),
        "price": (_("Price"), ""),
    }[tranche.quote_type]
    quote = _Column(heading, cell, 13 if rules.percent_step else 30)
    columns = [*sizes, quote] if annex.form_is_letter else [quote, *sizes]
    if rules.client_bids:
        columns.append(_Column(_("Client and contract, if any"), "", 17))
    # Linked tranches share the annex's rows.
    count = min(rules.max_bids or annex.form_rows, max(_FEWEST_ROWS, annex.form_rows // len(terms.tranches)))
    return Section(
        _("{ticker}, over {days} days").format(ticker=tranche.ticker, days=tranche.term_days),
        columns=[_("No."), *(each.heading for each in columns)],
        rows=[[str(number), *(each.unit for each in columns)] for number in range(1, count + 1)],
        shares=[7, *(each.share for each in columns)],
    )


def _notes(viewer: Viewer, annex: Customs) -> Iterator[str]:
    terms, desk = viewer.terms, desk_contact()
    yield from clauses.how_much(terms)
    if _in_thousands(terms, annex):
        yield _("Amounts are written in thousands: 5,000 on this form is 5,000,000.")
    yield from clauses.per_tranche(terms, [_precision(terms, each, annex) for each in terms.tranches])
    yield _("Rates are annual, on a year of 360 days. Cross out the rows that you do not use.")
    said = _("The control desk must capture the form before {hour} on {day}.")
    yield said.format(hour=hour(viewer.window.closes_at), day=long_day(viewer.window.closes_at))
    if desk:
        yield _("Send it there, and call to confirm: {desk}.").format(desk=desk)


def _precision(terms: Terms, tranche: Tranche, annex: Customs) -> str:
    places = terms.quote_decimals(tranche)
    if _in_points(tranche, annex):
        step = f"{Decimal(1).scaleb(2 - places):f}"
        return _("Spreads are in basis points, in steps of {step}: 25 bp is 0.25%.").format(step=step)
    return _("The quote takes up to {places} decimals.").format(places=places)
