import copy
import hashlib
import json
from contextlib import suppress
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import Refused
from journal import keys
from proof.statements import Signer, digest
from proof.verifying import verify
from tests.support.cast import Cast, ok, triggers_off
from tests.support.commands import run

RELEASED = Path(__file__).parent / "version-1"


@pytest.fixture(scope="module")
def files():
    """An auction with a tie, a percent bid, a struck bid, and a change of key between the receipt and the seal."""
    with Cast() as cast:
        sale = cast.auction(ties="fifo")
        ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
        answer = ok(sale.send(cast.alpha, ("1.60", 70), {"quote": "1.20", "percent": "10", "client": "Peñón"}, key="k"))
        sale.bid(cast.beta, ("1.60", 70), ("1.10", 5))
        old, new = keys.signer().fingerprint, keys.rotate_signing_key()
        sale.close()
        assert (
            ok(sale.send(cast.alpha, ("1.60", 70), {"quote": "1.20", "percent": "10", "client": "Peñón"}, key="k"))
            == answer
        )
        seal = ok(cast.alpha.get(f"{sale.path}/seal"))
        ok(cast.issuer.post(f"{sale.path}/bids/4/strike", {"ground": "risk", "reason": "x"}))
        sale.decide()
        assert [each["fingerprint"] for each in cast.outsider.rows("/keys")][-2:] == [old, new]
        proofs = {
            "proof": ok(cast.alpha.get(f"{sale.path}/proof")),
            "audit": ok(cast.auditor.get(f"{sale.path}/proof")),
        }
        return proofs | {"receipt": answer["receipt"], "seal": seal, "old": old, "new": new}


def places(value, path=()):
    if path:
        yield path
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(inner, (*path, key))


def edited(document, path, edit):
    copied = parent = copy.deepcopy(document)
    for key in path[:-1]:
        parent = parent[key]
    edit(parent, path[-1])
    return copied


def change(parent, key):
    value = parent[key]
    parent[key] = value[:-1] + ("1" if value[-1:] != "1" else "2") if isinstance(value, str) else 2 if value == 1 else 1


def resigned(proof, signer):
    """What an operator that holds the key could write."""
    seal, *rest = (each["payload"] for each in proof["statements"])
    payloads = [seal | {"book": digest(proof["book"]), "bids": len(proof["book"])}]
    for payload in rest:
        payloads.append(
            payload
            | {"previous": digest(payloads[-1])}
            | ({"awards": digest(proof["awards"])} if "awards" in payload else {})
        )
    return proof | {"statements": [signer.sign(each["type"], each) for each in payloads]}


def test_the_command_finds_receipts_and_prints_the_key(files, tmp_path):
    for name in ("proof", "receipt", "seal"):
        (tmp_path / name).write_text(json.dumps(files[name]))
    done = run("verify", "proof", "--key", files["old"], "receipt", "seal", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert files["new"] in done.stdout and "Folio 1 is in the sealed book: awarded 70,000,000" in done.stdout
    for arguments, words in (
        (["proof", "--key", "0" * 32], "not the expected one"),
        (["receipt"], "not a proof"),
        (["absent"], "No such file"),
    ):
        done = run("verify", *arguments, cwd=tmp_path)
        assert (done.returncode, words in done.stderr) == (1, True)


@pytest.mark.parametrize("name", ["audit", "receipt"])
def test_any_changed_removed_or_repeated_part_fails(files, name):
    def repeat(parent, key):
        parent.insert(key, parent[key]) if isinstance(parent, list) else parent.update(extra=parent[key])

    assert verify(files["audit"], [files["receipt"]]).ties_checked
    for path in places(files[name]):
        for edit in (change, lambda parent, key: parent.pop(key), repeat):
            harmless = path == ("openings",) or (path[0] == "key_changes" and len(path) == 2)
            if not harmless:
                given_files = files | {name: edited(files[name], path, edit)}
                with pytest.raises(Refused):
                    verify(given_files["audit"], [given_files["receipt"]])


def test_an_operator_that_holds_the_key_is_still_caught(files):
    signer, proof = keys.signer(files["new"]), files["audit"]
    assert verify(resigned(proof, signer), [files["receipt"]]).bids == 4
    favoured = edited(proof, ("awards", 2, "awarded"), change)
    with pytest.raises(Refused, match="award of bid «4»"):
        verify(resigned(favoured, signer))
    swapped = proof | {name: [*proof[name][:2], *proof[name][:1:-1]] for name in ("book", "openings")}
    with pytest.raises(Refused, match="ranked ahead"):
        verify(resigned(swapped, signer))
    del swapped["openings"]
    with pytest.raises(Refused, match="seal that was sent"):
        verify(resigned(swapped, signer), [files["seal"]])
    with pytest.raises(Refused, match="not the expected one"):
        verify(resigned(proof, Signer(bytes(32))), [files["receipt"]])


def test_a_bid_dropped_from_the_database_before_the_seal_is_shown_by_its_receipt(cast):
    sale = cast.auction()
    sale.bid(cast.beta, ("1.30", 10))
    receipt = sale.bid(cast.alpha, ("1.20", 10))["receipt"]
    with triggers_off():
        sale.row.bids.filter(folio=2)._raw_delete("default")
    sale.close()
    sale.decide()
    with pytest.raises(Refused, match="Folio 2 has a receipt but is not in the sealed book"):
        verify(ok(cast.alpha.get(f"{sale.path}/proof")), [receipt])


JUNK = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@given(st.data(), JUNK)
def test_junk_anywhere_is_refused_and_never_crashes(files, data, junk):
    both = [files["audit"], [files["receipt"]]]
    path = data.draw(st.sampled_from([each for each in places(both) if len(each) > 1]))
    with suppress(Refused):
        assert verify(*edited(both, path, lambda parent, key: parent.__setitem__(key, junk))).bids == 4


def test_the_format_is_as_the_manual_states_it(files):
    def canonical(value):
        return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()

    receipt = files["receipt"]
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(receipt["key"]))
    key.verify(bytes.fromhex(receipt["signature"]), b"auction-platform statement\n" + canonical(receipt["payload"]))
    bid = receipt["payload"]["bids"][1]
    identity = {
        name: bid[name] for name in ("bidder", "client", "contract", "promoter", "folio", "received_at", "salt")
    }
    assert (
        hashlib.sha256(canonical(identity | {"auction": receipt["payload"]["auction"]})).hexdigest()
        == files["proof"]["book"][1]["commitment"]
    )


def test_a_proof_of_the_released_version_still_verifies():
    proof, receipt = (json.loads((RELEASED / name).read_text()) for name in ("proof.json", "receipt.json"))
    assert [bid["folio"] for bid in verify(proof, [receipt]).found] == [1, 2]
