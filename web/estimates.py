"""An estimate of a bid's cost, in words."""

from decimal import Decimal

from django.utils.translation import gettext as _

from engine import Bid, Terms
from engine.bids import tranche_of
from engine.estimates import Estimate, estimate, is_worth_estimating
from formats.display import figure, money


def estimate_lines(terms: Terms, bid: Bid) -> list[str]:
    """None where they would add nothing. The bid's quote is valid."""
    tranche = tranche_of(terms, bid.ticker)
    if not is_worth_estimating(terms, tranche):
        return []
    found = estimate(terms, bid)
    if found["basis"] == "unknown":
        return [_("It pays the price of the weighted quote, which the auction sets.")]
    figures = (
        (_("Price {figure}"), found["price"]),
        (_("accrued {figure}"), found["accrued"] if Decimal(found["accrued"]) else None),
        (_("spread {figure}%"), found["spread"] if tranche.highest_wins else None),
        (_("yield {figure}%"), found["yield_percent"]),
    )
    lines = [" · ".join(said.format(figure=figure(value)) for said, value in figures if value)]
    if found["cash"]:
        lines.append(_cash(found))
        if bid.percent:
            lines.append(_("If the amount announced is issued."))
        if tranche.currency == "UDI" and not terms.settlement_udi_value:
            lines.append(_("Indicative, at a UDI of {value}.").format(value=terms.udi_value))
    return lines


def _cash(found: Estimate) -> str:
    said = {
        "exact": _("If it wins whole, it pays {cash}."),
        "at_most": _("If it wins whole, it pays {cash} at most: the cut may cost less."),
        "if_weighted": _(
            "If it wins whole, it pays {cash}, plus about {point} for each basis point that the weighted quote ends "
            "above yours (less, if below)."
        ),
    }[found["basis"]]
    return said.format(cash=money(found["cash"]), point=money(found["cash_per_point"], places=0))
