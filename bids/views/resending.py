"""A form that is sent again. Whatever is wrong with it this time, its page must not say that it was never sent."""

from collections.abc import Callable

from rest_framework.exceptions import ValidationError

from bids.receipts import Accepted, stored_answer
from bids.request_bodies import check_key
from engine.errors import Refused
from notices.viewers import Viewer


def or_first_answer(viewer: Viewer, key: str, send: Callable[[], Accepted]) -> Accepted:
    check_key(key)
    try:
        return send()
    except (Refused, ValidationError) as error:
        first = viewer.auction.submissions.filter(entered_by=viewer.actor, key=key).first()
        if first is None or (isinstance(error, Refused) and error.code == "key_reused"):
            raise
        return stored_answer(viewer.auction, first)
