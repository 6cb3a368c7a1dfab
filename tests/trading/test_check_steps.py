"""What a form says before a mistake binds, and putting right one that did."""

from datetime import timedelta

from journal.database import now
from notices.calendar import day_of
from tests.support.cast import ok, refused
from tests.support.floor import ANA, CRITERIA
from tests.support.forms import hidden_in, words_in
from trading.instruments import as_symbol


def checked(actor, path, sheet=None, **typed):
    address = f"/trading/{path}/form"
    data = hidden_in(actor.pages.get(address)) | typed | {"step": "review"}
    return words_in(actor.pages.post(address, data=data, files=sheet and {"sheet": ("a.csv", sheet)}))


def test_a_change_form_that_was_opened_before_a_reduction_does_not_undo_it(floor):
    folio = floor.order(route="desk")
    assert (
        'value="1000"' in floor.trader.pages.get(f"/trading/orders/{folio}/change/form").text.split("seen_quantity")[1]
    )
    ok(floor.act(folio, "change", **ANA, quantity=100, seen_quantity=1000))
    stale = {"quantity": 1000, "seen_quantity": 1000, "price": "9.98", **ANA}
    assert "se redujo a 100 títulos" in checked(floor.trader, f"orders/{folio}/change", **stale)
    assert refused(floor.act(folio, "change", **stale)) == (409, "order_changed")


def test_the_ticket_warns_of_a_far_limit_its_own_contracts_order_and_a_waiting_client(floor):
    floor.order(route="desk")
    own = {"own_account": "on", "contract": None}
    tickets = [{"price": "10.20"}, {"price": "10.21"}, {"side": "sell", "price": "10.00"}, {"side": "sell"}, own]
    said = [checked(floor.trader, "orders", **floor.body(**each)) for each in tickets]
    found = [[each for each in ("2% peor", "cruzarse", "antes que") if each in text] for text in said]
    assert found == [[], ["2% peor"], [], ["cruzarse"], ["antes que"]]
    earlier = floor.body(instructed_at="2025-12-25T09:00")
    assert "25/12/2025 09:00" in checked(floor.trader, "orders", **earlier)
    ok(
        floor.cast.administrator.post(
            "/trading/instruments", {"symbol": f"N{floor.symbol}", "name": "x", "listed_on": "bmv", "is_active": True}
        )
    )
    floor.symbols.append(f"N{floor.symbol}")
    assert "contra la banda" in checked(floor.trader, "orders", **floor.body(symbol=floor.symbols[-1]))


def test_a_sheet_shows_its_value_and_says_if_it_was_taken_already(floor):
    sheet = f"Contrato,Ordenante,Emisora,Sentido,Títulos,Precio\nF,Ana,{floor.symbol},Compra,100,9.99".encode()
    given = {"channel": "phone", "route": "desk"}
    first = checked(floor.trader, "orders/import", sheet, **given)
    sent = {"data": given, "files": {"sheet": ("a.csv", sheet)}, "headers": {"Idempotency-Key": "k"}}
    ok(floor.trader.api.post("/trading/orders/import", **sent), 201)
    assert "$999.00" in first and "ya se recibieron" not in first
    assert "ya se recibieron hoy, a partir del folio 1" in checked(floor.trader, "orders/import", sheet, **given)


def test_weights_and_statistics_say_what_they_would_do_to_the_split(floor):
    floor.approve_method()
    outlier = floor.statistics(1).replace(b"BIVA,1000,", b"BIVA,999999999,")
    assert "BMV 0.700, BIVA 0.300 → BMV 0.100, BIVA 0.900" in checked(floor.trader, "routing/statistics", outlier)
    assert "→" not in checked(floor.trader, "routing/statistics", floor.statistics(1))
    ok(
        floor.trader.post(
            "/trading/routing/methods", {"criteria": [f"{each}: 1" for each in (*CRITERIA[1:], "Errata")]}
        ),
        201,
    )
    said = words_in(floor.trader.pages.get("/trading/routing/methods/2/approval/form"))
    assert "por igual: Errata" in said and "→ BMV 0.500" in said


def test_one_limit_of_a_contract_is_set_without_losing_the_other(floor):
    for limit in ({"contract_limit": "5000000"}, {"order_limit": "100000"}):
        ok(floor.trader.post("/trading/controls/contracts", {"contract": "F"} | limit))
    (row,) = ok(floor.trader.get("/trading/controls"))["contracts"]
    assert (row["order_limit"], row["contract_limit"]) == ("100000", "5000000")
    blank = {"contract": "F", "order_limit": "100,000", "contract_limit": ""}
    assert "5,000,000 → 200,000,000" in checked(floor.trader, "controls/contracts", **blank)
    assert "10 → 0.10" in checked(floor.trader, "controls", band="0.10")


def test_a_mistyped_loan_is_corrected_down_to_what_is_in_use(floor):
    floor.lend(500_000)
    floor.order(type="short", side="sell", route="desk", validity="gtc")
    loan = {"contract": "F", "symbol": floor.symbol, "reference": "PV 40", "quantity": 5000, "corrects": True}
    loan["last_day"] = str(day_of(now()) + timedelta(days=30))
    wrong = [{"corrects": False}, {"quantity": 999}, {"last_day": str(day_of(now()))}, {"reference": "Otra"}]
    codes = [refused(floor.trader.post("/trading/loans", loan | each))[1] for each in wrong]
    assert codes == ["taken", "in_use", "in_use", "unknown_loan"]
    ok(floor.trader.post("/trading/loans", loan), 201)
    assert [(each["quantity"], each["used"]) for each in floor.trader.rows("/trading/loans")] == [(5000, 1000)]


def test_adding_a_security_that_exists_says_what_would_change(floor):
    said = checked(floor.cast.administrator, "instruments", symbol=floor.symbol.lower(), name="Otra", listed_on="bmv")
    assert all(each in said for each in ("ya existe", "Ficticia → Otra", "biva → bmv"))
    assert as_symbol(" unreal*") == as_symbol("UNREAL  *") == "UNREAL *"
