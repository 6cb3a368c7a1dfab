"""An auction's rules as sentences, which its convocatoria and its bases share. Each says only what the terms allow."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from engine import Terms, Tranche
from engine.exact import plain, round_up_to
from formats.display import figure, money
from notices import labels
from notices.documents.term_sheet import listed, quote_text


def paragraph(sentences: Iterator[str]) -> str:
    return " ".join(sentences)


def per_tranche(terms: Terms, texts: list[str]) -> Iterator[str]:
    """Said once where it is the same for all."""
    if len(set(texts)) == 1:
        yield texts[0]
    else:
        yield from (f"{tranche.ticker}: {text}" for tranche, text in zip(terms.tranches, texts, strict=True))


def who_may_bid(terms: Terms) -> Iterator[str]:
    rules = terms.rules
    if rules.eligible_bidders is None:
        yield _("Any natural or legal person that the coordinator admits may bid, if its investment rules allow it.")
    else:
        kinds = listed([str(labels.VALUES[kind]).lower() for kind in rules.eligible_bidders])
        yield _("Only these kinds of bidder may take part, and others with a special authorisation: {kinds}.").format(
            kinds=kinds
        )
    if rules.client_bids:
        yield _("A broker may also bid for its clients, and keeps its own register of their orders.")
    else:
        yield _("Each bids for its own account only.")
    if rules.funds_name_settler:
        yield _("A bidder that is not a bank or a broker settles through one, which it names and which must accept.")


def how_to_quote(terms: Terms) -> Iterator[str]:
    yield from per_tranche(terms, [paragraph(_quote_of(terms, each)) for each in terms.tranches])
    yield _("Rates are annual, on a year of 360 days. Computed prices are rounded to {places} decimals.").format(
        places=terms.rules.price_decimals
    )


def _quote_of(terms: Terms, tranche: Tranche) -> Iterator[str]:
    said = {
        "rate": _("Each bid gives a yield, in percent, with up to {places} decimals."),
        "spread": _("Each bid gives a spread over {reference}, in percentage points, with up to {places} decimals."),
        "discount_rate": _("Each bid gives a discount rate, in percent, with up to {places} decimals."),
        "price": _("Each bid gives the price of one title, without accrued interest, with up to {places} decimals."),
    }[tranche.quote_type]
    yield said.format(places=terms.quote_decimals(tranche), reference=tranche.reference or _("the reference rate"))
    if tranche.coupon_days and tranche.takes_auction_rate:
        yield (
            _("The coupon's spread will be the auction's weighted quote.")
            if tranche.floats
            else _("The coupon rate will be the auction's weighted quote.")
        )
    for bound, text in (
        (tranche.min_quote, _("No quote under {quote} is taken.")),
        (tranche.max_quote, _("No quote over {quote} is taken.")),
    ):
        if bound is not None:
            yield text.format(quote=quote_text(tranche, bound))
    low, high = tranche.suggested_min_quote, tranche.suggested_max_quote
    if low is not None and high is not None:
        yield _("As a guide only, the suggested range is from {low} to {high}.").format(
            low=quote_text(tranche, low), high=quote_text(tranche, high)
        )
    elif low is not None or high is not None:
        said = (
            _("As a guide only, {quote} or more is suggested.")
            if high is None
            else _("As a guide only, {quote} or less is suggested.")
        )
        yield said.format(quote=quote_text(tranche, low if high is None else high))


def how_much(terms: Terms) -> Iterator[str]:
    rules = terms.rules
    sizes = [
        _("The least that a bid may ask for is {minimum} at face value, in multiples of {multiple}.").format(
            minimum=money(round_up_to(terms.minimum_bid(each), rules.bid_multiple), each.currency),
            multiple=money(rules.bid_multiple, each.currency),
        )
        for each in terms.tranches
    ]
    yield from per_tranche(terms, sizes)
    if rules.percent_step:
        yield _(
            "It may instead ask for a percent of the amount finally issued, in multiples of {step}%, or give both, and "
            "then the lesser counts."
        ).format(step=plain(rules.percent_step))
    if rules.max_bids:
        yield _("No bidder may have more than {most} bids.").format(most=figure(rules.max_bids))
    if rules.bidder_cap_percent:
        yield _("One bidder's bids may not add up to more than {cap}% of the most that may be issued.").format(
            cap=plain(rules.bidder_cap_percent)
        )
    if rules.non_competitive_percent:
        yield _("A non-competitive bid gives NC in place of a quote, and an amount.")
    if rules.non_competitive_maximum:
        yield _("One bidder's non-competitive bids may not add up to more than {most}.").format(
            most=money(rules.non_competitive_maximum, terms.currency)
        )


def secrecy(terms: Terms) -> Iterator[str]:
    view = terms.rules.live_view
    yield _("While the auction is open, each bidder sees only its own bids.")
    if view == "sealed":
        yield _("Neither the issuer nor the coordinator sees any until the close.")
    elif view == "no_quotes":
        yield _("The issuer and the coordinator see names and amounts, but no quote, and keep them secret.")
    else:
        yield _("The issuer and the coordinator see names, amounts and quotes, and keep them secret.")
    if view == "ranges":
        said = _("Bidders also see, once a minute, the total demand in the ranges that these quotes bound: {quotes}.")
        bounds = [listed([quote_text(each, quote) for quote in each.quote_ranges]) for each in terms.tranches]
        yield from per_tranche(terms, [said.format(quotes=each) for each in bounds])


def allocation(terms: Terms) -> Iterator[str]:
    if percent := terms.rules.non_competitive_percent:
        yield _(
            "Non-competitive bids are filled first, up to {percent}% of the amount that the issuer chooses, and pro "
            "rata past it. They get the weighted quote of the other awards. With no other winner, nothing is issued."
        ).format(percent=plain(percent))
    yield _("Bids are filled from the best for the issuer onwards, until the amount that it chooses is covered.")
    if terms.pricing == "uniform":
        yield _("The allocation is uniform: every winner gets the quote of the last bid that wins, which is the cut.")
    else:
        yield _("The allocation is multiple: each winner gets its own quote, and the weighted average is published.")
    if terms.ties == "pro_rata":
        yield _("Bids that tie at the cut share what is left pro rata.")
    else:
        yield _("Bids that tie at the cut are filled first in, first out.")
    units = dict.fromkeys(money(terms.rules.award_unit, each.currency) for each in terms.tranches)
    yield _("Awards are made in multiples of {unit}.").format(unit=listed(list(units)))


def decision(terms: Terms) -> Iterator[str]:
    yield _(
        "The issuer has {minutes} minutes from the close to decide. It may issue less than was announced, set a limit "
        "to the quote, or declare the auction void, without liability."
    ).format(minutes=figure(terms.rules.decision_minutes))
    if len(terms.tranches) > 1:
        yield _("The tranches are linked: it shares the amount among them as it sees fit, within their joint maximum.")
    if terms.rules.allows_underwriting:
        yield _("The coordinator may buy, at the cut, what the bids leave, and is not obliged to.")


def option(terms: Terms) -> Iterator[str]:
    rules = terms.rules
    if rules.option_percent:
        yield _(
            "For {minutes} minutes after the result, each winner may buy up to {percent}% more than its competitive "
            "bids won, in multiples of {multiple}, at the price of the weighted quote. It signs with its operation "
            "code, and that is irrevocable. What is taken up adds to the amount placed, and settles on the same day."
        ).format(
            minutes=figure(rules.option_minutes),
            percent=plain(rules.option_percent),
            multiple=figure(rules.bid_multiple),
        )
