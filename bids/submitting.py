"""A bidder signs its own bids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bids import capturing
from bids.models import CAPTURE_CHANNELS, Channel
from bids.receipts import Accepted
from bids.recording import Origin, record_bids
from bids.refusals import kept_if_refused
from bids.request_bodies import check_key, read_bids
from bids.stored_bids import offer_to_json
from engine import Bid, schema
from notices.admission.codes import check_signature
from notices.models import Invitation
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, Role
from participants.secret_codes import normalised


class _Signed(NamedTuple):
    bids: list[Bid]
    operation_code: str = ""


_READERS: dict[str, schema.Reader[object]] = {"operation_code": schema.text(200), "bids": read_bids}
_read_signed = schema.record_of(_Signed, _READERS, ["bids"])
# A bidder's body, or an operator's.
POSTED_BIDS_SHAPE = schema.record_shape(_READERS | capturing.CAPTURE_READERS, ["bids"])


@by(*BIDDERS, Role.OPERATOR)
def post_bids(*, viewer: Viewer, document: object, key: str) -> Accepted:
    """Send irrevocable bids: a bidder with its operation code, or an operator on a bidder's behalf.

    They are accepted whole or not at all. The same key and body gives the first answer again, even after the close.
    """
    given = document if isinstance(document, dict) else {}
    offers = given["bids"] if isinstance(given.get("bids"), list) else []
    is_desk, channel = viewer.role == Role.OPERATOR, given.get("channel")

    def bidder() -> int | None:
        if is_desk:
            return capturing.captured_for(viewer, given.get("on_behalf_of"), given.get("sender"))
        return viewer.actor.institution_id

    with kept_if_refused(
        viewer, bidder, channel if is_desk and channel in CAPTURE_CHANNELS else Channel.API, key, lambda: offers
    ):
        check_key(key)
        read = capturing.read_capture(document, "") if is_desk else _read_signed(document, "")
    if not isinstance(read, _Signed):
        return capturing.capture_bids(viewer=viewer, key=key, **read)
    bids, code = read
    return submit_bids(viewer=viewer, bids=bids, operation_code=code, key=key, channel=Channel.API)


@by(*BIDDERS)
def submit_bids(*, viewer: Viewer, bids: Sequence[Bid], operation_code: str, key: str, channel: str) -> Accepted:
    def authorise(invitation: Invitation) -> None:
        check_signature(replace(viewer, own_invitation=invitation), operation_code)

    bidder, offers = viewer.actor.institution, list(map(offer_to_json, bids))
    with kept_if_refused(viewer, lambda: bidder.pk, channel, key, lambda: offers):
        answer, _ = record_bids(
            auction=viewer.auction,
            bidder=bidder,
            bids=bids,
            key=key,
            origin=Origin(viewer.actor, channel, authorise),
            body=[normalised(operation_code), offers],
            known=(viewer.window, viewer.invitation, viewer.now, viewer.barred),
        )
    return answer
