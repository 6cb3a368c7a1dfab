"""Coupon paper in the convocatoria: its dates, its form, and its copies."""

import json
from datetime import date, timedelta

import pytest
from lxml import html

from tests.support.cast import ok, refused
from tests.support.forms import words_in
from tests.support.option import BONO, OPTION
from tests.support.reading import lacking
from tests.support.real import programme_of, real_terms

BPA = {"ticker": "IM", "instrument": "bpa", "quote_type": "spread", "issued_at": "discount", "reference": "CETES 28"}
BPA |= {"reference_rate": "7", "coupon_days": 28, "coupon_rate": "7.40"}


def payments(cast, sale, *names):
    (schedule,) = cast.coordinator.rows(f"{sale.path}/schedule")
    return [tuple(each[name] for name in names) for each in schedule["payments"]]


def saved_from_the_form(cast, path, **typed):
    """Gives the terms that the draft then has."""
    form = html.fromstring(cast.coordinator.pages.get(f"{path}/edit").text).get_element_by_id("terms")
    saved = cast.coordinator.pages.post(f"{path}/edit", data=dict(form.form_values()) | typed)
    assert saved.status_code == 302, words_in(saved)
    return ok(cast.coordinator.get(path))["terms"]


def warnings_of(cast, **changes):
    return " ".join(ok(cast.coordinator.post(f"{cast.draft(**changes).path}/publish"))["warnings"])


@pytest.mark.parametrize(
    ("more", "paid_on"),
    [
        ({}, "2031-04-09"),
        ({"instrument": "certificado_bursatil"}, "2031-04-14"),
        ({"holiday_payment": "after"}, "2031-04-14"),
    ],
)
def test_dates_and_a_period_give_the_coupons_and_a_holiday_moves_only_the_payment(cast, more, paid_on):
    """The first coupon falls on Holy Thursday."""
    tranche = BONO | {"term_days": None, "maturity_date": "2031-10-09"} | more
    sale = cast.draft(tranches=[tranche], settlement_date="2031-03-06")
    (schedule,) = cast.coordinator.rows(f"{sale.path}/schedule")
    assert (sale.row.terms.tranches[0].term_days, schedule["coupons_left"], schedule["accrued_days"]) == (217, 2, 147)
    assert payments(cast, sale, "starts", "ends", "pays_on", "days", "interest", "principal") == [
        ("2030-10-10", "2031-04-10", paid_on, 182, "9.10000000", "0"),
        ("2031-04-10", "2031-10-09", "2031-10-09", 182, "9.10000000", "100"),
    ]


@pytest.mark.parametrize(
    ("tranche", "settlement", "field"),
    [
        ({"maturity_date": "2031-10-09"}, "2031-03-06", "term_days"),
        ({"maturity_date": "2031-03-06", "term_days": None}, "2031-03-06", "maturity_date"),
        ({"maturity_date": "2031-10-09", "term_days": None}, None, "maturity_date"),
        ({"maturity_date": "09/10/31", "term_days": None}, "2031-03-06", "maturity_date"),
        ({"coupon_days": 26000, "compounding": "daily", "reference": "TIIE de Fondeo"}, "2099-03-06", "coupon_days"),
    ],
)
def test_a_maturity_that_does_not_fit_is_refused_at_its_input(cast, tranche, settlement, field):
    answer = cast.coordinator.post("/auctions", cast.terms(tranches=[BONO | tranche], settlement_date=settlement))
    assert (refused(answer)[0], answer.json()["errors"][0]["field"]) == (400, f"tranches.0.{field}")


def test_publication_warns_of_what_may_be_a_slip(cast):
    bare = {"ticker": "A", "quote_type": "rate", "term_days": 366}
    assert "over a year and names no days between coupons" in warnings_of(cast, tranches=[bare])
    assert warnings_of(cast, tranches=[bare | {"term_days": 365}]) == warnings_of(cast, tranches=[BONO]) == ""
    assert "no rate for the current coupon" in warnings_of(
        cast, tranches=[BPA | {"term_days": 90, "coupon_rate": None}]
    )
    for change, words in (
        ({"instrument": "udibonos"}, "are in pesos"),
        ({"instrument": "cetes"}, "pay no coupon"),
        ({"coupon_rate": "0.0775"}, "a fraction"),
    ):
        assert words in warnings_of(cast, tranches=[BONO | change])
    assert "whole amount" in warnings_of(cast, rules={"non_competitive_percent": "100", "percent_step": None})


def test_an_option_must_end_by_the_settlement_day(cast):
    sale = cast.draft(**real_terms(cast, programme_of(cast)), rules=OPTION | {"option_minutes": 7 * 1440})
    assert cast.coordinator.post(f"{sale.path}/publish").json()["errors"][0]["field"] == "rules.option_minutes"


def test_the_form_offers_the_usual_coupon_once_and_says_what_follows_from_the_dates(cast):
    def suggest(typed, before):
        sent = {"step": "suggest", "tranches.0.ticker": "", "suggested": json.dumps(before)} | before | typed
        return cast.coordinator.pages.post("/auctions/new", data=sent).json()

    typed = {
        "tranches.0.instrument": "bonos",
        "settlement_date": "2031-03-06",
        "tranches.0.maturity_date": "2031-10-09",
    }
    first = suggest(typed, {})
    filled = first["suggested"]
    assert (filled["tranches.0.coupon_days"], filled["tranches.0.term_days"]) == ("182", "217")
    assert all(each in first["notes"]["tranches.0.coupon_days"] for each in ("147", "09/04/2031", "09/10/2031"))
    del filled["tranches.0.coupon_days"]
    assert "tranches.0.coupon_days" not in suggest(typed, filled)["suggested"]
    assert suggest(typed | {"tranches.0.instrument": "bondes"}, filled)["suggested"]["tranches.0.coupon_days"] == "28"
    common = suggest({}, {})["hidden"]
    assert {f"tranches.0.{name}" for name in ("maturity_date", "compounding", "accrued_rate")} <= set(common)


@pytest.mark.parametrize(
    "tranche",
    [
        {"instrument": "bonos", "quote_type": "rate", "issued_at": "discount"},
        {"instrument": "bonos", "quote_type": "price", "coupon_rate": "8"},
        {"instrument": "bondes", "quote_type": "spread", "reference": "TIIE de Fondeo"},
        {"instrument": "bondes", "quote_type": "price", "coupon_rate": "8", "accrued_days": 9},
        {"instrument": "bondes", "quote_type": "price", "coupon_rate": "8", "coupon_days": 28},
        BPA | {"instrument": "bondes"},
    ],
)
def test_saving_a_drafts_form_untouched_leaves_it_the_same_paper(cast, tranche):
    sale = cast.draft(tranches=[{"ticker": "A", "term_days": 364} | tranche])
    before = sale.row.terms
    saved_from_the_form(cast, sale.path)
    assert sale.row.terms == before


def test_a_saved_drafts_usual_terms_follow_a_change_of_instrument(cast):
    sale = cast.draft(tranches=[BONO])
    changed = {"tranches.0.instrument": "udibonos", "udi_value": "8.5"}
    assert saved_from_the_form(cast, sale.path, **changed)["currency"] == "UDI"


def test_a_postponed_reopening_keeps_its_maturity(cast):
    sale = cast.auction(tranches=[BONO | {"accrued_days": 21}], settlement_date="2031-03-06")
    draft = ok(cast.coordinator.post(f"{sale.path}/replacement"))["id"]
    (tranche,) = saved_from_the_form(cast, f"/auctions/{draft}", settlement_date="2031-03-13")["tranches"]
    assert (int(tranche["term_days"]), tranche["maturity_date"]) == (1064, str(date(2031, 3, 6) + timedelta(days=1071)))


@pytest.mark.parametrize(
    ("tranche", "term", "coupon"),
    [
        (BONO, 1064, "18"),
        (BONO | {"coupon_rate": None, "term_days": 1092}, 1092, None),
        (BPA | {"term_days": 108}, 101, "7.40"),
        (BPA | {"term_days": 87}, 80, None),
    ],
)
def test_a_copy_keeps_a_reopenings_maturity_a_new_issues_term_and_no_past_periods_coupon(cast, tranche, term, coupon):
    hours = {"opens_at": "2031-03-04T10:00:00-06:00", "closes_at": "2031-03-04T11:00:00-06:00", "window_seconds": None}
    sale = cast.draft(tranches=[tranche], settlement_date="2031-03-06", **hours)
    (copied,) = ok(cast.coordinator.post(f"{sale.path}/copy"))["terms"]["tranches"]
    assert (copied["term_days"], copied.get("coupon_rate")) == (term, coupon)


def test_the_convocatoria_and_the_bases_state_the_new_terms_only_where_they_apply(cast):
    rules = OPTION | {"non_competitive_percent": "10", "percent_step": None}
    for sale, absent in ((cast.auction(tranches=[BONO], rules=rules), 0), (cast.auction(), 3)):
        for document in ("notice.pdf", "bases.pdf"):
            content = cast.alpha.get(f"{sale.path}/{document}").content
            assert len(lacking(content, "no competitivas", "ganador puede comprar", "cup")) == absent, document


def test_a_practice_copy_of_a_reopening_keeps_its_maturity(cast):
    sale = cast.auction(tranches=[BONO], settlement_date="2031-03-06")
    (copied,) = ok(cast.coordinator.post(f"{sale.path}/copy"))["terms"]["tranches"]
    assert (copied["term_days"], copied["maturity_date"]) == (1071, "2034-02-09")
