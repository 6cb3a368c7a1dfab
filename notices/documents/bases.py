"""The bases: an auction's rulebook in words, with whatever its terms override."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from engine import Terms, Tranche
from engine.rules import Rules
from formats.documents import Document, Section
from notices import labels
from notices.documents import clauses, term_sheet
from notices.documents.clauses import paragraph
from notices.viewers import Viewer


def bases(*, viewer: Viewer) -> Document:
    """The rules that this auction runs under, in words."""
    auction, terms, rules = viewer.auction, viewer.terms, viewer.rules
    parts = (
        (_("Who may bid"), [clauses.who_may_bid(terms), _admission()]),
        (_("The convocatoria"), [_announcing(rules)]),
        (_("Bids"), [clauses.how_to_quote(terms), clauses.how_much(terms), _binding(rules)]),
        (_("Secrecy"), [clauses.secrecy(terms)]),
        (_("The close and the review"), [_closing(rules)]),
        (_("The awards"), [clauses.allocation(terms), _percents(rules), _prices(terms)]),
        (_("The issuer's decision"), [clauses.decision(terms), _lapsing()]),
        (_("Results"), [_results(rules), clauses.option(terms)]),
        (_("Settlement"), [_settling()]),
        (_("Calling off"), [_calling_off()]),
        (_("When something fails"), [_capturing(rules), _outage(rules)]),
    )
    opening = [
        _("{firm} runs this auction under the rules below, which every bidder accepts by bidding.").format(
            firm=auction.coordinator_name
        ),
        _("Hours are Mexico City's, by the platform's clock, and business days are the banks'."),
    ]
    if any(each.kind == "bases" for each in auction.online_terms.attachments):
        opening.append(
            _("The coordinator's own text is attached to the convocatoria. This is how the platform applies it.")
        )
    sections = [
        Section(f"{number}. {heading}", paragraphs=list(filter(None, map(paragraph, texts))))
        for number, (heading, texts) in enumerate(parts, 1)
    ]
    if contacts := term_sheet.contacts(auction):
        sections.append(Section(_("Whom to call"), contacts))
    return term_sheet.document_of(
        auction, term_sheet.bases_name(auction), [Section(paragraphs=[" ".join(opening)]), *sections]
    )


def _admission() -> Iterator[str]:
    yield _(
        "The coordinator admits a bidder on proven solvency, a counterparty line or a syndication contract. It or the "
        "issuer may withdraw that access, and bids already sent then stand. Each institution lists the people who may "
        "prepare, sign or phone in its bids."
    )


def _announcing(rules: Rules) -> Iterator[str]:
    if rules.notice_business_days:
        yield _("It is published ahead of the auction by at least this many business days: {days}.").format(
            days=rules.notice_business_days
        )
    else:
        yield _("It is published on the day of the auction at the latest, before it opens.")
    if rules.notice_by:
        yield _("On that last day, it must be out by {hour}.").format(hour=f"{rules.notice_by:%H:%M}")
    if rules.notice_week_before_at:
        said = _("As a rule it comes out at {hour} on the last business day of the week before.")
        yield said.format(hour=f"{rules.notice_week_before_at:%H:%M}")
    yield _("Its terms never change. Each invited bidder gets by e-mail an operation code, which is its signature.")
    if rules.allows_extension:
        yield _("Before the close, the issuer and the coordinator together may move it later, and everyone is told.")
    else:
        yield _("The close cannot be extended.")


def _binding(rules: Rules) -> Iterator[str]:
    yield _(
        "A bid is on time if the platform records it from the opening and before the close. It then gets a folio and a "
        "signed receipt. What is refused is kept on record for its bidder."
    )
    yield term_sheet.declaration()
    if rules.cancellation:
        yield _(
            "A mistaken bid is cancelled only if its bidder asks before any blind book is out, and the issuer and the "
            "coordinator agree before the decision."
        )


def _closing(rules: Rules) -> Iterator[str]:
    yield _("At the close the book is sealed, and never reopens.")
    if rules.preliminary_book:
        yield _("Those who bid then get the preliminary blind book, with the demand at each quote and no names.")
    yield _(
        "The issuer or the coordinator may strike a bid that breaks the terms or the risk limits, or on policy "
        "grounds. It stays in the register, and its bidder is told why."
    )


def _percents(rules: Rules) -> Iterator[str]:
    if rules.percent_step and rules.percent_rounding == "nearest":
        yield _("A bid by percent is turned into an amount at the size of the issue, rounded to the nearest multiple.")
    elif rules.percent_step:
        yield _("A bid by percent is turned into an amount at the size of the issue, rounded down to a multiple.")
    if rules.percent_step and rules.percent_keeps_minimum:
        yield _("It is raised to the minimum bid if it would fall under it.")


def _prices(terms: Terms) -> Iterator[str]:
    yield from clauses.per_tranche(terms, [_price_of(terms, each) for each in terms.tranches])
    if any(each.accrued_days for each in terms.tranches):
        yield _("The interest accrued on the current coupon is paid on top of the price.")


def _price_of(terms: Terms, tranche: Tranche) -> str:
    if tranche.quote_type == "price":
        return _("Each title is paid at the price awarded.")
    if tranche.coupon_days and not (tranche.takes_auction_rate and terms.pricing == "uniform"):
        return paragraph(_coupon_price(tranche))
    if tranche.coupon_days:
        return _("Each title is paid at its face value.")
    if tranche.quote_type == "discount_rate":
        return _("A title costs V × (1 − r × t / 360), for a face value V, an awarded rate r and a term of t days.")
    if tranche.issued_at == "discount":
        return _("A title costs V / (1 + r × t / 360), for a face value V, an awarded yield r and a term of t days.")
    if terms.pricing == "uniform":
        return _("Each title is paid at its face value.")
    return _(
        "A title costs V × (1 + w × t / 360) / (1 + r × t / 360), for a face value V, a weighted yield w, an awarded "
        "yield r and a term of t days."
    )


def _coupon_price(tranche: Tranche) -> Iterator[str]:
    yield _(
        "For 100 of face value, a title costs [C1 + C × (1 − v) / R + 100 × v] / (1 + R)^(1 − d / N), less the "
        "interest accrued, where v = (1 + R)^(1 − K). K = {count} coupons are left, one every N = {period} days, and "
        "d = {days} days have accrued. C1 is the current coupon, C each later one, and R the awarded yield for one "
        "period."
    ).format(count=tranche.coupons_left, period=tranche.coupon_days, days=tranche.days_accrued)
    if tranche.floats:
        yield _("The yield is the awarded spread plus the reference rate, which is taken to stay at {rate}%.").format(
            rate=tranche.reference_rate
        )
    if tranche.compounding == "daily":
        yield _("Coupons and yield compound daily.")


def _lapsing() -> Iterator[str]:
    yield _(
        "If that time runs out, a decision that the issuer lodged beforehand applies. Failing that, a decision needs "
        "the coordinator too, and after as long again the auction is void. The time stops while the platform is "
        "failing."
    )


def _results(rules: Rules) -> Iterator[str]:
    yield _("Each bidder gets its awards, and its confirmation, on the page where it bid.")
    if rules.final_book:
        yield _("Those who bid also get the final blind book, and a proof that lets them repeat the allocation.")
    if rules.results_by:
        yield _("The results are published by {hour}.").format(hour=f"{rules.results_by:%H:%M}")
    if rules.placement_notice_due:
        when = str(labels.VALUES[rules.placement_notice_due]).lower()
        yield _("The placement notice is published no later than {when}.").format(when=when)
    if rules.public_bids:
        yield _("From the settlement day anyone can read every bid and its award, without names.")


def _settling() -> Iterator[str]:
    yield _(
        "Titles are delivered against payment, on the day that the convocatoria gives. The coordinator may rescind "
        "what is not paid, and bar that bidder from its auctions."
    )


def _calling_off() -> Iterator[str]:
    yield _(
        "Until the book is sealed, the issuer may call the auction off, with a reason that is published. Every bid is "
        "then released, and the book is never shown. A convocatoria that corrects or postpones it is a new one."
    )


def _capturing(rules: Rules) -> Iterator[str]:
    yield _(
        "A bidder that cannot connect may phone the control desk, or send it the signed bid form. The desk captures "
        "the bids under the same checks and the same close, and a second operator checks them against their source."
    )
    if rules.captures_accepted_by == "issuer":
        yield _("The issuer decides whether a captured bid is accepted.")
    else:
        yield _("The coordinator decides whether a captured bid is accepted.")


def _outage(rules: Rules) -> Iterator[str]:
    yield _("If the platform fails, the desk declares an incident and everyone is told.")
    choice = _("the issuer has 30 minutes to go on, suspend until the next business day, or cancel")
    if rules.outage_minutes is not None:
        said = _("If it lasts until {minutes} minutes after the opening, {choice}.")
        yield said.format(minutes=rules.outage_minutes, choice=choice)
    elif rules.outage_until:
        yield _("If it lasts past {hour}, {choice}.").format(hour=f"{rules.outage_until:%H:%M}", choice=choice)
    yield _(
        "If it is failing at the close, nothing is disclosed until the issuer and the coordinator agree to seal, "
        "suspend or cancel. With no agreement by the end of the next business day, the auction is cancelled."
    )
