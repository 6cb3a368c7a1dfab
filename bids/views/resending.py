"""A form that is sent again. Whatever is wrong with it this time, its page must not say that it was never sent."""

from collections.abc import Callable, Sequence

from rest_framework.exceptions import ValidationError

from bids.receipts import Accepted, stored_answer
from bids.request_bodies import check_key
from bids.stored_bids import StoredBid, bids_submitted, offer_to_json
from engine import Bid
from engine.errors import Refused
from notices.viewers import Viewer

IsSame = Callable[[list[StoredBid]], bool]


def or_first_answer(viewer: Viewer, key: str, send: Callable[[], Accepted], is_same: IsSame) -> Accepted:
    """`is_same` says whether the bids that got in under this key are the ones that the form holds."""
    check_key(key)
    try:
        return send()
    except (Refused, ValidationError):
        first = viewer.auction.submissions.filter(entered_by=viewer.actor, key=key).first()
        if first is None or not is_same(bids_submitted(viewer.auction, first.pk)):
            raise
        return stored_answer(viewer.auction, first)


def same_as(bids: Sequence[Bid]) -> IsSame:
    return lambda stored: [offer_to_json(each.bid) for each in stored] == list(map(offer_to_json, bids))
