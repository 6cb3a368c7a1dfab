"""Warnings about bids that are valid but look like mistakes. They never depend on another bidder's bids."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TypedDict

from django.db import transaction
from django.utils.translation import gettext as _

from bids.models import UsualRange
from bids.recording import screen
from bids.request_bodies import read_bids
from bids.stored_bids import OfferJson, bids_by, offer_to_json, standing
from engine import Bid, Terms, Tranche, schema
from engine.bids import tranche_of
from engine.errors import BadInput
from engine.estimates import Estimate, estimate
from engine.non_competitive import non_competitive_share
from formats.display import figure
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS

_LIKELY_BASIS_POINTS = {"spread": 10, "rate": 50, "discount_rate": 50}
_LIKE_A_PRICE = 50, 150
_WITH_YIELDS = 200


class CheckedBid(OfferJson):
    """Only the first 200 have a yield in their `estimate`."""

    warnings: list[str]
    estimate: Estimate


class CheckedBids(TypedDict):
    bids: list[CheckedBid]


read_unsigned: schema.Reader[list[Bid]] = schema.record_of(lambda bids: bids, {"bids": read_bids}, ["bids"])


@by(*BIDDERS)
def check_bids(*, viewer: Viewer, document: object) -> CheckedBids:
    """Check bids without sending them. A broken rule is refused as it would be; a likely slip comes back as a
    warning, beside what each would cost.
    """
    given = read_unsigned(document, "")
    bids = screen(viewer.auction, viewer.actor.institution, viewer.invitation, given)
    terms = settlement_terms(viewer.auction)
    return {
        "bids": [
            {**offer_to_json(bid), "warnings": said, "estimate": estimate(terms, bid, with_yield=place < _WITH_YIELDS)}
            for place, (bid, said) in enumerate(zip(bids, own_warnings(viewer, bids), strict=True))
        ]
    }


def own_warnings(viewer: Viewer, bids: Sequence[Bid]) -> list[list[str]]:
    sent = {bid[2:] for bid in standing(bids_by(viewer.auction, [viewer.actor.institution_id]))}
    return [
        [*said, *([_("You already have an identical bid.")] if bid[2:] in sent else [])]
        for bid, said in zip(bids, warnings_among(viewer.terms, bids, usual_ranges(viewer)), strict=True)
    ]


def usual_ranges(viewer: Viewer) -> dict[str, UsualRange]:
    return {each.quote_type: each for each in viewer.actor.institution.usual_ranges.all()}


def warnings_among(terms: Terms, bids: Sequence[Bid], usual: dict[str, UsualRange] | None = None) -> list[list[str]]:
    """Those of each bid of one sending, where cells may have been pasted twice."""
    first = {bid[2:]: index for index, bid in reversed(list(enumerate(bids)))}
    warnings = [
        [*warnings_for(terms, bid, usual), *([_("It repeats a bid above.")] if first[bid[2:]] < index else [])]
        for index, bid in enumerate(bids)
    ]
    if _ends_in_a_total(bids):
        warnings[-1].append(_("It adds up the bids above. Is it a row of totals?"))
    return warnings


def _ends_in_a_total(bids: Sequence[Bid]) -> bool:
    """A ladder may end in the sum of its steps, but then at a quote past theirs, and not among them."""
    quotes, last = [bid.quote for bid in bids[:-1] if not isinstance(bid.quote, str)], bids[-1].quote if bids else ""
    is_among = bool(quotes) and not isinstance(last, str) and min(quotes) < last < max(quotes)
    return is_among and bids[-1].amount == sum(bid.amount or 0 for bid in bids[:-1])


def warnings_for(terms: Terms, bid: Bid, usual: dict[str, UsualRange] | None = None) -> Iterator[str]:
    tranche = tranche_of(terms, bid.ticker)
    own = (usual or {}).get(tranche.quote_type)
    if not isinstance(bid.quote, str):
        yield from _of_the_quote(tranche, bid.quote, own)
    if bid.amount is not None and bid.amount > terms.ceiling(tranche):
        yield _("The amount is larger than the whole issue.")
    elif isinstance(bid.quote, str) and (asked := int(bid.amount or 0)) > (
        most := non_competitive_share(terms, asked, terms.ceiling(tranche))
    ):
        yield _("All the non-competitive bids together can get {most} at most.").format(most=figure(most))
    elif bid.amount is not None and own and own.largest_amount and bid.amount > own.largest_amount:
        yield _("The amount is above your usual largest, {bound}.").format(bound=figure(own.largest_amount))


def _of_the_quote(tranche: Tranche, quote: Decimal, own: UsualRange | None) -> Iterator[str]:
    low, high = tranche.suggested_min_quote, tranche.suggested_max_quote
    is_by_yield, coupon = tranche.quote_type == "rate", tranche.coupon_rate
    below = _("The quote is below the suggested range, which starts at {bound}.")
    above = _("The quote is above the suggested range, which ends at {bound}.")
    if own and (own.low, own.high) != (None, None):
        low, high = own.low, own.high
        below = _("The quote is below the usual range, which starts at {bound}.")
        above = _("The quote is above the usual range, which ends at {bound}.")
    if low is not None and quote < low:
        yield below.format(bound=figure(low))
    elif high is not None and quote > high:
        yield above.format(bound=figure(high))
    elif high is None and is_by_yield and tranche.is_reopenable and _LIKE_A_PRICE[0] <= quote <= _LIKE_A_PRICE[1]:
        yield _("The quote is read as a yield. Did you mean a price?")
    elif high is None and abs(quote) >= _LIKELY_BASIS_POINTS.get(tranche.quote_type, abs(quote) + 1):
        yield _("The quote is read in percent. Did you mean basis points?")
    elif (
        (low, high) == (None, None) and tranche.coupon_days and tranche.highest_wins and quote * 4 < tranche.face_value
    ):
        yield _("The quote is read as the price of one title. Did you mean a yield?")
    elif low is None and is_by_yield and tranche.coupon_days and coupon and quote * 4 < coupon:
        yield _("The yield is far below the coupon of {rate}%. Check the decimal point.").format(rate=figure(coupon))


@by(*BIDDERS)
@transaction.atomic
def set_usual_range(*, viewer: Viewer, quote_type: str, **bounds: Decimal | None) -> None:
    """It holds for your institution, in every auction with that kind of quote, and nobody else sees it.

    What is left out stays as it was, and null clears it.
    """
    saved, _new = viewer.actor.institution.usual_ranges.update_or_create(quote_type=quote_type, defaults=bounds)
    if saved.low is not None and saved.high is not None and saved.low > saved.high:
        raise BadInput("bad_range", "The range must run from the lower figure to the higher.").at("high")
