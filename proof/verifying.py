"""Checking a proof, and receipts against it, with nothing but the files."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise, zip_longest
from typing import Any

from engine import Bid, Result, Terms, allocate, check_bid, parse_decision, parse_terms, schema
from engine.errors import Refused, quoted
from engine.quotes import read_quote_or_nc
from engine.terms import read_udi_value
from proof.book import FORMAT, OFFER, award_entries, commitment, tranche_entries, version_for
from proof.errors import Unproven
from proof.option import FoundTakeUp, OptionCheck
from proof.payloads import AwardEntry, AwardsPayload, BookEntry, Identity, OptionPayload, SealPayload, SignedBid
from proof.statements import Statement, digest, fingerprint, is_signed

_PARTS = {"format", "version", "terms", "book", "statements", "awards", "key_changes"}


class FoundBid(SignedBid):
    """A receipt's bid in the sealed book: how it was removed, or else its award."""

    removed: str | None
    award: AwardEntry | None


@dataclass(frozen=True)
class Verified:
    auction: str
    practice: bool
    fingerprints: list[str]
    seal: str
    bids: int
    removed: int
    outcome: AwardsPayload
    found: list[FoundBid]
    ties_checked: bool
    # An option that the terms give is not covered until it has closed.
    option: OptionPayload | None = None
    lacks_option: bool = False
    take_ups: Sequence[FoundTakeUp] = ()


def verify(proof: Any, receipts: Sequence[Any] = (), expected_keys: Collection[str] = ()) -> Verified:
    """Raise `Refused`, saying what is wrong, unless the proof holds and every receipt is in it.

    A seal kept from the close may be given among the receipts; it must then be the proof's own.
    """
    try:
        return _verify(proof, [each.get("receipt", each.get("seal", each)) for each in receipts], expected_keys)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise Unproven(
            "malformed", "The proof or a receipt is malformed: {cause}.", cause=quoted(repr(error))
        ) from None


def _verify(proof: Any, receipts: list[Any], expected_keys: Collection[str]) -> Verified:
    if not isinstance(proof, dict) or proof.get("format") != FORMAT:
        raise Unproven("malformed", "This is not a proof file.")
    if proof["version"] not in (1, 2) or type(proof["version"]) is not int:
        raise Unproven(
            "version", "This program does not read proofs of version {version}.", version=quoted(proof["version"])
        )
    if stray := proof.keys() ^ _parts_for(proof):
        raise Unproven("malformed", "The proof lacks, or should not have, the part {part}.", part=quoted(min(stray)))
    chain = _chain(proof["statements"], has_option="take_ups" in proof)
    signed_option = chain.pop() if "take_ups" in proof else None
    seal, *removals, decision, outcome = chain
    book = proof["book"]
    if digest(proof["terms"]) != seal["terms"]:
        raise Unproven("terms", "The terms are not the ones that were sealed.")
    if len(book) != seal["bids"]:
        raise Unproven(
            "book",
            "A bid was added or removed: the book has {found} and the seal covers {sealed}.",
            found=len(book),
            sealed=seal["bids"],
        )
    if digest(book) != seal["book"]:
        raise Unproven("book", "A bid was changed or moved: the book is not the one that was sealed.")
    terms = parse_terms(proof["terms"])
    if proof["version"] != version_for(terms):
        raise Unproven("version", "Under these terms a proof is of version {version}.", version=version_for(terms))
    bids = _ranked_bids(terms, book)
    positions = {entry["commitment"]: position for position, entry in enumerate(book, 1)}
    removed = {positions[removal["commitment"]]: removal["kind"] for removal in removals}
    if len(positions) != len(book) or len(removed) != len(removals):
        raise Unproven("book", "A bid appears twice.")
    standing = [bid for bid in bids if bid.folio not in removed]
    result = _replay(terms, standing, decision["decision"], outcome, proof["awards"])
    if "openings" in proof:
        _check_openings(seal, book, proof["openings"])
    option = signed_option and OptionCheck(terms, result, outcome, signed_option, proof["take_ups"])
    if option:
        option.replay()
    if option and "openings" in proof:
        option.check_openings(proof["take_up_openings"], proof["openings"])
    awards = {entry["position"]: entry for entry in proof["awards"]}
    found: list[FoundBid] = [
        {**bid, "removed": removed.get(position), "award": awards.get(position)}
        for number, receipt in enumerate(receipts, 1)
        for bid, position in _locate(number, receipt, seal, book, positions)
    ]
    return Verified(
        seal["auction"],
        bool(proof["terms"].get("practice")),
        _check_keys([*proof["statements"], *receipts], proof["key_changes"], expected_keys),
        digest(seal),
        len(book),
        len(removed),
        outcome,
        found,
        "openings" in proof,
        signed_option,
        option is None and terms.rules.option_percent is not None and result.status == "allocated",
        _take_ups_in(receipts, option),
    )


def _parts_for(proof: dict[str, Any]) -> set[str]:
    optional = proof.keys() & ({"openings", "take_ups"} if proof["version"] == 2 else {"openings"})
    return _PARTS | optional | ({"take_up_openings"} if len(optional) == 2 else set())


def _take_ups_in(receipts: list[Statement], option: OptionCheck | None) -> list[FoundTakeUp]:
    payloads: list[Any] = [each["payload"] for each in receipts if each["payload"]["type"] == "option_receipt"]
    if payloads and option is None:
        raise Unproven("receipt", "This proof does not cover the option. Download it again once the option has closed.")
    return [found for each in payloads for found in option.locate(each)] if option else []


def _chain(statements: list[Statement], *, has_option: bool) -> list[Any]:
    for number, statement in enumerate(statements, 1):
        if not is_signed(statement):
            raise Unproven("signature", "The signature of statement {number} does not hold.", number=number)
    payloads = [statement["payload"] for statement in statements]
    last = ["decision", "awards", *["option"] * has_option]
    if [each["type"] for each in payloads] != ["seal", *["removal"] * (len(payloads) - 1 - len(last)), *last]:
        raise Unproven("chain", "The statements must be a seal, any removals, a decision, the awards and any option.")
    for number, (before, after) in enumerate(pairwise(payloads), 2):
        if after["previous"] != digest(before) or after["auction"] != before["auction"]:
            raise Unproven("chain", "Statement {number} does not follow the one before it.", number=number)
    return payloads


def _ranked_bids(terms: Terms, book: list[BookEntry]) -> list[Bid]:
    """Within a quote level the book is in folio order, so a position can stand in for the hidden folio."""
    number = schema.optional(schema.decimal)
    bids = []
    for position, entry in enumerate(book, 1):
        sizes = number(entry["amount"], "amount"), number(entry["percent"], "percent")
        try:
            bids.append(
                check_bid(terms, Bid(position, "", read_quote_or_nc(entry["quote"], "quote"), *sizes, entry["ticker"]))
            )
        except Refused as cause:
            raise Unproven("book", "Bid {position} breaks the terms: {cause}", position=position, cause=cause) from None
    order = {tranche.ticker: (index, tranche.rank) for index, tranche in enumerate(terms.tranches)}
    ranks = [(order[bid.ticker][0], order[bid.ticker][1](bid.quote)) for bid in bids]
    if ranks != sorted(ranks):
        raise Unproven("book", "The book is not ranked from the best quote to the worst.")
    return bids


def _replay(
    terms: Terms, bids: list[Bid], decision: object, outcome: AwardsPayload, awards: list[AwardEntry]
) -> Result:
    udi = schema.optional(read_udi_value)(outcome["settlement_udi_value"], "settlement_udi_value")
    terms = replace(terms, settlement_udi_value=udi)
    result = allocate(terms, bids, parse_decision(terms, decision))
    for replayed, given in zip_longest(award_entries(result, {bid.folio: bid.folio for bid in bids}), awards):
        if digest(replayed) != digest(given):
            raise Unproven(
                "awards",
                "The award of bid {position} was changed, added or removed: the rules give another.",
                position=quoted((replayed or given)["position"]),
            )
    if digest(awards) != outcome["awards"]:
        raise Unproven("awards", "The awards are not the ones that were signed.")
    if (result.status, tranche_entries(result)) != (outcome["status"], outcome["tranches"]):
        raise Unproven("awards", "The published result is not what the rules give.")
    return result


def _on_time(seal: SealPayload, bid: Identity) -> None:
    opens, received, closes = map(datetime.fromisoformat, (seal["opens_at"], bid["received_at"], seal["closes_at"]))
    if not opens <= received < closes:
        raise Unproven("late", "Folio {folio} was received outside the window.", folio=bid["folio"])


def _check_openings(seal: SealPayload, book: list[BookEntry], openings: list[Identity]) -> None:
    for position, (entry, opening) in enumerate(zip_longest(book, openings), 1):
        opens = entry and opening and opening.keys() == Identity.__required_keys__
        if not opens or commitment(seal["auction"], opening) != entry["commitment"]:
            raise Unproven(
                "openings", "The identity given for bid {position} is not the sealed one.", position=position
            )
        _on_time(seal, opening)
    if sorted(opening["folio"] for opening in openings) != list(range(1, len(book) + 1)):
        raise Unproven("openings", "The folios have a gap or a repeat.")
    for (entry, opening), (next_entry, next_opening) in pairwise(zip(book, openings, strict=True)):
        tied = (entry["ticker"], entry["quote"]) == (next_entry["ticker"], next_entry["quote"])
        if tied and opening["folio"] > next_opening["folio"]:
            raise Unproven("openings", "Folio {folio} is ranked ahead of an earlier one.", folio=opening["folio"])


def _locate(
    number: int, receipt: Statement, seal: SealPayload, book: list[BookEntry], positions: dict[str, int]
) -> list[tuple[SignedBid, int]]:
    if not is_signed(receipt) or receipt["payload"]["type"] not in ("receipt", "seal", "option_receipt"):
        raise Unproven("signature", "The signature of receipt {number} does not hold.", number=number)
    payload = receipt["payload"]
    if payload["auction"] != seal["auction"]:
        raise Unproven("receipt", "Receipt {number} belongs to another auction.", number=number)
    if payload["type"] == "seal":
        if payload != seal:
            raise Unproven("seal", "The seal that was sent at the close is not the one in this proof.")
        return []
    if payload["terms"] != seal["terms"]:
        raise Unproven("terms", "Receipt {number} was given under other terms.", number=number)
    located = []
    for bid in payload["bids"] if payload["type"] == "receipt" else ():
        position = positions.get(commitment(seal["auction"], bid))
        if position is None:
            raise Unproven("receipt", "Folio {folio} has a receipt but is not in the sealed book.", folio=bid["folio"])
        if any(book[position - 1][name] != bid[name] for name in OFFER):
            raise Unproven("receipt", "Folio {folio} differs between its receipt and the book.", folio=bid["folio"])
        _on_time(seal, bid)
        located.append((bid, position))
    return located


def _check_keys(statements: list[Statement], changes: list[list[Statement]], expected: Collection[str]) -> list[str]:
    """Every key used must be an expected one, or be tied to one by key changes that both keys signed."""
    links = []
    for by_old, by_new in changes:
        payload = by_old["payload"]
        agreed = is_signed(by_old) and is_signed(by_new) and by_new["payload"] == payload
        if not agreed or (payload["type"], payload["old"], payload["new"]) != (
            "key_change",
            by_old["key"],
            by_new["key"],
        ):
            raise Unproven("signature", "The signature of a key change does not hold.")
        links.append({fingerprint(payload["old"]), fingerprint(payload["new"])})
    used = list(dict.fromkeys(fingerprint(statement["key"]) for statement in statements))
    trusted = {fingerprint(key) if len(key) == 64 else key for key in map(str.lower, expected)} or {used[0]}
    for _ in links:
        trusted = trusted.union(*(link for link in links if link & trusted))
    for key in used:
        if key not in trusted:
            raise Unproven("key", "Signed by the key {key}, which is not the expected one.", key=key)
    return used
