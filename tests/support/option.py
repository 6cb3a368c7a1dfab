"""Auctions with an option, and the passing of its time."""

from datetime import timedelta

from allocation.option.ending import TIME_TO_CHECK, close_option
from formats.times import iso
from journal import keys
from journal.database import now
from notices.models import Auction, Window
from notices.viewers import catch_up
from notices.window.locking import locked_window
from tests.support.cast import triggers_off

OPTION = {"option_percent": "25", "option_minutes": "30"}
NON_COMPETITIVE = {"non_competitive_percent": "10", "percent_step": None}
# Banco de México's example: at 19% a title costs 97.76269, and 1.05 of accrued interest.
BONO = {"ticker": "M 26", "instrument": "bonos", "quote_type": "rate", "term_days": 1071}
BONO |= {"coupon_days": 182, "coupon_rate": "18"}


def end_option(auction_id):
    """The awards are signed anew as of when they would have been, since the proof ties the option's close to them."""
    auction, moment = Auction.objects.get(pk=auction_id), now()
    with triggers_off():
        Window.objects.filter(auction=auction).update(option_closes_at=moment, due_at=moment)
        awards = auction.statements.latest("sequence")
        signed_at = moment - timedelta(minutes=float(auction.terms.rules.option_minutes))
        payload = awards.signed["payload"] | {"signed_at": iso(signed_at)}
        auction.statements.filter(pk=awards.pk).update(
            signed={"payload": payload, **keys.signer().signature_of(payload)}
        )
    catch_up(auction.pk)


def let_the_checks_lapse(auction_id):
    """This process runs the close as it will be run once the desk's time is over."""
    auction = Auction.objects.get(pk=auction_id)
    with locked_window(auction) as (window, _moment):
        if window.due_at:
            close_option(auction, window, window.option_closes_at + TIME_TO_CHECK, "test")


def take_up(sale, bidder, *rows, key=None):
    """A row is a dict, or an amount in millions."""
    wanted = [row if isinstance(row, dict) else {"amount": str(round(row * 10**6))} for row in rows]
    return bidder.post(f"{sale.path}/option", {"operation_code": sale.code(bidder), "take_ups": wanted}, key)


def capture_take_up(sale, bidder, amount, *, operator=None, key=None, **changes):
    call = {"channel": "phone", "sender": bidder.username, "reason": "Sin internet"}
    return (operator or sale.cast.operator).post(
        f"{sale.path}/option/captures", call | {"amount": amount} | changes, key
    )
