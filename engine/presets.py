"""The four published rulebooks, as data. They follow public documents and imply no affiliation."""

from typing import NamedTuple

# The settings that all published terms state. This list never changes.
FIRST_SETTINGS = frozenset(
    """
    minimum_bid minimum_bid_udi bid_multiple award_unit percent_step percent_rounding percent_keeps_minimum
    max_bids bidder_cap_percent quote_decimals price_quote_decimals price_decimals ties live_view
    preliminary_book final_book public_bids allows_extension allows_linked_tranches allows_overallotment
    allows_underwriting captures_accepted_by eligible_bidders client_bids funds_name_settler cancellation
    decision_minutes notice_business_days notice_by notice_week_before_at default_opens default_closes
    settlement_business_days outage_until outage_minutes results_by results_within_decision placement_notice_due
    """.split()  # noqa: SIM905
)
# Published terms leave these out while they are off, so that an older verifier still reads them.
OFF_UNLESS_SET = ("non_competitive_percent", "non_competitive_maximum", "option_percent", "option_minutes")
# Each setting added since, with the value under which an auction runs as it did before the setting existed. Terms
# that were published without the setting get this value, so it never changes either.
ADDED_SETTINGS: dict[str, object] = {"stops_when_covered": False, **dict.fromkeys(OFF_UNLESS_SET)}

_BROKER: dict[str, object] = {
    "minimum_bid": "100000",
    "minimum_bid_udi": None,
    "bid_multiple": "100",
    "award_unit": "100",
    "percent_step": "1",
    "percent_rounding": "down",
    "percent_keeps_minimum": False,
    "stops_when_covered": True,
    "max_bids": None,
    "bidder_cap_percent": None,
    "quote_decimals": 2,
    "price_quote_decimals": 5,
    "price_decimals": 4,
    "ties": "pro_rata",
    "live_view": "full",
    "preliminary_book": True,
    "final_book": True,
    "public_bids": False,
    "allows_extension": False,
    "allows_linked_tranches": True,
    "allows_overallotment": True,
    "allows_underwriting": True,
    "captures_accepted_by": "issuer",
    "eligible_bidders": None,
    "client_bids": True,
    "funds_name_settler": False,
    "cancellation": False,
    "decision_minutes": 60,
    "notice_business_days": 1,
    "notice_by": None,
    "notice_week_before_at": None,
    "default_opens": None,
    "default_closes": None,
    "settlement_business_days": None,
    "outage_until": "12:00",
    "outage_minutes": None,
    "results_by": "17:00",
    "results_within_decision": False,
    "placement_notice_due": "same_day",
    **dict.fromkeys(OFF_UNLESS_SET),
}

PRESETS: dict[str, dict[str, object]] = {
    "scotia": _BROKER
    | {
        "percent_rounding": "nearest",
        "allows_extension": True,
        "cancellation": True,
        "notice_business_days": 0,
        "notice_by": "08:30",
        "default_opens": "09:00",
        "default_closes": "14:00",
        "placement_notice_due": "next_business_day",
    },
    "actinver": _BROKER
    | {
        "minimum_bid": "10000",
        "minimum_bid_udi": "2000",
        "percent_step": "0.01",
        "percent_keeps_minimum": True,
        "decision_minutes": 120,
        "results_within_decision": True,
    },
    "multivalores": _BROKER
    | {
        "percent_step": "5",
        "max_bids": 10,
        "price_decimals": 6,
        "ties": "fifo",
        "live_view": "no_quotes",
        "captures_accepted_by": "coordinator",
        "decision_minutes": 30,
        "default_opens": "11:00",
        "default_closes": "12:00",
        "settlement_business_days": 1,
        "outage_until": None,
        "outage_minutes": 30,
        "results_by": None,
        "placement_notice_due": "day_before_issue",
    },
    "banxico": _BROKER
    | {
        "minimum_bid": "5000",
        "minimum_bid_udi": "5000",
        "bid_multiple": "5000",
        "award_unit": "1000",
        "percent_step": None,
        "bidder_cap_percent": "60",
        "price_decimals": 7,
        "live_view": "sealed",
        "preliminary_book": False,
        "final_book": False,
        "public_bids": True,
        "allows_extension": True,
        "allows_linked_tranches": False,
        "allows_overallotment": False,
        "allows_underwriting": False,
        "captures_accepted_by": "coordinator",
        "eligible_bidders": ["bank", "broker", "fund", "pension_fund"],
        "client_bids": False,
        "funds_name_settler": True,
        "decision_minutes": 300,
        "notice_business_days": 0,
        "notice_week_before_at": "12:00",
        "default_closes": "13:30",
        "settlement_business_days": 2,
        "outage_until": None,
        "results_by": "18:30",
        "placement_notice_due": None,
    },
}


class Customs(NamedTuple):
    """What is usually sold under a rulebook, and how its annex lays out the bid form. No rule depends on these.

    A form that is a letter is written under a syndication contract, and takes spreads in basis points. The other kind
    is an application, which takes amounts in thousands and has two signatures.
    """

    form_rows: int
    form_is_letter: bool = True
    form_is_to_the_desk: bool = False
    instrument: str = "certificado_bursatil"


CUSTOMS = {
    "scotia": Customs(10),
    "actinver": Customs(6),
    "multivalores": Customs(10, form_is_to_the_desk=True),
    "banxico": Customs(6, form_is_letter=False, instrument="cetes"),
}
