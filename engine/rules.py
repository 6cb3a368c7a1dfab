"""A rulebook's settings, with a convocatoria's overrides applied."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from typing import Any

from engine import schema
from engine.errors import BadInput
from engine.presets import ADDED_SETTINGS, FIRST_SETTINGS, OFF_UNLESS_SET, PRESETS

BIDDER_KINDS = ("bank", "broker", "fund", "pension_fund", "insurer", "foreign", "company", "individual")
CHOICES = {
    "percent_rounding": ("nearest", "down"),
    "ties": ("pro_rata", "fifo"),
    "live_view": ("full", "no_quotes", "ranges", "sealed"),
    "captures_accepted_by": ("issuer", "coordinator"),
    "placement_notice_due": ("same_day", "next_business_day", "day_before_issue"),
}


@dataclass(frozen=True)
class Rules:
    minimum_bid: int
    minimum_bid_udi: int | None
    bid_multiple: int
    award_unit: int
    percent_step: Decimal | None
    percent_rounding: str
    percent_keeps_minimum: bool
    max_bids: int | None
    bidder_cap_percent: Decimal | None
    quote_decimals: int
    price_quote_decimals: int
    price_decimals: int
    ties: str
    live_view: str
    preliminary_book: bool
    final_book: bool
    public_bids: bool
    allows_extension: bool
    allows_linked_tranches: bool
    allows_overallotment: bool
    allows_underwriting: bool
    captures_accepted_by: str
    eligible_bidders: tuple[str, ...] | None
    client_bids: bool
    funds_name_settler: bool
    cancellation: bool
    decision_minutes: Decimal
    notice_business_days: int
    notice_by: time | None
    notice_week_before_at: time | None
    default_opens: time | None
    default_closes: time | None
    settlement_business_days: int | None
    outage_until: time | None
    outage_minutes: int | None
    results_by: time | None
    results_within_decision: bool
    placement_notice_due: str | None
    stops_when_covered: bool = False
    non_competitive_percent: Decimal | None = None
    non_competitive_maximum: int | None = None
    option_percent: Decimal | None = None
    option_minutes: Decimal | None = None


FLAGS = tuple(name for name, kind in Rules.__annotations__.items() if kind is bool)
TIMES = tuple(name for name, kind in Rules.__annotations__.items() if kind == time | None)

_READERS: dict[str, schema.Reader[Any]] = {
    **dict.fromkeys(FLAGS, schema.flag),
    **dict.fromkeys(TIMES, schema.optional(schema.time_of_day)),
    **{name: schema.choice(options) for name, options in CHOICES.items()},
    **dict.fromkeys(("minimum_bid", "bid_multiple", "award_unit"), schema.amount(1)),
    **dict.fromkeys(("quote_decimals", "price_quote_decimals", "price_decimals"), schema.whole(0, 10)),
    **dict.fromkeys(
        ("percent_step", "bidder_cap_percent", "non_competitive_percent", "option_percent"),
        schema.optional(schema.bounded("0.000001", "100")),
    ),
    **dict.fromkeys(("minimum_bid_udi", "non_competitive_maximum"), schema.optional(schema.amount(1))),
    "option_minutes": schema.optional(schema.bounded("0.01", "525600")),
    "max_bids": schema.optional(schema.whole(1, 1_000_000)),
    "eligible_bidders": schema.optional(schema.sequence(schema.choice(BIDDER_KINDS), len(BIDDER_KINDS))),
    "decision_minutes": schema.bounded("0.01", "525600"),
    "notice_business_days": schema.whole(0, 60),
    "settlement_business_days": schema.optional(schema.whole(0, 60)),
    "outage_minutes": schema.optional(schema.whole(0, 1440)),
    "placement_notice_due": schema.optional(schema.choice(CHOICES["placement_notice_due"])),
}
read_overrides: schema.Reader[object] = schema.record_of(dict, _READERS)


def merge_settings(rulebook: str, overrides: object) -> dict[str, object]:
    """Every setting as JSON, which is what published terms store.

    Terms that state all of the first settings stand alone: they take nothing from a preset, whatever it gains later.
    """
    given = overrides if isinstance(overrides, dict) else {}
    read_overrides({} if overrides is None else overrides, "rules")
    if given.keys() >= FIRST_SETTINGS:
        return ADDED_SETTINGS | given
    price_quotes = {"price_quote_decimals": given["quote_decimals"]} if "quote_decimals" in given else {}
    return PRESETS[rulebook] | price_quotes | given


def settings_to_publish(rulebook: str, overrides: object) -> dict[str, object]:
    """As `merge_settings`, but new terms get today's value of any setting that they leave out, whatever they copied."""
    given = overrides if isinstance(overrides, dict) else {}
    merged = merge_settings(rulebook, {name: PRESETS[rulebook][name] for name in ADDED_SETTINGS} | given)
    return {name: value for name, value in merged.items() if value is not None or name not in OFF_UNLESS_SET}


def parse_rules(rulebook: str, overrides: object) -> Rules:
    return Rules(**schema.record(merge_settings(rulebook, overrides), "rules", _READERS))


def check_together(rules: Rules) -> None:
    """The settings that need one another, or rule one another out."""
    if rules.non_competitive_percent and rules.percent_step:
        raise BadInput(
            "not_allowed",
            "Non-competitive bids (non_competitive_percent) cannot go with bids by percent. Set percent_step to none.",
        ).at("rules.percent_step")
    for name, needed in (
        ("non_competitive_maximum", "non_competitive_percent"),
        ("option_percent", "option_minutes"),
        ("option_minutes", "option_percent"),
    ):
        if getattr(rules, name) and not getattr(rules, needed):
            raise schema.missing(f"rules.{needed}")
