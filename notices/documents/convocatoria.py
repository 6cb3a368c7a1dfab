"""The convocatoria as a document, and as an event for a calendar."""

from collections.abc import Iterator
from datetime import datetime

import icalendar
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from engine.errors import Conflict
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day, hour, long_day
from journal.database import now
from notices import labels
from notices.documents import clauses, term_sheet
from notices.documents.clauses import paragraph
from notices.models import Auction
from notices.planning.programmes import version_of
from notices.viewers import Viewer
from notices.window.calling_off import ending_of
from web.downloads import Download


def notice(*, viewer: Viewer) -> Document:
    """The convocatoria."""
    auction, terms = term_sheet.as_it_would_be_published(viewer.auction, viewer.window), viewer.terms
    given, ending = auction.online_terms, ending_of(auction, viewer.window)
    opening = [paragraph(_offer(auction)), paragraph(programme_and_listing(auction))]
    if auction.replaces:
        opening.append(
            _("It replaces the convocatoria of {other}, which was called off.").format(other=_named(auction.replaces))
        )
    if ending:
        opening.insert(0, paragraph(_outcome(ending.replaced_by)))
    rating = term_sheet.stated((_("Rating"), given.rating))
    securities = [
        Section(
            _("The securities: {ticker}").format(ticker=each.ticker),
            term_sheet.instrument(auction, each)
            + term_sheet.stated((_("Tranche maximum"), money(each.maximum, each.currency)))
            + rating,
        )
        for each in terms.tranches
    ]
    bidding = [clauses.who_may_bid(terms), clauses.how_to_quote(terms), clauses.how_much(terms), _sending(auction)]
    awarding = [clauses.allocation(terms), clauses.decision(terms), clauses.option(terms)]
    sections = [
        Section(paragraphs=list(filter(None, opening))),
        *securities,
        Section(_("Dates (Mexico City time)"), term_sheet.dates(auction, viewer.window)),
        Section(_("Bids"), paragraphs=[*map(paragraph, bidding), paragraph(clauses.secrecy(terms))]),
        Section(_("The awards"), paragraphs=list(filter(None, map(paragraph, awarding)))),
        _documents(auction),
    ]
    if contacts := term_sheet.contacts(auction):
        sections.append(Section(_("Whom to call"), contacts))
    return term_sheet.document_of(auction, _("Auction notice"), sections, is_cancelled=ending is not None)


def cancellation_notice(*, viewer: Viewer) -> Document:
    """The public notice that an auction was called off or cancelled."""
    auction, ending = viewer.auction, ending_of(viewer.auction, viewer.window)
    if ending is None:
        raise Conflict("not_cancelled", "The auction is not cancelled.")
    names = {
        "issuer": auction.issuer_name,
        "auction": _named(auction),
        "day": long_day(ending.at),
        "hour": hour(ending.at),
    }
    if ending.reason:
        said = _("{issuer} gives notice that on {day}, at {hour}, it called off the auction of {auction}. Its reason:")
        paragraphs = [said.format(**names), f"«{ending.reason}»"]
    else:
        said = _(
            "{issuer} gives notice that the auction of {auction} was cancelled on {day}, at {hour}, after a failure "
            "of the platform."
        )
        paragraphs = [said.format(**names)]
    effect = _("No security is issued under it. Its book was never sealed, and will not be published.")
    paragraphs.append(f"{effect} {paragraph(_outcome(ending.replaced_by))}")
    facts = term_sheet.stated(
        *term_sheet.parties(auction),
        (_("Amount on offer"), money(viewer.terms.amount, viewer.terms.currency)),
        (_("Day of the auction"), day(viewer.window.closes_at)),
    )
    sections = [Section(paragraphs=paragraphs), Section(_("The cancelled auction"), facts)]
    return term_sheet.document_of(auction, _("Cancellation notice"), sections)


def instruments_of(auction: Auction) -> str:
    names = (labels.INSTRUMENTS[each.instrument] for each in auction.terms.tranches)
    return term_sheet.listed(list(dict.fromkeys(name if name.isupper() else name.lower() for name in names)))


def through(auction: Auction) -> str:
    others = auction.online_terms.joint_leads
    if others:
        return _("{firms} as joint lead managers, the first of them coordinating").format(
            firms=term_sheet.listed([auction.coordinator_name, *others])
        )
    return _("{firm} as lead placement agent").format(firm=auction.coordinator_name)


def programme_and_listing(auction: Auction, as_of: datetime | None = None) -> Iterator[str]:
    if auction.programme:
        programme = version_of(auction.programme, as_of or auction.published_at)
        yield _(
            "The issue is made under «{name}», a revolving programme of up to {amount} that the authorisation "
            "{authorisation} keeps in force until {until}."
        ).format(
            name=programme.name,
            amount=money(programme.amount),
            authorisation=programme.authorisation,
            until=long_day(programme.valid_until),
        )
    if auction.number:
        yield _("This is its auction number {number}.").format(number=auction.number)
    if exchange := auction.online_terms.exchange:
        yield _("The securities are listed on {exchange}").format(exchange=exchange.removesuffix(".")) + "."


def _named(auction: Auction) -> str:
    said = _("{title}, number {number}, announced on {day}") if auction.number else _("{title}, announced on {day}")
    return said.format(title=auction.title, number=auction.number, day=long_day(auction.published_at or now()))


def _outcome(replacement: Auction | None) -> Iterator[str]:
    yield _("The auction is cancelled. No bid is binding.")
    if replacement:
        yield _("It is replaced by the convocatoria of {other}: {url}").format(
            other=_named(replacement), url=replacement.url
        )


def _offer(auction: Auction) -> Iterator[str]:
    terms = auction.terms
    yield _(
        "{issuer}, through {leads}, invites bids in a public auction of {instruments} under the ticker {title}, for up "
        "to {amount}."
    ).format(
        issuer=auction.issuer_name,
        leads=through(auction),
        instruments=instruments_of(auction),
        title=term_sheet.listed([each.ticker for each in terms.tranches]),
        amount=term_sheet.in_figures_and_words(terms.amount, terms.currency),
    )
    if terms.overallotment:
        yield _("The issuer may also allot up to {amount} more, on the same terms.").format(
            amount=money(terms.overallotment, terms.currency)
        )
    if percent := terms.rules.option_percent:
        yield _("After the auction, the winners have an option on up to {percent}% more.").format(
            percent=figure(percent)
        )
    if terms.udi_value:
        yield _("Amounts are converted at {value} pesos to the UDI, and are settled at its value on the day.").format(
            value=terms.udi_value
        )


def _sending(auction: Auction) -> Iterator[str]:
    yield _(
        "Bids are sent at {url} and signed with the operation code that each invited bidder gets by e-mail. A bid is "
        "on time if the platform records it before the close. A bidder that cannot connect may phone the control "
        "desk, or send it the signed bid form, before the close."
    ).format(url=auction.url)
    yield term_sheet.declaration()


def _documents(auction: Auction) -> Section:
    said = _("The auction follows «{name}», which anyone can read at {url}").format(
        name=term_sheet.bases_name(auction), url=settings.PUBLIC_URL + reverse("bases", args=[auction.pk])
    )
    lead = [said, _("These terms are final. To correct or postpone them, the auction is called off and replaced.")]
    facts = [
        (str(labels.ATTACHMENTS[each.kind]), f"{each.name}\nSHA-256 {each.sha256}")
        for each in auction.online_terms.attachments
    ]
    if facts:
        lead.append(
            _("The files below are on the auction's page, and are a part of the terms that each receipt signs.")
        )
    if auction.published_at:
        facts.append((_("Digest of the terms"), auction.terms_digest))
    return Section(_("Documents"), facts, lead=lead)


def calendar_file(*, viewer: Viewer) -> Download:
    """The bidding window, as an event for a calendar."""
    auction, window = viewer.auction, viewer.window
    mark = _("[Practice] ") if auction.practice else ""
    # The close only ever moves later, so the window's length serves as the event's revision. Cancelling is the last.
    is_cancelled = viewer.status == "cancelled"
    values: dict[str, str | int | datetime] = {
        "uid": str(auction.pk),
        "summary": mark + _("Auction {title}").format(title=auction.title),
        "description": auction.issuer_name,
        "url": auction.url,
        "dtstamp": viewer.now,
        "dtstart": window.opens_at,
        "dtend": window.closes_at,
        "sequence": int((window.closes_at - window.first_opens_at).total_seconds()) + is_cancelled,
        "status": "CANCELLED" if is_cancelled else "CONFIRMED",
    }
    event, calendar = icalendar.Event(), icalendar.Calendar(prodid="-//auction-platform//ES", version="2.0")
    for name, value in values.items():
        event.add(name, value)
    calendar.add_component(event)
    return Download(f"subasta-{auction.title}.ics", calendar.to_ical())
