"""The aviso de colocación, the confirmation, the clients' letters and what the public reads."""

import pytest

from tests.support.cast import SPREAD, ok, refused
from tests.support.desk import Desk
from tests.support.forms import words_in
from tests.support.reading import lacking, text_of
from tests.support.real import programme_of, real_auction, real_terms

GIVEN = {
    "common_representative": "Fiduciaria Hada",
    "guarantee": "Quirografarios.",
    "use_of_proceeds": "Un horno <nuevo>.",
    "clauses": "Primera cláusula.\nSegunda cláusula.",
}


def decided(sale, quote="0.35"):
    sale.bid(sale.cast.alpha, (quote, 60))
    sale.close()
    sale.decide()
    return sale


def aviso(sale):
    return sale.cast.outsider.get(f"{sale.path}/placement-notice.pdf").content


def test_the_aviso_has_all_that_a_filing_needs_and_says_what_it_lacks(cast):
    sale, house = decided(real_auction(cast)), cast.coordinator
    route = f"{sale.path}/particulars"
    assert ok(house.get(route))["missing"] == ["isin", "security_type", *list(GIVEN)[:3]]
    assert refused(house.post(f"{route}/security", {"isin": "MX93DV000014"}))[0] == 400
    ok(house.post(f"{route}/security", {"isin": "mx93dv 000019", "security_type": "93"}))
    ok(house.post(route, GIVEN | {"saves_clauses": True}))
    assert ok(house.get(route))["missing"] == []
    assert not lacking(
        aviso(sale),
        "ISIN MX93DV000019 Tipo de valor 93",
        "Representante común Fiduciaria Hada",
        "Depositario S.D. Indeval",
        "Garantía Quirografarios.",
        "Lugar y forma de pago El emisor paga",
        "Amortización El principal",
        "Destino de los recursos Un horno <nuevo>.",
        "Primera cláusula. Segunda cláusula.",
    )
    other = cast.auction(issuer=cast.rival_issuer.slug)
    proposed = house.pages.get(f"{other.path}/particulars/form").text
    assert ("Segunda cláusula." in proposed, "Un horno" in proposed) == (True, False)


@pytest.mark.parametrize(
    ("tranche", "quote", "sentence"),
    [
        ({}, "0.35", "a razón de TIIE de Fondeo más 0.35 puntos porcentuales"),
        ({}, "-0.05", "a razón de TIIE de Fondeo menos 0.05 puntos porcentuales"),
        ({"quote_type": "rate"}, "9.10", "intereses a razón de 9.10% anual"),
        (
            {"quote_type": "rate", "issued_at": "discount"},
            "9.10",
            "no devengan intereses. Se colocaron a un rendimiento",
        ),
        ({"quote_type": "discount_rate"}, "9.10", "a una tasa de descuento de 9.10% anual"),
    ],
)
def test_the_rate_is_a_sentence(cast, tranche, quote, sentence):
    assert not lacking(aviso(decided(cast.auction(tranches=[SPREAD | tranche]), quote)), sentence)


@pytest.mark.parametrize("pricing", ["uniform", "multiple"])
def test_a_rate_that_is_an_average_is_called_one(cast, pricing):
    sale = decided(cast.auction(pricing=pricing, tranches=[SPREAD | {"quote_type": "discount_rate"}]), "9.10")
    assert ("es un promedio ponderado" in text_of(aviso(sale))) == (pricing == "multiple")


def test_the_confirmation_and_a_clients_letter_say_when_it_matures_and_how_to_pay(cast):
    desk = Desk(cast, **real_terms(cast, programme_of(cast)))
    desk.sale.move(first_opens_at=desk.sale.row.published_at, opens_at=desk.sale.row.published_at)
    ok(cast.coordinator.post("/me/institution", {"payment_instructions": "A la CLABE de la casa"}))
    type(cast.member.person).objects.filter(pk=cast.member.person.pk).update(may_authorise=True)
    ok(cast.member.post("/me/institution", {"payment_instructions": "A la CLABE del miembro"}))
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "0.30", 10**6)))
    sale = decided(desk.sale)
    matures = f"Vencimiento (MUESTRA 00127) {text_of(aviso(sale)).partition('Vencimiento ')[2][:10]}"
    confirmation = cast.alpha.get(f"{sale.path}/confirmation.pdf").content
    assert not lacking(confirmation, matures, f"Pague a {cast.coordinator.firm} el", "A la CLABE de la casa")
    letters = cast.member.get(f"{sale.path}/letters.zip").content
    assert lacking(letters, matures, "A la CLABE del miembro", "de la casa") == ["de la casa"]


def test_the_public_table_has_every_bid_and_no_name_or_folio(cast):
    sale = cast.auction(rules={"public_bids": True})
    sale.bid(cast.beta, ("0.50", 70))
    assert refused(cast.outsider.get(f"{sale.path}/public-bids")) == (409, "not_ready")
    decided(sale)
    rows = cast.outsider.rows(f"{sale.path}/public-bids")
    assert [(each["quote"], each["amount"], each["awarded"]) for each in rows] == [
        ("0.35", "60000000", "60000000"),
        ("0.50", "70000000", "40000000"),
    ]
    page = words_in(cast.outsider.pages.get(f"{sale.path}/public-bids"))
    assert ("2 0.50 70,000,000 40,000,000" in page, cast.beta.firm in page) == (True, False)
    assert refused(cast.outsider.get(f"{decided(cast.auction()).path}/public-bids")) == (403, "not_allowed")


def test_a_real_auctions_bids_wait_for_the_settlement_day(cast):
    sale = decided(real_auction(cast, rules={"public_bids": True}))
    assert refused(cast.outsider.get(f"{sale.path}/public-bids.csv")) == (409, "not_ready")


def test_results_are_filtered_alike_on_the_page_in_the_api_and_in_the_sheet(cast):
    decided(real_auction(cast))
    decided(real_auction(cast, tranche=SPREAD | {"ticker": "TASA 00227", "quote_type": "rate"}), "9.10")
    reader, own = cast.outsider, f"issuer={cast.issuer.slug}"
    for query, tickers in (
        ("", ["MUESTRA 00127", "TASA 00227"]),
        ("&quote_type=rate", ["TASA 00227"]),
        ("&ticker=muestra", ["MUESTRA 00127"]),
        ("&until=2020-01-01", []),
    ):
        assert [each["ticker"] for each in reader.rows(f"/public/results?{own}{query}")] == tickers
        for content in (reader.pages.get(f"/results?{own}{query}"), reader.get(f"/public/results.csv?{own}{query}")):
            assert [each for each in ("MUESTRA 00127", "TASA 00227") if each in content.text] == tickers
    page = words_in(reader.pages.get(f"/results?{own}"))
    assert [each for each in ("Sobretasa (%)", "Fecha de la subasta", "Veces el monto") if each not in page] == []
    assert reader.pages.get("/results?since=ayer").status_code == 400
