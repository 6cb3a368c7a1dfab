"""The series fill the terms and question what strays. Days near today are recorded only where that is `undone`."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from engine.errors import Refused
from journal.database import now
from notices.calendar import add_business_days, day_of
from notices.models import Auction, ReferenceValue
from notices.reference import values
from notices.terms import completing, drafting, udi
from tests.support.cast import ok, refused
from tests.support.forms import confirm, words_in
from tests.support.waiting import eventually

BONDES = {"ticker": "LF", "instrument": "bondes", "quote_type": "spread", "issued_at": "discount"}
BONDES |= {"reference": "TIIE de Fondeo", "coupon_days": 28, "compounding": "daily", "term_days": 357}
UDIBONO = {"ticker": "S", "instrument": "udibonos", "quote_type": "rate", "coupon_days": 182, "coupon_rate": "4"}
UDIBONO |= {"term_days": 1092}


def keep(series, by_day):
    ReferenceValue.objects.bulk_create(
        ReferenceValue(series=series, day=day, value=Decimal(value), source="sie") for day, value in by_day.items()
    )


def drafted(cast, **changes):
    return Auction.objects.get(
        pk=drafting.draft_auction(actor=cast.coordinator.person, document=cast.terms(**changes))["id"]
    )


def doubts(auction):
    return " ".join(completing.doubts_of(auction, now()))


def test_a_typed_value_far_from_the_series_is_questioned_and_can_be_confirmed(cast):
    def record(day, value, **more):
        return cast.administrator.post("/reference-values", {"series": "tiie_28", "day": day, "value": value} | more)

    assert ok(record("2001-03-13", "17.30"), 201) == {"recorded": 1, "unchanged": 0}
    assert ok(record("2001-03-13", "17.3")) == {"recorded": 0, "unchanged": 1}
    slip = record("2001-03-14", "1.735")
    assert refused(slip) == (409, "questioned") and "far from 17.30" in slip.text
    plan = slip.json()["detail"].split()[-1]
    assert refused(record("2001-03-14", "1.736", plan=plan)) == (409, "plan_changed")
    ok(record("2001-03-14", "1.735", plan=plan), 201)
    assert refused(record("2001-03-14", "17.35"))[1] == refused(record("2001-03-11", "17.30"))[1] == "questioned"
    assert [refused(record(*given))[1] for given in (("2099-01-05", "7"), ("2001-03-15", "1735"))] == [
        "bad_date",
        "bad_number",
    ]
    rows = cast.alpha.rows("/reference-values?series=tiie_28&since=2001-03-01&until=2001-03-31")
    assert [(row["day"], row["value"], row["source"]) for row in rows] == [
        ("2001-03-14", "1.735", "typed"),
        ("2001-03-13", "17.30", "typed"),
    ]


def test_a_sheet_is_shown_with_its_doubts_before_any_of_it_is_kept(cast):
    sheet = b'"Fecha","SF43936"\n06/03/2003,9.17\n13/03/2003,91.2\n20/03/2003,9.05\n'
    listed = "/reference-values?series=cetes_28&since=2003-01-01&until=2003-12-31"
    assert refused(cast.administrator.api.post("/reference-values/import", files={"sheet": sheet}))[1] == "questioned"
    form = "/reference-values/import/form"
    shown = cast.administrator.pages.post(form, data={"step": "review"}, files={"sheet": ("s.csv", sheet)})
    assert "91.2 está lejos de 9.17" in words_in(shown) and cast.alpha.rows(listed) == []
    mended = {"sheet": ("s.csv", sheet.replace(b"91.2", b"9.12"))}
    confirm(
        cast.administrator, cast.administrator.pages.post(form, data={"step": "review"}, files=mended), step="confirm"
    )
    assert [(row["value"], row["source"]) for row in cast.alpha.rows(listed)][1] == ("9.12", "sheet")


def test_the_accrued_rate_repeats_friday_over_a_weekend_and_the_latest_over_days_not_out(undone):
    keep("tiie_fondeo", {date(2021, 6, 10): "3.6", date(2021, 6, 11): "7.2", date(2021, 6, 14): "10.8"})
    grown = Decimal("1.0001") * Decimal("1.0002") ** 3 * Decimal("1.0003")
    assert values.accrued_overnight(date(2021, 6, 15), 5, date(2021, 6, 15)) == (round((grown - 1) * 7200, 6), 0, None)
    ahead = round((grown * Decimal("1.0003") ** 2 - 1) * 36000 / 7, 6)
    assert values.accrued_overnight(date(2021, 6, 17), 7, date(2021, 6, 15)) == (ahead, 2, None)
    assert values.accrued_overnight(date(2021, 6, 15), 6, date(2021, 6, 15)).lacking == date(2021, 6, 9)


def test_the_series_fill_a_draft_and_question_what_was_given(cast, undone):
    today = day_of(now())
    keep("udi", {today: "8.75", today + timedelta(days=5): "8.76"})
    keep("tiie_fondeo", {today - timedelta(days=back): "7.20" for back in range(1, 15)})
    terms = {"settlement_date": str(add_business_days(today, 1)), "tranches": [BONDES, UDIBONO | {"currency": "UDI"}]}
    filled = drafted(cast, **terms)
    bondes = filled.terms.tranches[0]
    assert (filled.terms.udi_value, bondes.reference_rate) == (Decimal("8.75"), Decimal("7.20"))
    assert bondes.accrued_rate == round((Decimal("1.0002") ** 7 - 1) * 36000 / 7, 6)
    assert "far from" not in doubts(filled)
    terms["tranches"][0] = BONDES | {"reference_rate": "0.072", "accrued_rate": "7.5"}
    given = drafted(cast, **terms, udi_value="8.57")
    assert (given.terms.udi_value, doubts(given).count("is far from")) == (Decimal("8.57"), 3)
    keep("tiie_fondeo", {today: "7.00"})
    assert "The reference rate, 7.20, is not the latest." in doubts(filled)


def test_a_stale_series_fills_nothing(cast, undone):
    keep("udi", {day_of(now()) - timedelta(days=11): "8.75"})
    with pytest.raises(Refused, match="udi_value"):
        drafted(cast, currency="UDI", tranches=[UDIBONO])


def test_the_worker_records_the_settlement_udi_and_follows_corrections_until_someone_decides(cast):
    day, terms = date(2075, 3, 5), {"currency": "UDI", "udi_value": "8.5", "tranches": [UDIBONO]}
    sales = [cast.auction(cast.alpha, **terms, settlement_date=str(day)) for _ in range(3)]
    for sale in sales:
        sale.bid(cast.alpha, ("4", 1))
        sale.close()
        sale.decide()

    def cash():
        return [cast.alpha.rows(f"{sale.path}/bids")[0]["cash"] for sale in sales]

    keep("udi", {day: "8.65"})
    eventually(lambda: cash() == ["8650000.00"] * 3)
    by_hand = ok(cast.coordinator.post(f"{sales[1].path}/settlement-udi", {"value": "8.6"}))
    assert "not the settlement day's UDI on record" in by_hand["warnings"][0]
    ok(cast.coordinator.post(f"{sales[2].path}/settlement/{cast.alpha.slug}/payments", {"amount": "100"}))
    keep("udi", {day: "8.56"})
    udi.record_from_the_series()
    assert cash() == ["8560000.00", "8600000.00", "8650000.00"]
    assert "8.65" in words_in(cast.coordinator.pages.get(f"{sales[2].path}/settlement")).partition("8.56")[0][-200:]
