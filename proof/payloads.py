"""What is signed, and what a proof file holds. docs/proof.md describes the same, for other programs."""

from typing import NotRequired, TypedDict

from engine.exact import Figure
from engine.quotes import QuoteText
from engine.results import AwardJson, ResultStatus
from formats.times import IsoTime
from proof.statements import Payload, Signature, Statement


class SealedOffer(TypedDict):
    ticker: str
    quote: QuoteText
    amount: Figure | None
    percent: Figure | None


class Identity(TypedDict):
    """Who sent a bid and when, which the sealed book hides behind a commitment."""

    bidder: str
    client: str
    contract: str
    promoter: str
    folio: int
    received_at: IsoTime
    salt: str


class SignedBid(Identity, SealedOffer):
    pass


class ReceiptPayload(Payload):
    id: str
    auction: str
    terms: str
    practice: bool
    bidder_name: str
    channel: str
    declaration: str
    bids: list[SignedBid]


class Receipt(Signature):
    payload: ReceiptPayload


class SealPayload(Payload):
    auction: str
    signed_at: IsoTime
    terms: str
    book: str
    bids: int
    opens_at: IsoTime
    closes_at: IsoTime


class SignedSeal(Signature):
    payload: SealPayload


class BookEntry(SealedOffer):
    commitment: str


class AwardEntry(AwardJson):
    position: int


class TrancheEntry(TypedDict):
    ticker: str
    issued: Figure
    underwritten: Figure
    cut: Figure | None
    weighted_quote: Figure | None
    price: Figure | None


class AwardsPayload(Payload):
    auction: str
    signed_at: IsoTime
    previous: str
    status: ResultStatus
    tranches: list[TrancheEntry]
    awards: str
    settlement_udi_value: Figure | None


class SignedTakeUp(Identity):
    ticker: str
    amount: Figure
    price: Figure


class OptionReceiptPayload(Payload):
    id: str
    auction: str
    terms: str
    practice: bool
    bidder_name: str
    channel: str
    declaration: str
    take_ups: list[SignedTakeUp]


class OptionReceipt(Signature):
    payload: OptionReceiptPayload


class TakeUpEntry(TypedDict):
    """A capture that was `rejected` buys no titles."""

    commitment: str
    ticker: str
    amount: Figure
    rejected: bool
    titles: int
    price: Figure
    cash: Figure


class TakenEntry(TypedDict):
    ticker: str
    taken: Figure


class OptionPayload(Payload):
    auction: str
    signed_at: IsoTime
    previous: str
    closes_at: IsoTime
    tranches: list[TakenEntry]
    take_ups: str
    settlement_udi_value: Figure | None


class Proof(TypedDict):
    """It has `take_ups` once an option has closed. Only the auditor's copy has the openings."""

    format: str
    version: int
    terms: dict[str, object]
    book: list[BookEntry]
    statements: list[Statement]
    awards: list[AwardEntry]
    key_changes: list[list[Statement]]
    openings: NotRequired[list[Identity]]
    take_ups: NotRequired[list[TakeUpEntry]]
    take_up_openings: NotRequired[list[Identity]]
