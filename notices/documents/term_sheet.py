"""The terms as labelled lines, for the auction's page and for its documents."""

from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from engine import Tranche
from engine.exact import round_up_to
from formats.display import figure, in_words, money
from formats.documents import Document, Section
from formats.times import day, minute
from notices import labels
from notices.calendar import day_of
from notices.models import Auction, Window
from notices.planning.scheduling import maturity_of

Facts = list[tuple[str, str]]


def stated(*facts: tuple[Any, Any]) -> Facts:
    return [(str(name), str(value)) for name, value in facts if value not in (None, "", "—")]


def in_figures_and_words(amount: Any, currency: str) -> str:
    return f"{money(amount, currency, 2)} ({in_words(amount, currency, get_language() or 'es')})"


def quote_text(tranche: Tranche, quote: Any) -> str:
    return figure(quote) if quote is None or tranche.quote_type == "price" else f"{figure(quote)}%"


def parties(auction: Auction) -> Facts:
    programme, given = auction.programme, auction.online_terms
    return stated(
        (_("Issuer"), auction.issuer_name),
        (_("Lead placement agent"), auction.coordinator_name),
        (_("Auction number"), auction.number),
        (_("Programme"), programme and programme.name),
        (_("Authorisation"), programme and programme.authorisation),
        (_("Authorised amount"), programme and _("{amount}, revolving").format(amount=money(programme.amount))),
        (_("Programme valid until"), programme and day(programme.valid_until)),
        (_("Exchange"), given.exchange),
        (_("Rating"), given.rating),
    )


def mechanism(auction: Auction) -> Facts:
    terms = auction.terms
    return stated(
        (_("Allocation"), labels.VALUES[terms.pricing]),
        (_("Ties"), labels.VALUES[terms.ties]),
        (_("Linked tranches"), _("Yes, under a joint maximum") if len(terms.tranches) > 1 else None),
    )


def offer(auction: Auction) -> Facts:
    terms = auction.terms
    return stated(
        (_("Amount on offer"), in_figures_and_words(terms.amount, terms.currency)),
        (_("Overallotment"), money(terms.overallotment or None, terms.currency)),
        (_("UDI value"), figure(terms.udi_value)),
    ) + mechanism(auction)


def dates(auction: Auction, window: Window) -> Facts:
    given = auction.online_terms
    on_publication = auction.published_at is None and auction.practice and not (given.opens_at or given.auction_date)
    lasts = given.window_seconds if on_publication and not given.closes_at else None
    # A later close takes these two with it.
    results, placement = (
        each and max(each, day_of(window.closes_at)) for each in (given.results_date, given.placement_notice_date)
    )
    return stated(
        (_("Opens"), _("On publication") if on_publication else minute(window.opens_at)),
        (_("Closes"), _("{seconds} seconds later").format(seconds=lasts) if lasts else minute(window.closes_at)),
        (_("Close as first published"), minute(given.closes_at) if given.closes_at != window.closes_at else None),
        (_("Results"), day(results)),
        (_("Placement notice"), day(placement)),
        (_("Issue and settlement"), day(given.settlement_date)),
    )


def instrument(auction: Auction, tranche: Tranche) -> Facts:
    prices_a_rate = tranche.quote_type in ("rate", "spread")
    return stated(
        (_("Instrument"), labels.INSTRUMENTS[tranche.instrument]),
        (_("Bids quote"), labels.QUOTE_TYPES[tranche.quote_type]),
        (_("Reference"), tranche.reference),
        (_("Reference rate (%)"), figure(tranche.reference_rate)),
        (_("Issued"), labels.VALUES[tranche.issued_at] if prices_a_rate else None),
        (_("Face value"), money(tranche.face_value, tranche.currency, 2)),
        (_("Term (days)"), figure(tranche.term_days)),
        (_("Maturity"), day(maturity_of(auction, tranche))),
        (_("Coupon rate (%)"), figure(tranche.coupon_rate)),
        (_("Days of accrued interest"), tranche.accrued_days or None),
    )


def tranche_limits(auction: Auction, tranche: Tranche) -> Facts:
    terms = auction.terms
    return stated(
        (_("Tranche maximum"), money(tranche.maximum, tranche.currency)),
        (_("Minimum bid"), money(round_up_to(terms.minimum_bid(tranche), terms.rules.bid_multiple), tranche.currency)),
        (_("Decimals of the quote"), terms.quote_decimals(tranche)),
        (_("Lowest quote allowed"), quote_text(tranche, tranche.min_quote)),
        (_("Highest quote allowed"), quote_text(tranche, tranche.max_quote)),
        (_("Suggested range, from"), quote_text(tranche, tranche.suggested_min_quote)),
        (_("Suggested range, to"), quote_text(tranche, tranche.suggested_max_quote)),
    )


def bidding_rules(auction: Auction) -> Facts:
    rules = auction.terms.rules
    shown = (
        "bid_multiple",
        "award_unit",
        "percent_step",
        "max_bids",
        "bidder_cap_percent",
        "eligible_bidders",
        "client_bids",
        "live_view",
        "preliminary_book",
        "final_book",
        "public_bids",
        "allows_extension",
        "allows_underwriting",
        "cancellation",
        "decision_minutes",
    )
    values = ((name, getattr(rules, name)) for name in shown)
    return stated(
        (_("Rulebook"), auction.terms.rulebook),
        *((labels.RULES[name], labels.setting_text(list(v) if isinstance(v, tuple) else v)) for name, v in values),
    )


def terms_sections(auction: Auction, window: Window) -> list[Section]:
    return [
        Section(_("Offer"), offer(auction)),
        Section(_("Dates (Mexico City time)"), dates(auction, window)),
        *(Section(t.ticker, instrument(auction, t) + tranche_limits(auction, t)) for t in auction.terms.tranches),
        Section(_("Issuer and programme"), parties(auction)),
        Section(_("Bidding rules"), bidding_rules(auction)),
    ]


def document_of(auction: Auction, title: str, sections: list[Section], *, wide: bool = False) -> Document:
    marks = [_("PRACTICE: NOT A REAL OFFER")] if auction.practice else []
    if auction.published_at is None:
        marks.append(_("DRAFT: NOT PUBLISHED"))
    return Document(title, f"{auction.title} · {auction.issuer_name}", sections, " · ".join(marks), wide)


def declaration() -> str:
    return _(
        "The bidder declares that it is entitled to bid, that it accepts the convocatoria and the auction's rules, "
        "and that it must take up and pay for whatever it wins. Each bid is firm, irrevocable and independent"
        " of the others."
    )
