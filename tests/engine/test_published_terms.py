"""Published terms, and the proofs that carry them, take nothing from the presets of a later day."""

import json
from dataclasses import fields

import pytest

from engine import parse_terms
from engine.presets import ADDED_SETTINGS, FIRST_SETTINGS, PRESETS
from engine.rules import Rules, merge_settings
from proof.verifying import verify
from tests.support.commands import ROOT

PROOF = json.loads((ROOT / "tests/proof/version-1/proof.json").read_text())
PUBLISHED = PROOF["terms"]
DRAFT = PUBLISHED | {"rules": {"max_bids": 3}}


def test_every_setting_is_of_the_first_release_or_says_how_auctions_ran_before_it():
    assert PUBLISHED["rules"].keys() == FIRST_SETTINGS
    assert sorted(each.name for each in fields(Rules)) == sorted([*FIRST_SETTINGS, *ADDED_SETTINGS])


@pytest.mark.parametrize("rulebook", PRESETS)
def test_publishing_states_every_setting_and_reads_back_the_same(rulebook):
    published = merge_settings(rulebook, {"quote_decimals": 3})
    assert published.keys() == FIRST_SETTINGS | ADDED_SETTINGS.keys()
    assert merge_settings(rulebook, published) == published


def test_a_key_that_a_preset_gains_does_not_reach_published_terms_or_their_proof(monkeypatch):
    before = parse_terms(PUBLISHED)
    monkeypatch.setitem(PRESETS[PUBLISHED["rulebook"]], "new_setting", True)
    assert (parse_terms(PUBLISHED), verify(PROOF).bids) == (before, len(PROOF["book"]))
    assert merge_settings(DRAFT["rulebook"], DRAFT["rules"])["new_setting"] is True


def test_a_setting_added_later_reaches_drafts_while_older_terms_keep_the_old_way(monkeypatch):
    """`cancellation` plays the new setting: the preset turns it on, and before it there was none."""
    monkeypatch.setattr("engine.rules.FIRST_SETTINGS", FIRST_SETTINGS - {"cancellation"})
    monkeypatch.setitem(ADDED_SETTINGS, "cancellation", False)
    monkeypatch.setitem(PRESETS[PUBLISHED["rulebook"]], "cancellation", True)
    older = PUBLISHED | {"rules": {name: value for name, value in PUBLISHED["rules"].items() if name != "cancellation"}}
    newer = DRAFT | {"rules": merge_settings(DRAFT["rulebook"], DRAFT["rules"])}
    assert [parse_terms(each).rules.cancellation for each in (older, DRAFT, newer)] == [False, True, True]
