"""Fixes taken out again, to show that the walk notices. Each reaches only the process that the walk runs in."""

from allocation.book import awards, named
from auction_platform.urls import ENDPOINTS
from bids.stored_bids import all_bids
from notices import viewers
from orders import progress


def _rescissions_are_not_counted(patch):
    patch.setattr(awards, "_AWARDS", awards._AWARDS.replace("coalesce(r.titles, 0)", "0"))


def _orders_stay_in_a_cancelled_bid(patch):
    patch.setattr(progress, "RETURNING", ())


def _a_payment_ignores_its_key(patch):
    endpoint = next(each for each in ENDPOINTS if each.name == "mark_payment")
    patch.setitem(vars(endpoint), "keyed", False)


def _the_room_records_no_look(patch):
    record = viewers.Viewer.record_look
    patch.setattr(
        viewers.Viewer,
        "record_look",
        lambda viewer, through, sight: through in ("room", "scenarios") or record(viewer, through, sight),
    )


def _an_operator_may_cross_and_bid(patch):
    patch.setattr(viewers, "_AT_THE_DESK", ())


def _the_desk_reads_the_whole_book(patch):
    """Never a fault of the product. It shows that the walk would see a leak."""
    patch.setattr(named, "bids_captured_by", lambda auction, _desk: all_bids(auction))


UNDONE = {
    "rescissions": _rescissions_are_not_counted,
    "returned-orders": _orders_stay_in_a_cancelled_bid,
    "payment-key": _a_payment_ignores_its_key,
    "looks": _the_room_records_no_look,
    "former-operator": _an_operator_may_cross_and_bid,
    "desk-secrecy": _the_desk_reads_the_whole_book,
}
