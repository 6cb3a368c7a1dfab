"""What the convocatoria, the bases and the bid form say, and the files attached to them."""

import hashlib

import pytest

from engine.presets import CUSTOMS, PRESETS
from tests.support.cast import SPREAD, ok, refused
from tests.support.forms import confirm, ticks_in, words_in
from tests.support.reading import images_in, lacking, text_of
from tests.support.real import attach, logo, pdf_saying, programme_of, real_terms

CETES = {"rulebook": "banxico", "tranches": [{"ticker": "BI", "quote_type": "discount_rate", "term_days": 28}]}


def test_the_convocatoria_reads_as_prose_under_the_coordinators_logo(cast):
    details = {"phone": "5555550110", "address": "Calle Inventada 1"}
    ok(cast.coordinator.api.post("/me/institution", data=details, files={"logo": ("logo.jpg", logo(kind="JPEG"))}))
    tranche = SPREAD | {"quote_ranges": ["0.10", "0.40"]}
    terms = real_terms(cast, programme_of(cast), tranche, joint_leads=["Casa Dvořák"], bases_name="Reglas <b>Hada</b>")
    sale = cast.auction(**terms, rules={"live_view": "ranges"})
    answer = cast.outsider.get(f"{sale.path}/notice.pdf")
    assert 'filename="convocatoria-MUESTRA_00127.pdf"' in answer.headers["content-disposition"]
    assert images_in(answer.content) == 1
    assert not lacking(
        answer.content,
        f"{cast.coordinator.firm} y Casa Dvořák como intermediarios colocadores conjuntos",
        "$100,000,000.00 (cien millones de pesos 00/100 M.N.)",
        "sobre un año de 360 días",
        "Los precios calculados se redondean a 4 decimales",
        "0.10% y 0.40%",
        "«Reglas <b>Hada</b>»",
        "Calle Inventada 1",
        "55 5555 0110",
    )
    assert "scotia" not in text_of(answer.content).lower()


@pytest.mark.parametrize("rulebook", PRESETS)
def test_the_bases_are_public_in_words_and_name_no_other_firm(cast, rulebook):
    sale = cast.auction(rulebook=rulebook, rules={"decision_minutes": 47})
    bases = text_of(cast.outsider.get(f"{sale.path}/bases.pdf").content)
    assert (f"Bases de subasta de {cast.coordinator.firm}" in bases, "47 minutos" in bases) == (True, True)
    assert [each for each in (rulebook, "{", "_", "None") if each in bases.partition("Huella")[0]] == []


def test_each_rulebook_has_its_annex():
    assert CUSTOMS.keys() == PRESETS.keys()


@pytest.mark.parametrize(
    ("terms", "offered", "not_offered"),
    [
        ({}, ["Opción 2: porcentaje", "Cliente y contrato", "25 pb son 0.25%"], ["miles"]),
        ({"rules": {"percent_step": None, "client_bids": False}}, ["Monto nominal"], ["Opción", "Cliente y contrato"]),
        ({"rulebook": "multivalores"}, ["Para: Mesa de control"], []),
        (
            CETES,
            ["Tasa de descuento", "miles de pesos", "por cuenta propia"],
            ["Opción", "sindicato", " pb"],
        ),
    ],
)
def test_the_bid_form_offers_only_what_the_terms_allow(cast, terms, offered, not_offered):
    form = cast.alpha.get(f"{cast.auction(**terms).path}/bid-form.pdf").content
    assert lacking(form, *offered, *not_offered) == not_offered


def test_an_attachment_is_under_the_digest_that_receipts_sign(cast):
    sale, content = cast.draft(cast.alpha), pdf_saying("El prospecto")
    bare = sale.row.terms_digest
    ok(attach(sale, "prospectus", pdf_saying("Un borrador")), 201)
    ok(attach(sale, "prospectus", content), 201)
    ok(cast.coordinator.api.put(sale.path, json=cast.terms()))
    assert refused(cast.alpha.get(f"{sale.path}/attachments/prospectus.pdf"))[0] == 404
    terms = ok(cast.coordinator.post(f"{sale.path}/publish"))["terms"]
    assert [each["sha256"] for each in terms["attachments"]] == [hashlib.sha256(content).hexdigest()]
    assert sale.bid(cast.alpha, ("1.00", 1))["receipt"]["payload"]["terms"] == sale.row.terms_digest != bare
    assert cast.outsider.get(f"{sale.path}/attachments/prospectus.pdf").content == content
    assert refused(attach(sale, "supplement")) == (409, "published")
    assert refused(cast.coordinator.post(f"{sale.path}/attachments/prospectus/removal")) == (409, "published")
    assert refused(cast.rival_coordinator.post("/auctions", cast.terms(attachments=terms["attachments"])))[1] == (
        "unknown_attachment"
    )


@pytest.mark.parametrize(
    ("content", "code"),
    [(b"PK a Word file", "bad_file"), (b"%PDF-1.4 cut short", "bad_file"), (b"%PDF-" + bytes(10 * 2**20), "too_large")],
)
def test_only_a_whole_pdf_within_the_limit_is_attached(cast, content, code):
    sale = cast.draft()
    assert (refused(attach(sale, "bases", content))[1], sale.row.online_terms.attachments) == (code, ())


@pytest.mark.parametrize(
    ("terms", "typed", "on_paper"),
    [({}, ("5", "1,000,000"), "500 pb"), (CETES, ("9.10", "50,000"), "50 miles de pesos")],
)
def test_both_operators_see_a_captured_form_in_the_forms_own_units(cast, terms, typed, on_paper):
    sale, desk = cast.auction(**terms), cast.operator
    call = {"sender": cast.alpha.username, "channel": "form", "reason": "Sin red"}
    shown = desk.pages.post(
        f"{sale.path}/capture", data=call | {"step": "check", "quote": typed[0], "amount": typed[1]}
    )
    assert f"debe decir: {on_paper}" in words_in(shown)
    signed = call | {"step": "sign", "read_back": "on"}
    assert confirm(desk, shown, **signed).status_code == 409
    confirm(desk, shown, **signed, acknowledged=ticks_in(shown))
    (bid,) = cast.alpha.rows(f"{sale.path}/bids")
    assert on_paper in words_in(cast.second_operator.pages.get(f"{sale.path}/receipts/{bid['receipt']}/check/form"))
