"""The aviso de colocación."""

from collections.abc import Iterator
from datetime import time
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.after import particulars
from allocation.after.documents import joint_sections, pending_option, placed_in_all, result_facts
from allocation.after.schedules import schedule_section
from allocation.book.results import PublishedTranche, public_results
from engine import Tranche
from engine.errors import Conflict
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day, long_day
from notices import labels
from notices.calendar import at
from notices.documents import convocatoria, term_sheet
from notices.documents.clauses import paragraph
from notices.planning.scheduling import maturity_of
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer

_INDEVAL = "S.D. Indeval Institución para el Depósito de Valores, S.A. de C.V."
_IN_ORDER = (
    "interest_dates",
    "amortisation",
    "payment",
    "guarantee",
    "use_of_proceeds",
    "depositary",
    "common_representative",
)


def placement_notice(*, viewer: Viewer) -> Document:
    """The aviso de colocación."""
    auction, result = viewer.auction, public_results(viewer=viewer)
    if result["status"] == "void":
        raise Conflict("void", "The auction was declared void.")
    given, settlement = particulars.particulars_of(auction), auction.online_terms.settlement_date
    issued = [
        pair for pair in zip(viewer.terms.tranches, result["tranches"], strict=True) if pair[1]["cut"] is not None
    ]
    # A correction of the programme reaches this notice until the issue is made, and no later one rewrites it.
    listing = convocatoria.programme_and_listing(auction, at(settlement, time.max) if settlement else None)
    opening = (paragraph(_opening(viewer, issued)), paragraph(listing), *pending_option(viewer))
    sections = [Section(paragraphs=list(filter(None, opening)))]
    for tranche, figures in issued:
        codes = given.securities.get(tranche.ticker, {})
        sections += [
            Section(
                _("The securities: {ticker}").format(ticker=tranche.ticker),
                _characteristics(viewer, tranche, figures, codes),
                paragraphs=[rate_sentence(tranche, figures), *_if_averaged(viewer, tranche)],
            ),
            *([schedule_section(tranche, settlement, figures["weighted_quote"])] if tranche.coupon_days else []),
            Section(
                _("Result of the auction of {ticker}").format(ticker=tranche.ticker),
                result_facts(tranche, figures)[0 if "option_amount" in figures else 1 :],
            ),
        ]
    sections += joint_sections(viewer.terms, result["joint"])
    texts = usual_texts(given.texts.get("depositary")) | given.texts
    for name in _IN_ORDER:
        if name in texts:
            sections.append(Section(str(particulars.TEXTS[name]), paragraphs=texts[name].split("\n")))
    if "clauses" in texts:
        sections.append(Section(_("Other provisions"), paragraphs=texts["clauses"].split("\n")))
    closing = _(
        "This notice is for information. The registration of securities implies no certification of their quality, "
        "or of the issuer's solvency."
    )
    place = _("Mexico City, {day}.").format(day=long_day(result["decided_at"]))
    sections += [Section(_("The offer"), _offer(viewer)), Section(paragraphs=[f"{closing}\n{place}"])]
    return term_sheet.document_of(auction, _("Placement notice"), sections)


def usual_texts(depositary: str | None = None) -> dict[str, str]:
    """What the notice says until the coordinator gives words of its own."""
    return {
        "depositary": _INDEVAL,
        "payment": _(
            "The issuer pays the principal, and any interest, on the day that each falls due, by transfer through "
            "{depositary}"
        ).format(depositary=(depositary or _INDEVAL).removesuffix("."))
        + ".",
        "amortisation": _("The principal is repaid at face value, in one payment, at maturity."),
    }


def rate_sentence(tranche: Tranche, figures: PublishedTranche) -> str:
    """The weighted quote is the paper's own rate. Under uniform pricing it is the cut."""
    quote = Decimal(figures["weighted_quote"] or 0)
    rate = _("{rate}% a year").format(rate=figure(quote))
    if tranche.quote_type == "spread":
        said = (
            _("{reference} minus {spread} percentage points")
            if quote < 0
            else _("{reference} plus {spread} percentage points")
        )
        rate = said.format(reference=tranche.reference or _("the reference rate"), spread=figure(abs(quote)))
    if tranche.quote_type == "price":
        placed = _("They were placed at a weighted price of {price}.").format(price=money(quote, tranche.currency))
    elif tranche.quote_type == "discount_rate":
        placed = _("They were placed at a discount, at a discount rate of {rate}.").format(rate=rate)
    elif not tranche.takes_auction_rate or tranche.coupon_rate is not None:
        placed = _("They were placed at a yield of {rate}.").format(rate=rate)
    else:
        return _("The securities bear interest at {rate}, on a year of 360 days.").format(rate=rate)
    if tranche.coupon_days and tranche.floats:
        return f"{paragraph(_floating_interest(tranche))} {placed}"
    if tranche.coupon_rate is not None:
        coupon = _("{rate}% a year").format(rate=figure(tranche.coupon_rate))
        return f"{_('The securities bear interest at {rate}, on a year of 360 days.').format(rate=coupon)} {placed}"
    return placed if tranche.quote_type == "price" else f"{_('The securities bear no interest.')} {placed}"


def _floating_interest(tranche: Tranche) -> Iterator[str]:
    rate = tranche.reference or _("the reference rate")
    yield _("The securities bear interest at {rate}, on a year of 360 days.").format(rate=rate)
    if tranche.compounding == "daily":
        yield _("It compounds daily within each period.")
    elif tranche.coupon_rate is not None:
        yield _("The current coupon's rate is {rate}% a year.").format(rate=figure(tranche.coupon_rate))


def _if_averaged(viewer: Viewer, tranche: Tranche) -> Iterator[str]:
    if viewer.terms.pricing == "multiple" and tranche.quote_type != "price":
        yield _("The auction's rate is a weighted average, since each bid was awarded at its own quote.")


def _opening(viewer: Viewer, issued: list[tuple[Tranche, PublishedTranche]]) -> Iterator[str]:
    auction = viewer.auction
    said = _("{titles} titles under the ticker {ticker}, for {amount}")
    issues = [
        said.format(
            titles=figure(placed_in_all(figures) // tranche.face_value),
            ticker=tranche.ticker,
            amount=term_sheet.in_figures_and_words(placed_in_all(figures), tranche.currency),
        )
        for tranche, figures in issued
    ]
    yield _(
        "{issuer} gives notice that on {day}, through {leads}, it placed {instruments} by public auction: {issues}."
    ).format(
        issuer=auction.issuer_name,
        day=long_day(viewer.window.closes_at),
        leads=convocatoria.through(auction),
        instruments=convocatoria.instruments_of(auction),
        issues="; ".join(issues),
    )


def _characteristics(
    viewer: Viewer, tranche: Tranche, figures: PublishedTranche, codes: dict[str, str]
) -> term_sheet.Facts:
    auction = viewer.auction
    udi = settlement_terms(auction).settlement_udi_value if tranche.currency == "UDI" else None
    return term_sheet.stated(
        (_("Instrument"), labels.INSTRUMENTS[tranche.instrument]),
        *((label, codes.get(name)) for name, label in particulars.CODES.items()),
        (_("Amount placed"), money(placed_in_all(figures), tranche.currency, 2)),
        (_("Titles"), figure(placed_in_all(figures) // tranche.face_value)),
        (_("Face value"), money(tranche.face_value, tranche.currency, 2)),
        (_("Issue and settlement"), day(auction.online_terms.settlement_date)),
        (_("Settlement day's UDI"), figure(udi)),
        (_("Term (days)"), figure(tranche.term_days)),
        (_("Maturity"), day(maturity_of(auction, tranche))),
        (_("Reference rate (%)"), figure(tranche.reference_rate)),
        (_("Days of accrued interest"), tranche.accrued_days or None),
        *term_sheet.coupon_facts(auction, tranche),
        (_("Rating"), auction.online_terms.rating),
    )


def _offer(viewer: Viewer) -> term_sheet.Facts:
    auction = viewer.auction
    return term_sheet.stated(
        *term_sheet.leads(auction),
        (_("Mechanism"), _("Public offer by sealed-bid auction")),
        (_("Rulebook"), term_sheet.bases_name(auction)),
        *term_sheet.mechanism(auction),
        (_("Convocatoria published"), day(auction.published_at)),
        (_("Day of the auction"), day(viewer.window.closes_at)),
    )
