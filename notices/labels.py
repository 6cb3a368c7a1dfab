"""What the terms' keys and values are called on screens and in documents."""

from django.utils.translation import gettext_lazy as _

from engine.terms import MAX_TRANCHES
from participants.models import Ground, Kind, Role

STATUSES = {
    "draft": _("Draft"),
    "published": _("Published"),
    "open": _("Open"),
    "closing": _("Closing"),
    "closed": _("Closed"),
    "allocated": _("Allocated"),
    "void": _("Void"),
    "suspended": _("Suspended"),
    "held": _("Held"),
    "cancelled": _("Cancelled"),
}
QUOTE_TYPES = {"rate": _("Rate"), "spread": _("Spread"), "discount_rate": _("Discount rate"), "price": _("Price")}
QUOTE_HEADINGS = {
    "rate": _("Rate (%)"),
    "spread": _("Spread (%)"),
    "discount_rate": _("Discount rate (%)"),
    "price": _("Price"),
}
INSTRUMENTS = {
    "certificado_bursatil": "Certificados bursátiles",
    "cetes": "CETES",
    "bondes": "BONDES",
    "bonos": "BONOS",
    "udibonos": "UDIBONOS",
    "bpa": "BPA",
}
RULEBOOKS = {
    "scotia": _("After Scotia Inverlat's"),
    "actinver": _("After Actinver's"),
    "multivalores": _("After Multivalores'"),
    "banxico": _("After Banco de México's"),
}
ATTACHMENTS = {"prospectus": _("Prospectus"), "supplement": _("Supplement"), "bases": _("The coordinator's own bases")}
SETTLER_STATES = {
    "missing": _("No settling bank named"),
    "named": _("Named, not yet accepted"),
    "accepted": _("Accepted"),
}
VALUES: dict[str, object] = {
    "uniform": _("Uniform"),
    "multiple": _("Multiple"),
    "pro_rata": _("Pro rata"),
    "fifo": _("First in, first out"),
    "par": _("At par"),
    "discount": _("At a discount"),
    "simple": _("Simple"),
    "daily": _("Compounded daily"),
    "before": _("The business day before"),
    "after": _("The next business day"),
    "MXN": _("Pesos"),
    "UDI": "UDI",
    "nearest": _("To the nearest"),
    "down": _("Down"),
    "full": _("Full book"),
    "no_quotes": _("Amounts without quotes"),
    "ranges": _("Full book, and ranges for bidders"),
    "sealed": _("Nothing"),
    "same_day": _("The same day"),
    "next_business_day": _("The next business day"),
    "day_before_issue": _("The business day before issue"),
    **QUOTE_TYPES,
    **INSTRUMENTS,
    **dict(Role.choices),
    **dict(Kind.choices),
}
GROUNDS = dict(Ground.choices)
WAYS_OUT = {"go_on": _("Go on"), "seal": _("Seal the book"), "suspend": _("Suspend"), "cancel": _("Cancel the auction")}
TERMS = {
    "issuer": _("Issuer"),
    "rulebook": _("Rulebook"),
    "amount": _("Amount on offer"),
    "pricing": _("Allocation"),
    "ties": _("Ties"),
    "overallotment": _("Overallotment"),
    "currency": _("Currency"),
    "udi_value": _("UDI value"),
    "programme": _("Programme"),
    "exchange": _("Exchange"),
    "rating": _("Rating"),
    "practice": _("Practice auction"),
    "auction_date": _("Day of the auction"),
    "opens_at": _("Opens"),
    "closes_at": _("Closes"),
    "window_seconds": _("Or stays open for (seconds)"),
    "settlement_date": _("Issue and settlement"),
    "results_date": _("Results"),
    "placement_notice_date": _("Placement notice"),
    "settlement_udi_value": _("Settlement day's UDI"),
    "joint_leads": _("Joint lead managers"),
    "bases_name": _("Your name for the bases"),
    "attachments": _("Attached files"),
    "replaces": _("It replaces"),
}
TRANCHE = {
    "ticker": _("Ticker"),
    "quote_type": _("Bids quote"),
    "term_days": _("Term (days)"),
    "instrument": _("Instrument"),
    "reference": _("Reference"),
    "reference_rate": _("Reference rate (%)"),
    "issued_at": _("Issued"),
    "maximum": _("Tranche maximum"),
    "currency": _("Currency"),
    "face_value": _("Face value"),
    "min_quote": _("Lowest quote allowed"),
    "max_quote": _("Highest quote allowed"),
    "suggested_min_quote": _("Suggested range, from"),
    "suggested_max_quote": _("Suggested range, to"),
    "quote_ranges": _("Boundaries of the live ranges"),
    "coupon_rate": _("Coupon rate (%)"),
    "accrued_days": _("Days of accrued interest"),
    "maturity_date": _("Maturity"),
    "coupon_days": _("Days between coupons"),
    "compounding": _("Interest within a period"),
    "accrued_rate": _("Accrued overnight rate (%)"),
    "holiday_payment": _("A payment due on a holiday is made"),
}
# By the dotted path that a refusal names.
FIELD_LABELS = TERMS | {
    f"tranches.{index}.{name}": label for index in range(MAX_TRANCHES) for name, label in TRANCHE.items()
}
RULES = {
    "minimum_bid": _("Minimum bid (MXN)"),
    "minimum_bid_udi": _("Minimum bid (UDI)"),
    "bid_multiple": _("Bids in multiples of"),
    "award_unit": _("Awards in multiples of"),
    "percent_step": _("Percent bids in steps of"),
    "percent_rounding": _("Rounding of percent bids"),
    "percent_keeps_minimum": _("Percent bids keep the minimum"),
    "max_bids": _("Most bids for one bidder"),
    "bidder_cap_percent": _("Cap for one bidder (%)"),
    "non_competitive_percent": _("Non-competitive bids, up to (% of the amount)"),
    "non_competitive_maximum": _("Non-competitive maximum for one bidder"),
    "option_percent": _("Option after the auction (% of the award)"),
    "option_minutes": _("Minutes to take up the option"),
    "quote_decimals": _("Decimals of a rate or spread"),
    "price_quote_decimals": _("Decimals of a quoted price"),
    "price_decimals": _("Decimals of a computed price"),
    "ties": _("Ties"),
    "live_view": _("Issuer and coordinator see live"),
    "preliminary_book": _("Preliminary blind book"),
    "final_book": _("Final blind book"),
    "public_bids": _("Nameless bids made public"),
    "allows_extension": _("Extension allowed"),
    "allows_linked_tranches": _("Linked tranches allowed"),
    "allows_overallotment": _("Overallotment allowed"),
    "allows_underwriting": _("Underwriting allowed"),
    "captures_accepted_by": _("Captures accepted by"),
    "eligible_bidders": _("Eligible bidders"),
    "client_bids": _("Bids for clients"),
    "funds_name_settler": _("Funds name who settles"),
    "cancellation": _("Cancellation by agreement"),
    "decision_minutes": _("Minutes to decide"),
    "notice_business_days": _("Business days of notice"),
    "notice_by": _("Notice by this hour"),
    "notice_week_before_at": _("Usual notice hour, the week before"),
    "default_opens": _("Usual opening"),
    "default_closes": _("Usual close"),
    "settlement_business_days": _("Business days to settlement"),
    "outage_until": _("Outage limit (hour)"),
    "outage_minutes": _("Outage limit (minutes after opening)"),
    "results_by": _("Results by this hour"),
    "results_within_decision": _("Results within the decision time"),
    "placement_notice_due": _("Placement notice due"),
}


def rule_text(name: str, value: object) -> str:
    """A rule's value with its unit, where its label gives none."""
    return setting_text(value) + ("%" if name == "percent_step" and value is not None else "")


def setting_text(value: object) -> str:
    """A rule's value, from its JSON."""
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_text, value))
    text = "—" if value is None else str(value)
    return f"{int(text):,}" if text.isdigit() else str(VALUES.get(text, text))
