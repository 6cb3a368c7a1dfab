"""Accounts, letters, the register and the best-execution report."""

import base64
import csv
import io
from datetime import timedelta

from journal.database import now
from notices.calendar import day_of
from tests.support.cast import ok, refused, triggers_off
from tests.support.reading import text_of
from tests.support.waiting import eventually
from trading.letters import mail_due_letters
from trading.models import Letter, Standing, Trade


def bought(floor, **changes):
    """400 at 10.01 on BIVA, and 600 at 10.02 on BMV."""
    floor.show("biva", [("10.01", 400)])
    folio = floor.order(price="10.02", **changes)
    floor.until(folio, state="filled")
    return folio


def day_path(days_ago=0):
    return f"/trading/days/{day_of(now()) - timedelta(days=days_ago)}"


def letters(client):
    return [(each["subject"], text_of(base64.b64decode(*each["files"].values()))) for each in client.mail("onfirma")]


def mail_now(floor):
    return ok(floor.trader.post("/trading/letters"))["mailed"]


def make_yesterdays(floor, folio):
    with triggers_off():
        Trade.objects.filter(child__in=floor.children(folio)).update(day=day_of(now()) - timedelta(days=1))
    Standing.objects.filter(work__in=floor.work(folio)).update(last_traded_at=now() - timedelta(days=1))


def test_a_letter_goes_once_and_again_only_when_its_figures_change(floor):
    client, folio = floor.client, bought(floor)
    assert (mail_now(floor), mail_now(floor)) == (1, 0)
    ((_, first),) = letters(client)
    assert all(each in first for each in ("10,016.00", "10.016", "BIVA", floor.symbol.split()[0], "simuladas"))
    floor.tell("biva", "bust", trade=floor.trades("biva")[0])
    floor.until(folio, filled=600)
    mail_now(floor)
    (subject, second), _ = letters(client)
    assert "corregida" in subject and "6,012.00" in second and "10,016.00" not in second


def test_a_letter_goes_by_itself_once_its_day_is_over_and_is_owed_until_there_is_an_address(floor):
    folios = [bought(floor), bought(floor, contract="I", quantity=400)]
    client = floor.client
    for folio in folios:
        make_yesterdays(floor, folio)
    mail_due_letters()
    rows = floor.trader.rows(f"{day_path(1)}/letters")
    assert [(each["has_address"], bool(each["mailed_at"])) for each in rows] == [(True, True), (False, False)]
    floor.cast.other_client.person.clients.add(floor.clients["I"])
    assert (mail_now(floor), len(letters(client))) == (1, 1)
    assert Letter.objects.filter(client=floor.clients["I"]).count() == 1


def test_a_fund_manager_names_accounts_for_all_that_it_traded_until_the_hour(floor):
    client, folio, other = floor.client, bought(floor), bought(floor, contract="I", quantity=400)
    path = f"/trading/orders/{folio}/accounts"
    assert refused(client.post(path, {"accounts": ["Fondo A: 999"]})) == (422, "wrong_total")
    assert refused(floor.act(other, "accounts", accounts=["Fondo A: 400"])) == (422, "not_allowed")
    ok(client.post(path, {"accounts": ["Fondo A: 250", "Fondo <b>B</b>: 750"]}))
    assert [each["titles"] for each in floor.get(folio)["accounts"]] == [250, 750]
    assert floor.get(folio)["accounts_until"].endswith("T18:00:00-06:00")
    assert "Fondo <b>B</b>" in text_of(client.get(f"{day_path()}/letters/{floor.clients['F']}.pdf").content)
    floor.tell("biva", "bust", trade=floor.trades("biva")[0])
    assert len(floor.until(folio, filled=600, accounts=[])["lapsed_accounts"]) == 2
    assert "Fondo A: 250" in client.pages.get(f"{path}/form").text
    assert "deben indicarse de nuevo" in text_of(client.get(f"{day_path()}/letters/{floor.clients['F']}.pdf").content)
    make_yesterdays(floor, folio)
    assert refused(client.post(path, {"accounts": ["Fondo A: 1000"]})) == (409, "too_late")


def test_each_day_of_a_longer_order_has_its_own_accounts_and_its_own_letter(floor):
    client, folio = floor.client, floor.at("bmv", validity="gtc")
    floor.hit("bmv", 300)
    floor.until(folio, filled=300)
    with triggers_off():
        Trade.objects.filter(child__in=floor.children(folio)).update(day=day_of(now()) - timedelta(days=1))
    ok(floor.act(folio, "accounts", accounts=["Fondo Ayer: 300"]))
    mail_now(floor)
    floor.hit("bmv", 200)
    assert floor.until(folio, filled=500)["accounts"] == []
    assert refused(floor.act(folio, "accounts", accounts=["Fondo Hoy: 500"])) == (422, "wrong_total")
    ok(floor.act(folio, "accounts", accounts=["Fondo Hoy: 200"]))
    mail_now(floor)
    found = [("Fondo Hoy" in text, "Fondo Ayer" in text) for _, text in letters(client)]
    assert (found[0], found[-1]) == ((True, False), (False, True)) and (True, True) not in found
    assert Letter.objects.filter(client=floor.clients["F"], day__lt=day_of(now())).count() == 1


def test_the_register_has_every_order_change_and_allocation_and_its_text_stays_text(floor):
    ok(floor.trader.post("/contracts", {"client": "=1+1", "contract": "X", "instructors": ["Ana"]}))
    bought(floor, contract="X")
    floor.cancel(floor.order(route="desk"))

    def sheet(name):
        return list(csv.reader(io.StringIO(floor.trader.get(f"{day_path()}/{name}.csv").content.decode("utf-8-sig"))))

    assert [(row[0], row[2][:5], *row[-2:]) for row in sheet("orders")[1:]] == [
        ("1", "'=1+1", "1000", "10.016"),
        ("2", "Clien", "0", ""),
    ]
    assert sorted((row[1], row[3], *row[7:9]) for row in sheet("allocations")[1:]) == [
        ("BIVA", "1", "400", "10.01"),
        ("BMV", "1", "600", "10.02"),
    ]
    assert "Cancelación instruida por Ana" in text_of(floor.trader.get(f"{day_path()}/register.pdf").content)
    assert [floor.trader.get(f"/trading/days/{day}/execution").status_code for day in ("hoy", "2026-13-01")] == [
        404
    ] * 2


def test_best_execution_compares_with_the_mid_on_arrival_and_the_markets_vwap_since(floor):
    floor.tell("bmv", "print", quantity=1000, price="9.00")
    floor.show("bmv", [("10.02", 2000)], price="10.00")
    folio = floor.order(route="desk", price="10.02")
    floor.tell("biva", "print", quantity=3000, price="10.00")
    ok(floor.act(folio, "parts", quantity=1000, venue="bmv"), 201)
    floor.until(folio, state="filled")

    def report():
        found = ok(floor.trader.get(f"{day_path()}/execution"))
        return found["orders"][0]["vwap"] == "10.005" and found

    (row,) = (found := eventually(report))["orders"]
    assert [row[name] for name in ("arrival", "arrival_cost", "vwap_cost")] == ["10.00", "20.0", "15.0"]
    assert (row["day_vwap"], found["by_venue"], found["cash"]) == ("9.804", {"bmv": 1000, "biva": 0}, "10020.00")


def test_a_global_order_arrives_when_it_is_released_and_keeps_the_name_of_its_algorithm(floor):
    folio = floor.order(type="global", route="desk", price="10.12")
    for venue in ("bmv", "biva"):
        floor.show(venue, [("10.12", 400)], [("10.08", 1000)])
    ok(floor.act(folio, "release"))
    ok(floor.act(folio, "algorithm", algorithm="take"))
    floor.until(folio, filled=800)
    ok(floor.act(folio, "takeover"))
    (row,) = ok(floor.trader.get(f"{day_path()}/execution"))["orders"]
    assert (row["arrival"], row["algorithm"]) == ("10.10", "take")
