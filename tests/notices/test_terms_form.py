"""The form fills in what the rulebook says, shows what is needed, and gives every fault at once."""

import json
import re

import pytest

from engine.presets import PRESETS
from tests.support.forms import words_in
from tests.support.real import programme_of, real_terms


def suggest(cast, **typed):
    return cast.coordinator.pages.post(
        "/auctions/new", data={"step": "suggest", "tranches.0.ticker": ""} | typed
    ).json()


def faults_in(page):
    return re.findall(r'href="#([\w.]+)"', page.text.partition(' faults"')[2].partition("</ul>")[0])


@pytest.mark.parametrize(
    ("rulebook", "instrument", "quote_type", "pricing", "hidden"),
    [
        ("scotia", "certificado_bursatil", "spread", "uniform", {"udi_value", "tranches.0.maximum"}),
        ("banxico", "cetes", "discount_rate", "multiple", {"rating", "overallotment", "tranches.0.reference"}),
    ],
)
def test_it_follows_the_rulebook(cast, rulebook, instrument, quote_type, pricing, hidden):
    answer = suggest(cast, rulebook=rulebook, auction_date="2031-03-04")
    filled = answer["suggested"]
    assert [filled[each] for each in ("tranches.0.instrument", "tranches.0.quote_type", "pricing")] == [
        instrument,
        quote_type,
        pricing,
    ]
    assert filled["closes_at"].startswith(f"2031-03-04T{PRESETS[rulebook]['default_closes']}")
    assert hidden <= set(answer["hidden"])


def test_what_was_suggested_follows_a_change_of_mind_and_what_was_typed_does_not(cast):
    before = suggest(cast, rulebook="banxico", auction_date="2031-03-04")["suggested"]
    typed = before | {"rulebook": "banxico", "auction_date": "2031-03-11", "pricing": "uniform"}
    after = suggest(cast, **typed, suggested=json.dumps(before))["suggested"]
    assert (before["settlement_date"], after["settlement_date"], "pricing" in after) == (
        "2031-03-06",
        "2031-03-13",
        False,
    )


def test_an_input_that_holds_something_is_never_hidden(cast):
    assert "udi_value" not in suggest(cast, udi_value="8.5")["hidden"]


def test_one_save_gives_every_fault_those_of_publication_too(cast):
    typed = {"issuer": cast.issuer.slug, "rulebook": "scotia", "pricing": "uniform", "amount": "cien"}
    typed |= {"tranches.0.instrument": "certificado_bursatil", "tranches.0.quote_type": "spread"}
    page = cast.coordinator.pages.post("/auctions/new", data=typed | {"tranches.0.term_days": "-3"})
    assert set(faults_in(page)) == {
        *("amount", "auction_date", "settlement_date", "programme", "exchange", "rating"),
        *("tranches.0.ticker", "tranches.0.term_days", "tranches.0.reference"),
    }
    assert (page.status_code, 'value="cien"' in page.text) == (400, True)


def test_the_api_gives_every_fault_of_a_draft_and_of_its_publication(cast):
    wrong = cast.terms(amount="x", pricing="y", tranches=[{"ticker": "A", "quote_type": "z", "term_days": 28}])
    faults = cast.coordinator.post("/auctions", wrong).json()["errors"]
    assert {each["field"] for each in faults} == {"amount", "pricing", "tranches.0.quote_type"}
    sale = cast.draft(**real_terms(cast, programme_of(cast, amount="1000"), rating=None, settlement_date="2031-03-08"))
    faults = cast.coordinator.post(f"{sale.path}/publish").json()["errors"]
    assert {each["field"] for each in faults} >= {"rating", "settlement_date", "amount"}
    assert "No podrá publicarse" in words_in(cast.coordinator.pages.get(sale.path))


def test_a_far_year_or_a_ticker_in_use_is_questioned_before_publication(cast):
    programme = programme_of(cast)
    usual, far = (real_terms(cast, programme, business_days_ahead=days) for days in (10, 260))
    cast.auction(**usual)
    for terms, question in (
        (far, "Revise el año"),
        (far | {"auction_date": usual["auction_date"]}, "días después de la subasta"),
        (usual, "MUESTRA 00127 está en otra subasta en curso"),
    ):
        assert question in words_in(cast.coordinator.pages.get(f"{cast.draft(**terms).path}/publish/form"))
