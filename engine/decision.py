"""The issuer's choice: an amount and a limit for each tranche, or a void auction."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from engine import schema
from engine.errors import BadInput, Refused, quoted
from engine.exact import Figure, plain
from engine.terms import MAX_TRANCHES, Terms, check_multiple


class TrancheDecisionJson(TypedDict):
    ticker: str
    amount: Figure
    limit: Figure | None
    underwrite: bool


class DecisionJson(TypedDict, total=False):
    """Either `tranches`, or `void` with its reason."""

    tranches: list[TrancheDecisionJson]
    void: bool
    reason: str


@dataclass(frozen=True)
class TrancheDecision:
    ticker: str
    amount: int
    limit: Decimal | None = None
    underwrite: bool = False


@dataclass(frozen=True)
class Decision:
    tranches: tuple[TrancheDecision, ...] = ()
    void: bool = False
    reason: str = ""

    def for_ticker(self, ticker: str) -> TrancheDecision:
        return next((each for each in self.tranches if each.ticker == ticker), TrancheDecision(ticker, 0))

    def to_json(self) -> DecisionJson:
        if self.void:
            return {"void": True, "reason": self.reason} if self.reason else {"void": True}
        return {
            "tranches": [
                {"ticker": t.ticker, "amount": plain(t.amount), "limit": plain(t.limit), "underwrite": t.underwrite}
                for t in self.tranches
            ]
        }


_TRANCHE: dict[str, schema.Reader[Any]] = {
    "ticker": schema.optional(schema.text(40)),
    "amount": schema.amount(0),
    "limit": schema.optional(schema.decimal),
    "underwrite": schema.flag,
}
read_book_version = schema.optional(schema.whole(0))
_DECISION: dict[str, schema.Reader[Any]] = {
    "tranches": schema.sequence(schema.record_of(dict, _TRANCHE, ["amount"]), MAX_TRANCHES),
    "void": schema.flag,
    "reason": schema.optional(schema.text(500)),
    "book_version": schema.later(read_book_version),
}
DECISION_SHAPE = schema.record_shape(_DECISION)


def parse_decision(terms: Terms, document: object) -> Decision:
    """Read a decision from decoded JSON and hold it to the terms, or raise `Refused` quoting the key at fault."""
    given = schema.record(document, "", _DECISION)
    if given.get("void"):
        if given.get("tranches"):
            raise BadInput("bad_value", "A void decision has no tranches.").at("tranches")
        return Decision(void=True, reason=given.get("reason") or "")
    if not given.get("tranches"):
        raise schema.missing("tranches")
    chosen: dict[str, TrancheDecision] = {}
    total = Fraction(0)
    for index, values in enumerate(given["tranches"]):
        key = f"tranches.{index}"
        tranche = terms.tranche(values.get("ticker"))
        if tranche is None:
            raise Refused(
                "unknown_tranche",
                "{key} is not a tranche of the terms: {ticker}.",
                key=f"{key}.ticker",
                ticker=quoted(values.get("ticker") or ""),
            ).at(f"{key}.ticker")
        if tranche.ticker in chosen:
            raise BadInput("repeated", "The ticker {ticker} appears twice.", ticker=quoted(tranche.ticker))
        check_multiple(values["amount"], terms.rules.award_unit, f"{key}.amount")
        if values["amount"] > terms.ceiling(tranche):
            raise Refused(
                "over_maximum",
                "{key} is above the most that may be issued, {most}.",
                key=f"{key}.amount",
                most=f"{terms.ceiling(tranche):,}",
            ).at(f"{key}.amount")
        if values.get("underwrite") and not terms.rules.allows_underwriting:
            raise Refused("not_allowed", "These rules allow no underwriting (underwrite, allows_underwriting).").at(
                f"{key}.underwrite"
            )
        chosen[tranche.ticker] = TrancheDecision(**values | {"ticker": tranche.ticker})
        total += terms.convert(values["amount"], tranche.currency, terms.currency)
    if total > terms.joint_maximum:
        raise Refused(
            "over_maximum",
            "Together, the tranches' amounts pass the joint maximum of {most} {currency}.",
            most=f"{terms.joint_maximum:,}",
            currency=terms.currency,
        ).at("tranches.0.amount")
    return Decision(tuple(chosen.values()))


def default_decision(terms: Terms) -> Decision:
    """The announced amount with no limit. Linked tranches have no default."""
    if len(terms.tranches) > 1:
        raise BadInput("decision_required", "With several tranches, a decision must give each one's amount.")
    tranche = terms.tranches[0]
    amount = min(terms.announced(tranche), terms.in_tranche_currency(terms.joint_maximum, tranche))
    return Decision((TrancheDecision(tranche.ticker, amount),))
