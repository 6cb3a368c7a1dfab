"""The one way to take up the option, for every channel."""

import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import DatabaseError, transaction
from psycopg.errors import RaiseException

from allocation.models import OptionSubmission, TakeUp
from allocation.option import receipts
from allocation.option.receipts import TakenUp
from allocation.option.rights import no_option, rights_in
from bids.models import Channel
from bids.recording import Origin, check_admitted
from bids.refusals import kept_if_refused
from bids.request_bodies import MAX_BIDS, check_key, words
from engine import Tranche, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Conflict, Forbidden, Refused, quoted, refuse_all
from engine.pricing import cash_at
from journal import entries, keys
from journal.database import allow_work_on
from notices.admission.codes import check_signature
from notices.terms.udi import settlement_terms
from notices.viewers import Viewer, standing_of
from notices.window.locking import locked_window, save_window
from participants.access import by
from participants.models import BIDDERS, Institution
from proof.statements import canonical


class Wanted(NamedTuple):
    amount: int
    ticker: str = ""
    client: str = ""
    contract: str = ""
    promoter: str = ""


class Priced(NamedTuple):
    """A take-up as it would be stored, and what it would cost."""

    wanted: Wanted
    tranche: Tranche
    quote: Decimal
    price: Decimal
    titles: int
    cash: Decimal


class _Signed(NamedTuple):
    take_ups: tuple[Wanted, ...]
    operation_code: str = ""


_WANTED: dict[str, schema.Reader[Any]] = {
    "amount": schema.amount(1),
    "ticker": words(40),
    "client": words(200),
    "contract": words(40),
    "promoter": words(40),
}
read_signed = schema.record_of(
    _Signed,
    {
        "operation_code": schema.text(200),
        "take_ups": schema.sequence(schema.record_of(Wanted, _WANTED, ["amount"]), MAX_BIDS),
    },
    ["take_ups"],
)


@by(*BIDDERS)
def take_up(*, viewer: Viewer, document: object, key: str, channel: str = Channel.API) -> TakenUp:
    """Buy more under the option, irrevocably, at the weighted quote's price. They are accepted whole or not at all.

    The same key and take-ups give the first receipt again, even after the option has closed.
    """
    check_key(key)
    wanted, code = read_signed(document, "")
    bidder, sent = viewer.actor.institution, [each._asdict() for each in wanted]
    with kept_if_refused(viewer, lambda: bidder.pk, channel, key, lambda: sent):
        require_signature(viewer, key, code)
        require_no_orders(viewer, wanted)
        return record(viewer, bidder, wanted, Origin(viewer.actor, channel), key, sent)[0]


def require_signature(viewer: Viewer, key: str, code: str) -> None:
    """Outside any transaction, which would undo the count of wrong codes. A retry binds nothing new."""
    if not viewer.auction.option_submissions.filter(institution=viewer.actor.institution_id, key=key).exists():
        check_signature(viewer, code)


def require_no_orders(viewer: Viewer, wanted: Sequence[Wanted]) -> None:
    """A client that came in through orders takes up through them too, which keeps its share and its letter right."""
    orders = viewer.auction.orders.filter(member=viewer.actor.institution_id)
    known = {number.casefold() for number in orders.values_list("contract", flat=True).distinct()}
    refuse_all(
        [
            Refused(
                "has_orders",
                "The contract {number} has orders in this auction. Take up for it on clients' orders.",
                number=quoted(each.contract),
            ).at(f"take_ups.{index}.contract")
            for index, each in enumerate(wanted)
            if each.contract.casefold() in known
        ]
    )


def plan(viewer: Viewer, bidder: Institution, wanted: Sequence[Wanted]) -> list[Priced]:
    """Or a refusal that names each take-up at fault."""
    require_open(viewer)
    _window, invitation, _moment, barred = standing_of(viewer.auction.pk, bidder.pk)
    if invitation is None:
        raise Forbidden("not_invited", "{name} is not invited to this auction.", name=bidder.name)
    check_admitted(bidder, invitation, barred)
    if not wanted:
        raise BadInput("no_bids", "Enter an amount to take up.").at("take_ups.0.amount")
    terms, rights = settlement_terms(viewer.auction), {r["ticker"]: r for r in rights_in(viewer.auction, [bidder.pk])}
    asked, planned, faults = Counter[str](), [], []
    for index, each in enumerate(wanted):
        try:
            tranche = _tranche_for(viewer, each)
            right = rights.get(tranche.ticker)
            if right is None:
                raise Refused(
                    "no_option", "{name} has no option in {ticker}.", name=bidder.name, ticker=tranche.ticker
                ).at("amount")
            asked[tranche.ticker] += each.amount
            if asked[tranche.ticker] > int(right["left"]):
                raise over_option(int(right["left"]), tranche)
        except Refused as refusal:
            faults.append(refusal.at(f"take_ups.{index}.{refusal.field}"))
        else:
            price, titles = Decimal(right["price"]), each.amount // tranche.face_value
            cash = cash_at(terms, tranche, price)(titles)
            planned.append(
                Priced(each._replace(ticker=tranche.ticker), tranche, Decimal(right["quote"]), price, titles, cash)
            )
    refuse_all(faults)
    return planned


def over_option(left: int, tranche: Tranche) -> Refused:
    return Refused(
        "over_option",
        "That passes the {left} {currency} of {ticker} that are left to take up.",
        left=f"{left:,}",
        currency=tranche.currency,
        ticker=tranche.ticker,
    ).at("amount")


def require_open(viewer: Viewer) -> None:
    if viewer.option is None:
        raise no_option(viewer)
    if viewer.option != "open":
        raise _closed()


def record(
    viewer: Viewer, bidder: Institution, wanted: Sequence[Wanted], origin: Origin, key: str, body: object
) -> tuple[TakenUp, bool]:
    """Gives the answer, and whether this call is the one that recorded it. The caller has checked who asks."""
    auction, digest = viewer.auction, keys.keyed_digest("take-up", canonical(body))
    # Before the lock, which bids may still be waiting for.
    if viewer.option is None:
        raise no_option(viewer)
    with locked_window(auction) as (window, moment):
        allow_work_on(len(wanted))
        submission = auction.option_submissions.filter(institution=bidder, key=key).first()
        if submission and submission.body_digest != digest:
            raise Conflict("key_reused", "Another take-up was already accepted under this key. Check yours first.")
        if is_new := submission is None:
            planned = plan(replace(viewer, window=window, now=moment), bidder, wanted)
            submission = auction.option_submissions.create(
                institution=bidder,
                bidder_name=bidder.name,
                key=key,
                body_digest=digest,
                signing_key=keys.signer().fingerprint,
                entered_by=origin.person,
                channel=origin.channel,
                desk=origin.desk,
                sender=origin.sender,
                reason=origin.reason,
            )
            _store(submission, planned)
            save_window(window)
        assert submission
        answer = receipts.answer_for(auction, submission)
        if is_new:
            folios = ", ".join(str(each["folio"]) for each in answer["take_ups"][:20])
            details = {"bidder": bidder.slug, "folios": folios, "channel": origin.channel, "sender": origin.sender}
            entries.record("option.taken_up", actor=origin.person, auction=auction.pk, **details)
    return answer, is_new


def _tranche_for(viewer: Viewer, wanted: Wanted) -> Tranche:
    tranche, multiple = tranche_of(viewer.terms, wanted.ticker), viewer.rules.bid_multiple
    if wanted.amount % multiple:
        raise Refused("not_multiple", "The amount must be a multiple of {multiple}.", multiple=f"{multiple:,}").at(
            "amount"
        )
    if not viewer.rules.client_bids and (wanted.client or wanted.contract or wanted.promoter):
        raise Refused("own_account_only", "This auction takes bids for the bidder's own account only.").at("client")
    return tranche


def _store(submission: OptionSubmission, planned: Sequence[Priced]) -> None:
    rows = (
        TakeUp(
            auction_id=submission.auction_id,
            submission=submission,
            quote=each.quote,
            price=each.price,
            salt=secrets.token_hex(16),
            **each.wanted._asdict(),
        )
        for each in planned
    )
    try:
        with transaction.atomic():
            TakeUp.objects.bulk_create(rows)
    except DatabaseError as error:
        # The close passed between the plan and the trigger.
        raise _closed() if isinstance(error.__cause__, RaiseException) else error from None


def _closed() -> Conflict:
    return Conflict("closed", "The option has closed.")
