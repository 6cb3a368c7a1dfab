"""The API schema of books, decisions and results."""

from web.shapes import DECIMAL, FIGURE, FLAG, MOMENT, OBJECT, TEXT, WHOLE, many, maybe, one_of, record

_AWARD = {
    "requested": FIGURE,
    "awarded": FIGURE,
    "titles": WHOLE,
    "awarded_quote": maybe(FIGURE),
    "price": maybe(FIGURE),
    "cash": FIGURE,
}
_LEVEL = record(
    "quote amount count cumulative", quote=FIGURE, amount=FIGURE, count=WHOLE, cumulative=FIGURE, awarded=FIGURE
)
BID = record(
    "folio received_at bidder ticker state",
    folio=WHOLE,
    received_at=MOMENT,
    bidder=TEXT,
    bidder_name=TEXT,
    ticker=TEXT,
    quote=FIGURE,
    amount=maybe(FIGURE),
    percent=maybe(FIGURE),
    client=TEXT,
    contract=TEXT,
    promoter=TEXT,
    channel=TEXT,
    state=one_of("standing", "struck", "cancelled", "withdrawn"),
    reason=maybe(TEXT),
    receipt=TEXT,
    cancellation_asked=FLAG,
    awaits_check=FLAG,
    by_coordinator=FLAG,
    **_AWARD,
)
BOOK = record(
    "view tranches",
    view=one_of("named", "full", "no_quotes", "sealed"),
    book_version=maybe(WHOLE),
    tranches=many(record("ticker bids", ticker=TEXT, bids=many(BID), total=FIGURE, levels=many(_LEVEL))),
)
BLIND_BOOK = record(
    "stage tranches",
    stage=one_of("preliminary", "final"),
    tranches=many(record("ticker levels", ticker=TEXT, levels=many(_LEVEL))),
)
DECISION = record(
    tranches=many(record("amount", ticker=TEXT, amount=DECIMAL, limit=maybe(DECIMAL), underwrite=FLAG)),
    void=FLAG,
    reason=TEXT,
    book_version=WHOLE,
)
DECIDED = record("agreed waiting_for", agreed=FLAG, waiting_for=many(TEXT))
RESULT = record(
    "status tranches",
    status=one_of("allocated", "void"),
    book_version=WHOLE,
    invalid=many(record(folio=WHOLE, code=TEXT, message=TEXT)),
    tranches=many(
        record(
            "ticker issued cut",
            ticker=TEXT,
            currency=TEXT,
            titles=WHOLE,
            insight=maybe(OBJECT),
            bids=many(record("folio", folio=WHOLE, bidder=TEXT, quote=FIGURE, **_AWARD)),
            **dict.fromkeys(("issued", "underwritten", "demand", "cover"), FIGURE),
            **dict.fromkeys(
                (
                    "cut",
                    "weighted_quote",
                    "price",
                    "equivalent_yield",
                    "best_quote",
                    "worst_quote",
                    "filled_at_cut_percent",
                ),
                maybe(FIGURE),
            ),
        )
    ),
)
