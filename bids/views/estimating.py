"""What each row of a grid would cost, while it is being typed. Nothing is kept, and no other bid is read."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_POST

from bids.views import typed_rows
from bids.views.typed_rows import TypedRow
from engine import Terms
from engine.bids import check_quote, tranche_of
from engine.errors import Refused
from engine.schema import LARGEST_AMOUNT
from notices.terms.udi import settlement_terms
from notices.viewers import viewer_as_is
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of
from web.estimates import estimate_lines

_MOST_ROWS = 20


@login_required
@require_POST
def estimates(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_as_is(actor_of(request), auction_id)
    if not (viewer.is_bidder or viewer.role == Role.OPERATOR):
        raise forbidden()
    terms = settlement_terms(viewer.auction)
    rows = typed_rows.posted_rows(request, ("ticker", "quote", "amount", "percent"))[:_MOST_ROWS]
    return JsonResponse({"rows": [_lines(terms, row) for row in rows]})


def _lines(terms: Terms, row: TypedRow) -> list[str]:
    """A row that is half typed has none. The check step names its faults."""
    bid, faults = typed_rows.bid_of(terms, row)
    if any(each.field in ("ticker", "quote") for each in faults):
        return []
    try:
        quote = check_quote(terms, tranche_of(terms, bid.ticker), bid.quote)
    except Refused:
        return []
    has_size = not faults and (bid.amount is None or 0 < bid.amount <= LARGEST_AMOUNT)
    if not has_size or not (bid.percent is None or (terms.rules.percent_step and 0 < bid.percent <= 100)):
        bid = bid._replace(amount=None, percent=None)
    return estimate_lines(terms, bid._replace(quote=quote))
