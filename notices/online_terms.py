"""The keys of the terms that matter only online: who issues, when, and what the documents say."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from engine import schema
from engine.errors import BadInput
from formats.times import read_day, read_moment

ATTACHMENT_KINDS = ("prospectus", "supplement", "bases")


class Attached(NamedTuple):
    kind: str
    name: str
    sha256: str


@dataclass(frozen=True)
class OnlineTerms:
    issuer: str
    practice: bool = False
    opens_at: datetime | None = None
    closes_at: datetime | None = None
    auction_date: date | None = None
    window_seconds: int | None = None
    programme: int | None = None
    settlement_date: date | None = None
    results_date: date | None = None
    placement_notice_date: date | None = None
    exchange: str | None = None
    rating: str | None = None
    joint_leads: tuple[str, ...] = ()
    bases_name: str | None = None
    attachments: tuple[Attached, ...] = ()
    replaces: UUID | None = None


@schema.takes({"type": "string", "format": "uuid"})
def _read_auction_id(value: object, key: str) -> UUID:
    try:
        return UUID(schema.text(36)(value, key))
    except ValueError:
        raise BadInput("bad_value", "{key} must be the id of an auction.", key=key).at(key) from None


_ATTACHED = {"kind": schema.choice(ATTACHMENT_KINDS), "name": schema.text(200), "sha256": schema.text(64)}


ONLINE_READERS: dict[str, schema.Reader[Any]] = {
    "issuer": schema.text(60),
    "practice": schema.flag,
    "opens_at": read_moment,
    "closes_at": read_moment,
    "window_seconds": schema.whole(1, 30 * 86_400),
    "programme": schema.whole(1),
    "exchange": schema.text(120),
    "rating": schema.text(200),
    "joint_leads": schema.sequence(schema.text(200), 10),
    "bases_name": schema.text(200),
    "attachments": schema.sequence(schema.record_of(Attached, _ATTACHED, list(_ATTACHED)), len(ATTACHMENT_KINDS)),
    "replaces": _read_auction_id,
    **dict.fromkeys(("auction_date", "settlement_date", "results_date", "placement_notice_date"), read_day),
}


def parse_online_terms(document: Mapping[str, Any]) -> OnlineTerms:
    given = {key: document[key] for key in ONLINE_READERS if document.get(key) is not None}
    return OnlineTerms(**schema.record(given, "", ONLINE_READERS, ["issuer"]))
