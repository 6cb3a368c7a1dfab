"""The terms as labelled lines, for the auction's page and for its documents."""

from collections.abc import Sequence
from copy import copy
from datetime import datetime
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from engine import Tranche
from engine.exact import half_up, round_up_to
from engine.presets import OFF_UNLESS_SET
from engine.pricing import accrued_interest
from formats.display import figure, in_words, money
from formats.documents import Document, Section
from formats.times import day, minute
from notices import labels
from notices.calendar import day_of
from notices.models import Auction, Window
from notices.planning.coupon_days import coupon_days_of
from notices.planning.programmes import version_of
from notices.planning.scheduling import maturity_of, with_default_dates
from participants.contacts import contact_of, desk_contact, letterhead_of
from participants.models import Institution

Facts = list[tuple[str, str]]


def stated(*facts: tuple[Any, Any]) -> Facts:
    return [(str(name), str(value)) for name, value in facts if value not in (None, "", "—")]


def in_figures_and_words(amount: Any, currency: str) -> str:
    return f"{money(amount, currency, 2)} ({in_words(amount, currency, get_language() or 'es')})"


def quote_text(tranche: Tranche, quote: Any) -> str:
    return figure(quote) if quote is None or tranche.quote_type == "price" else f"{figure(quote)}%"


def listed(names: Sequence[object]) -> str:
    texts = list(map(str, names))
    return _("{first} and {last}").format(first=", ".join(texts[:-1]), last=texts[-1]) if texts[1:] else "".join(texts)


def bases_name(auction: Auction) -> str:
    return auction.online_terms.bases_name or _("Auction bases of {firm}").format(firm=auction.coordinator_name)


def as_it_would_be_published(auction: Auction, window: Window) -> Auction:
    """A draft, with the dates that its rulebook would give it."""
    if auction.published_at:
        return auction
    filled = copy(auction)
    filled.online_terms = with_default_dates(auction.terms.rules, auction.online_terms, day_of(window.closes_at))
    return filled


def leads(auction: Auction) -> Facts:
    return stated(
        (_("Lead placement agent"), auction.coordinator_name),
        (_("Joint lead managers"), "; ".join(auction.online_terms.joint_leads)),
    )


def contacts(auction: Auction) -> Facts:
    """As they are today, since they are no part of the terms."""
    firms = Institution.objects.in_bulk([auction.coordinator_id, auction.issuer_id])
    return stated(
        (_("Control desk"), str(desk_contact())),
        (_("Coordinator"), str(contact_of(firms[auction.coordinator_id]))),
        (_("Issuer"), str(contact_of(firms[auction.issuer_id]))),
    )


def parties(auction: Auction, as_of: datetime | None = None) -> Facts:
    """The programme is as it stood on publication, unless `as_of` is later."""
    given = auction.online_terms
    programme = version_of(auction.programme, as_of or auction.published_at) if auction.programme else None
    return stated(
        (_("Issuer"), auction.issuer_name),
        *leads(auction),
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
    prices_a_rate = tranche.quote_type == "spread" or (tranche.quote_type == "rate" and not tranche.coupon_days)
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
        *coupon_facts(auction, tranche),
    )


def coupon_facts(auction: Auction, tranche: Tranche) -> Facts:
    if not tranche.coupon_days:
        return []
    settlement, names = auction.online_terms.settlement_date, labels.TRANCHE
    days = coupon_days_of(tranche, settlement) if settlement else None
    return stated(
        (names["accrued_rate"], figure(tranche.accrued_rate)),
        (_("Accrued interest for one title"), figure(half_up(accrued_interest(tranche), 8) or None)),
        (names["coupon_days"], tranche.coupon_days),
        (names["compounding"], labels.VALUES["daily"] if tranche.compounding == "daily" else None),
        (_("Coupons left"), tranche.coupons_left),
        (_("First payment"), days and day(days[0].pays_on)),
        (_("Last payment"), days and day(days[-1].pays_on)),
        (names["holiday_payment"], labels.VALUES["before" if tranche.pays_before_holidays else "after"]),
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
        (_("Boundaries of the live ranges"), " · ".join(quote_text(tranche, each) for each in tranche.quote_ranges)),
    )


def bidding_rules(auction: Auction) -> Facts:
    rules = auction.terms.rules
    shown = (
        "bid_multiple",
        "award_unit",
        "price_decimals",
        "percent_step",
        "max_bids",
        "bidder_cap_percent",
        *OFF_UNLESS_SET,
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
    return stated(
        (_("Rulebook"), bases_name(auction)),
        *((labels.RULES[name], labels.rule_text(name, getattr(rules, name))) for name in shown),
    )


def terms_sections(auction: Auction, window: Window) -> list[Section]:
    auction = as_it_would_be_published(auction, window)
    return [
        Section(_("Offer"), offer(auction)),
        Section(_("Dates (Mexico City time)"), dates(auction, window)),
        *(Section(t.ticker, instrument(auction, t) + tranche_limits(auction, t)) for t in auction.terms.tranches),
        Section(_("Issuer and programme"), parties(auction)),
        Section(_("Bidding rules"), bidding_rules(auction)),
    ]


def document_of(
    auction: Auction,
    title: str,
    sections: list[Section],
    *,
    wide: bool = False,
    sender: int | None = None,
    is_cancelled: bool = False,
) -> Document:
    """Under the coordinator's letterhead, unless another institution is its `sender`."""
    marks = (
        (auction.practice, _("PRACTICE: NOT A REAL OFFER")),
        (auction.published_at is None, _("DRAFT: NOT PUBLISHED")),
        (is_cancelled, _("CANCELLED")),
    )
    stamp = " · ".join(text for applies, text in marks if applies)
    head = letterhead_of(sender) if sender else letterhead_of(auction.coordinator_id, auction.coordinator_name)
    return Document(title, f"{auction.title} · {auction.issuer_name}", sections, stamp, wide, head)


def declaration() -> str:
    return _(
        "The bidder declares that it is entitled to bid, that it accepts the convocatoria and the auction's rules, "
        "and that it must take up and pay for whatever it wins. Each bid is firm, irrevocable and independent"
        " of the others."
    )
