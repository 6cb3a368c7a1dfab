"""Proofs of version 2: what is changed after signing fails, and so does what an operator signs against the rules."""

import copy
import json
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from engine.errors import Refused
from journal import keys
from proof.statements import digest
from proof.verifying import verify
from tests.proof.test_verifying import change, edited, places
from tests.support.cast import Cast, ok
from tests.support.commands import run
from tests.support.option import BONO, NON_COMPETITIVE, OPTION, capture_take_up, end_option, take_up


@pytest.fixture(scope="module")
def files():
    """Each winner may take up 10 million. Alpha takes 4, and a capture of 7 for beta is rejected."""
    with Cast() as cast:
        sale = cast.auction(tranches=[BONO], pricing="multiple", rules=OPTION | NON_COMPETITIVE)
        ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
        sale.bid(cast.alpha, ("18.90", 40), ("NC", 5))
        sale.bid(cast.beta, ("19.10", 40))
        sale.close()
        sale.decide()
        receipts = [
            ok(each)["receipt"] for each in (take_up(sale, cast.alpha, 4), capture_take_up(sale, cast.beta, "7000000"))
        ]
        ok(
            cast.second_operator.post(
                f"{sale.path}/option/receipts/{receipts[1]['payload']['id']}/rejection", {"reason": "x"}
            )
        )
        early = ok(cast.alpha.get(f"{sale.path}/proof"))
        end_option(sale.id)
        proof, audit = (ok(actor.get(f"{sale.path}/proof")) for actor in (cast.alpha, cast.auditor))
        assert cast.beta.slug not in json.dumps(proof)
        return {"early": early, "proof": proof, "audit": audit, "receipts": receipts}


def signed_again(proof, changes, **of_the_option):
    """With the take-up that stands changed, and every total made to fit."""
    proof = copy.deepcopy(proof)
    next(each for each in proof["take_ups"] if not each["rejected"]).update(changes)
    taken = str(sum(int(each["amount"]) for each in proof["take_ups"] if not each["rejected"]))
    totals = {"take_ups": digest(proof["take_ups"]), "tranches": [{"ticker": "M 26", "taken": taken}]}
    proof["statements"][-1] = keys.signer().sign("option", proof["statements"][-1]["payload"] | totals | of_the_option)
    return proof


def times(proof, factor):
    entry = next(each for each in proof["take_ups"] if not each["rejected"])
    return {"amount": str(4_000_000 * factor), "titles": 40_000 * factor, "cash": str(Decimal(entry["cash"]) * factor)}


def test_the_command_finds_take_ups_and_says_when_a_proof_is_from_before_the_close(files, tmp_path):
    for name, content in (("proof", files["proof"]), ("early", files["early"]), *enumerate(files["receipts"])):
        (tmp_path / str(name)).write_text(json.dumps(content))
    done, early = run("verify", "proof", "0", "1", cwd=tmp_path), run("verify", "early", cwd=tmp_path)
    assert (done.returncode, early.returncode) == (0, 0), done.stderr + early.stderr
    assert "4,000,000" in done.stdout and "rejected" in done.stdout and "option" in early.stdout
    with pytest.raises(Refused, match="does not cover the option"):
        verify(files["early"], files["receipts"])


def test_a_change_anywhere_in_the_options_parts_fails(files):
    audit = files["audit"]
    assert len(verify(audit, files["receipts"]).take_ups) == 2
    last = ("statements", len(audit["statements"]) - 1)
    for path in places(audit):
        if path[0] in ("version", "take_ups", "take_up_openings") or path[:2] == last:
            for edit in (change, lambda parent, key: parent.pop(key)):
                with pytest.raises(Refused):
                    verify(edited(audit, path, edit), files["receipts"])


def test_an_operator_cannot_sign_take_ups_against_the_rules(files):
    proof, audit = files["proof"], files["audit"]
    closes_at = datetime.fromisoformat(proof["statements"][-1]["payload"]["closes_at"])
    verify(signed_again(proof, {}), files["receipts"])
    for forged, receipts, said in (
        (signed_again(proof, {"price": "90.0000"}), [], "not what the rules give"),
        (signed_again(proof, times(proof, 6)), [], "not what the rules allow"),
        (signed_again(audit, times(proof, 3)), [], "more than its share"),
        (signed_again(proof, times(proof, 2)), files["receipts"], "differs between its receipt"),
        (signed_again(proof, {"commitment": "0" * 64}), files["receipts"], "not among the take-ups"),
        (signed_again(proof, {"rejected": True, "titles": 0, "cash": "0.00"}), files["receipts"], "no capture"),
        (signed_again(proof, {}, closes_at=(closes_at + timedelta(microseconds=1)).isoformat()), [], "did not last"),
        (signed_again(proof, {}, closes_at=(closes_at - timedelta(minutes=1)).isoformat()), [], "did not last"),
        (signed_again(proof, {}, signed_at=(closes_at - timedelta(minutes=1)).isoformat()), [], "did not last"),
    ):
        with pytest.raises(Refused, match=said):
            verify(forged, receipts)
