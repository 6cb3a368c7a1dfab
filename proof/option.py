"""Checking what was taken up under the option, against the result that the book gave."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any

from engine import Result, Terms, schema
from engine.option import competitive_award, entitlement
from engine.terms import read_udi_value
from proof.book import commitment, take_up_entry, taken_entries
from proof.errors import Unproven
from proof.payloads import AwardsPayload, Identity, OptionPayload, OptionReceiptPayload, SignedTakeUp, TakeUpEntry
from proof.statements import digest

# The channels of the desk's captures, which alone can be rejected.
_CAPTURED = ("phone", "form", "email")


def closing_time(terms: Terms, awards: AwardsPayload) -> datetime:
    return datetime.fromisoformat(awards["signed_at"]) + timedelta(minutes=float(terms.rules.option_minutes or 0))


class FoundTakeUp(SignedTakeUp):
    rejected: bool


class OptionCheck:
    def __init__(
        self, terms: Terms, result: Result, awards: AwardsPayload, signed: OptionPayload, entries: Any
    ) -> None:
        udi = schema.optional(read_udi_value)(signed["settlement_udi_value"], "settlement_udi_value")
        self.terms, self.signed = replace(terms, settlement_udi_value=udi), signed
        self.tranches = {each.tranche.ticker: each for each in result.tranches}
        self.entries: list[TakeUpEntry] = entries
        self.opens_at, self.closes_at = datetime.fromisoformat(awards["signed_at"]), closing_time(terms, awards)

    def replay(self) -> None:
        """Without the identities, only the winners' joint limit can be checked."""
        terms, entries = self.terms, self.entries
        if terms.rules.option_percent is None or digest(entries) != self.signed["take_ups"]:
            raise Unproven("option", "The take-ups are not the ones that were signed.")
        closed_at, signed_at = (datetime.fromisoformat(self.signed[name]) for name in ("closes_at", "signed_at"))
        if not self.closes_at == closed_at <= signed_at:
            raise Unproven("option", "The option did not last as long as the terms say.")
        if len({each["commitment"] for each in entries}) != len(entries):
            raise Unproven("option", "A take-up appears twice.")
        for number, each in enumerate(entries, 1):
            amount, price = schema.whole(1)(each["amount"], "amount"), self.tranches[each["ticker"]].price
            rejected = each["rejected"] is True
            replayed = price and take_up_entry(
                terms, each["commitment"], each["ticker"], amount, price, rejected=rejected
            )
            if amount % terms.rules.bid_multiple or not replayed or digest(replayed) != digest(each):
                raise Unproven("option", "Take-up {number} is not what the rules give.", number=number)
        taken = taken_entries(terms, entries)
        most = {name: entitlement(terms, competitive_award(each.awards)) for name, each in self.tranches.items()}
        if taken != self.signed["tranches"] or any(int(each["taken"]) > most[each["ticker"]] for each in taken):
            raise Unproven("option", "What was published as taken up is not what the rules allow.")

    def check_openings(self, openings: Sequence[Identity], of_bids: Sequence[Identity]) -> None:
        """A bid's folio in the result is its position in the book."""
        taken, won = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for number, (entry, opening) in enumerate(zip_longest(self.entries, openings), 1):
            opens = entry and opening and opening.keys() == Identity.__required_keys__
            if not opens or commitment(self.signed["auction"], opening) != entry["commitment"]:
                raise Unproven(
                    "openings", "The identity given for take-up {number} is not the signed one.", number=number
                )
            self._on_time(opening)
            taken[opening["bidder"], entry["ticker"]] += 0 if entry["rejected"] else int(entry["amount"])
        if sorted(each["folio"] for each in openings) != [len(of_bids) + 1 + n for n in range(len(openings))]:
            raise Unproven("openings", "The folios have a gap or a repeat.")
        for ticker, tranche in self.tranches.items():
            for award in tranche.awards:
                won[of_bids[award.bid.folio - 1]["bidder"], ticker] += competitive_award([award])
        if any(amount > entitlement(self.terms, won[key]) for key, amount in taken.items()):
            raise Unproven("option", "A winner took up more than its share.")

    def locate(self, receipt: OptionReceiptPayload) -> list[FoundTakeUp]:
        known, found = {each["commitment"]: each for each in self.entries}, list[FoundTakeUp]()
        for each in receipt["take_ups"]:
            entry = known.get(commitment(self.signed["auction"], each))
            if entry is None:
                raise Unproven(
                    "receipt", "Folio {folio} has a receipt but is not among the take-ups.", folio=each["folio"]
                )
            if (entry["ticker"], entry["amount"], entry["price"]) != (each["ticker"], each["amount"], each["price"]):
                raise Unproven(
                    "receipt", "Folio {folio} differs between its receipt and the book.", folio=each["folio"]
                )
            if entry["rejected"] and receipt["channel"] not in _CAPTURED:
                raise Unproven("receipt", "Folio {folio} was rejected, though it is no capture.", folio=each["folio"])
            self._on_time(each)
            found.append({**each, "rejected": entry["rejected"]})
        return found

    def _on_time(self, take_up: Identity) -> None:
        if not self.opens_at <= datetime.fromisoformat(take_up["received_at"]) < self.closes_at:
            raise Unproven("late", "Folio {folio} was received outside the window.", folio=take_up["folio"])
