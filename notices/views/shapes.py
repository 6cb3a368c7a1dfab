"""The API schema of terms and auctions."""

from engine import terms
from engine.presets import PRESETS
from notices.labels import STATUSES
from web.shapes import DAY, DECIMAL, FIGURE, FLAG, MOMENT, OBJECT, TEXT, WHOLE, many, maybe, one_of, record

_TRANCHE = record(
    "ticker quote_type term_days",
    ticker=TEXT,
    quote_type=one_of(*terms.QUOTE_TYPES),
    term_days=WHOLE,
    instrument=one_of(*terms.INSTRUMENTS),
    issued_at=one_of("par", "discount"),
    currency=one_of(*terms.CURRENCIES),
    reference=TEXT,
    accrued_days=WHOLE,
    quote_ranges=many(DECIMAL),
    **dict.fromkeys(
        (
            "face_value",
            "maximum",
            "reference_rate",
            "min_quote",
            "max_quote",
            "suggested_min_quote",
            "suggested_max_quote",
            "coupon_rate",
        ),
        DECIMAL,
    ),
)
TERMS = record(
    "issuer pricing amount tranches",
    rulebook=one_of(*PRESETS),
    variant=TEXT,
    pricing=one_of("uniform", "multiple"),
    ties=one_of("pro_rata", "fifo"),
    amount=DECIMAL,
    overallotment=DECIMAL,
    currency=one_of(*terms.CURRENCIES),
    udi_value=DECIMAL,
    settlement_udi_value=DECIMAL,
    rules=OBJECT,
    tranches=many(_TRANCHE),
    issuer=TEXT,
    practice=FLAG,
    opens_at=MOMENT,
    closes_at=MOMENT,
    auction_date=DAY,
    window_seconds=WHOLE,
    programme=WHOLE,
    settlement_date=DAY,
    results_date=DAY,
    placement_notice_date=DAY,
    exchange=TEXT,
    rating=TEXT,
)
AUCTION = record(
    "id status opens_at closes_at",
    id=TEXT,
    status=one_of(*STATUSES),
    title=TEXT,
    number=maybe(WHOLE),
    practice=FLAG,
    issuer_name=TEXT,
    coordinator_name=TEXT,
    amount=FIGURE,
    currency=TEXT,
    opens_at=MOMENT,
    closes_at=MOMENT,
    published_at=maybe(MOMENT),
    terms=OBJECT,
    decide_by=maybe(MOMENT),
    your_role=TEXT,
    now=MOMENT,
)
VARIANT = record("name rulebook rules", name=TEXT, rulebook=one_of(*PRESETS), rules=OBJECT)
CODE = record("code", code=TEXT)
AGREEMENT = record("agreed", agreed=FLAG)
