"""What was taken up under the option, as it is stored. Nothing here decides who may see it."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Sum

from allocation.models import OptionRescission, TakeUp
from engine import Terms
from engine.exact import plain
from formats.times import iso
from journal.database import require_replicated
from notices.models import Auction, Window
from proof.book import commitment, take_up_entry
from proof.payloads import OptionPayload, SignedTakeUp, TakeUpEntry


class StoredTakeUp(NamedTuple):
    id: int
    folio: int
    received_at: datetime
    ticker: str
    amount: int
    quote: Decimal
    price: Decimal
    client: str
    contract: str
    promoter: str
    salt: str
    submission_id: UUID
    institution_id: int
    bidder: str
    bidder_name: str
    channel: str
    entered_by: str
    desk_id: int | None
    is_accepted: bool | None
    note: str | None
    rescinded: int

    @property
    def is_rejected(self) -> bool:
        return self.is_accepted is False

    @property
    def awaits_check(self) -> bool:
        return self.desk_id is not None and self.is_accepted is None

    @property
    def signed(self) -> SignedTakeUp:
        return {
            "folio": self.folio,
            "bidder": self.bidder,
            "received_at": iso(self.received_at),
            "salt": self.salt,
            "client": self.client,
            "contract": self.contract,
            "promoter": self.promoter,
            "ticker": self.ticker,
            "amount": plain(self.amount),
            "price": plain(self.price),
        }


_OF_SUBMISSION = (
    "institution_id",
    "institution__slug",
    "bidder_name",
    "channel",
    "entered_by__name",
    "desk_id",
    "review__is_accepted",
    "review__note",
)
_COLUMNS = (*StoredTakeUp._fields[:12], *(f"submission__{name}" for name in _OF_SUBMISSION))


def take_ups_in(auction: Auction, institutions: Collection[int] | None = None, **only: Any) -> list[StoredTakeUp]:
    """In folio order, once no failover can lose them."""
    if auction.terms.rules.option_percent is None:
        return []
    if institutions is not None:
        only["submission__institution__in"] = list(institutions)
    found = TakeUp.objects.filter(auction=auction, **only).values_list(*_COLUMNS)
    rows = list(found.annotate(rescinded=Sum("rescissions__titles", default=0)).order_by("folio"))
    if rows:
        require_replicated(("take-up", auction.pk), rows[-1][1])
    return list(map(StoredTakeUp._make, rows))


def listed_for_proof(auction: Auction, terms: Terms) -> list[tuple[TakeUpEntry, StoredTakeUp]]:
    """By commitment, which tells nothing of who came first."""

    def entry_of(each: StoredTakeUp) -> TakeUpEntry:
        committed = commitment(str(auction.pk), each.signed)
        return take_up_entry(terms, committed, each.ticker, each.amount, each.price, rejected=each.is_rejected)

    return sorted(((entry_of(each), each) for each in take_ups_in(auction)), key=lambda pair: pair[0]["commitment"])


def signed_option(auction: Auction) -> OptionPayload | None:
    if auction.terms.rules.option_percent is None:
        return None
    signed = auction.statements.filter(signed__payload__type="option").values_list("signed", flat=True).first()
    return signed["payload"] if signed else None


def published_take_up(auction: Auction, window: Window) -> dict[str, int]:
    """By ticker, at face value. Empty until the option has closed."""
    signed = signed_option(auction) if window.option_closes_at and not window.due_at else None
    return {each["ticker"]: int(each["taken"]) for each in signed["tranches"]} if signed else {}


def rescinded_take_ups(**only: object) -> Counter[tuple[UUID, str]]:
    """Titles, by auction and ticker."""
    found = OptionRescission.objects.filter(**{f"take_up__{name}": value for name, value in only.items()})
    sums = found.values_list("take_up__auction", "take_up__ticker").annotate(Sum("titles"))
    return Counter({(auction, ticker): int(titles) for auction, ticker, titles in sums})
