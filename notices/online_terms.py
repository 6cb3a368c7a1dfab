"""The keys of the terms that matter only online: who issues, when, and what the documents say."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from engine import schema
from formats.times import read_day, read_moment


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


ONLINE_READERS: dict[str, schema.Reader[Any]] = {
    "issuer": schema.text(60),
    "practice": schema.flag,
    "opens_at": read_moment,
    "closes_at": read_moment,
    "window_seconds": schema.whole(1, 30 * 86_400),
    "programme": schema.whole(1),
    "exchange": schema.text(120),
    "rating": schema.text(200),
    **dict.fromkeys(("auction_date", "settlement_date", "results_date", "placement_notice_date"), read_day),
}


def parse_online_terms(document: Mapping[str, Any]) -> OnlineTerms:
    given = {key: document[key] for key in ONLINE_READERS if document.get(key) is not None}
    return OnlineTerms(**schema.record(given, "", ONLINE_READERS, ["issuer"]))
