"""Many orders in one go: typed in the grid, entered at their several quotes, and their letters."""

from tests.support.cast import ok, refused
from tests.support.desk import BY, Desk
from tests.support.forms import confirm, ticks_in, words_in
from tests.support.reading import files_in, text_of

TYPED = {"step": "check", "route": "book", "channel": "phone"}


def test_orders_at_several_quotes_go_in_together_or_not_at_all(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.20", 60_000), ("C2", "book", "1.10", 10**6), ("C2", "desk", "1.20", 40_000)))
    ok(
        cast.member.post(
            desk.path, {"orders": [BY | {"contract": "C3", "route": "book", "quote": "1.20", "percent": "5"}]}
        )
    )
    parts = [{"order": folio} for folio in (1, 2, 3, 4)]
    assert refused(desk.signed("orders/entry", parts=parts[:3])) == (400, "mixed_quotes")
    assert refused(desk.signed("orders/entry", parts=parts, by_quote=True, quote="1.00")) == (400, "mixed_quotes")
    assert refused(desk.signed("orders/entry", parts=parts[:2], by_quote=True)) == (422, "below_minimum")
    assert cast.member.rows(f"{desk.sale.path}/bids") == []
    first, again = (ok(desk.signed("orders/entry", "once", parts=parts, by_quote=True)) for _ in range(2))
    assert first == again
    assert [(bid["quote"], bid["amount"], bid["percent"]) for bid in cast.member.rows(f"{desk.sale.path}/bids")] == [
        ("1.20", "100000", None),
        ("1.10", "1000000", None),
        ("1.20", None, "5"),
    ]
    assert [[bid["folio"] for bid in bids] for bids in desk.column("bids")] == [[1], [2], [1], [3]]


def test_a_refused_entry_names_each_order_at_fault_and_keeps_the_ticks(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.10", 10**6), ("C2", "desk", "1.20", 50_000), ("C2", "desk", "1.30", 10**6)))
    ticked = {"step": "check_entry", "order": ["1", "2", "3"]}
    page = cast.member.pages.post(desk.path, data=ticked | {"part.1": "2m", "part.3": "x"})
    assert "Orden 1: «2m»" in words_in(page) and "Orden 3: «x» no es un número" in words_in(page)
    page = cast.member.pages.post(desk.path, data=ticked)
    assert ("Orden 2: La postura es menor que el mínimo" in words_in(page), page.text.count("checked")) == (True, 3)


def test_the_same_part_from_a_second_tab_is_warned_of(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.10", 40 * 10**6)))
    tabs = [
        cast.member.pages.post(desk.path, data={"step": "check_entry", "order": "1", "part.1": "10 MM"}) for _ in "12"
    ]
    first, second = (
        confirm(cast.member, tab, step="enter", operation_code=desk.sale.code(cast.member)) for tab in tabs
    )
    assert "El resto espera" in words_in(first) and "Ya tiene una postura idéntica" in words_in(second)
    assert desk.column("entered") == ["10000000"]


def test_the_person_is_filled_in_only_where_the_contract_has_one(cast):
    desk, rows = Desk(cast), {"quote": ["1.1"] * 3, "amount": ["1 MM"] * 3}
    page = words_in(cast.member.pages.post(desk.path, data=TYPED | rows | {"contract": ["C1", "C2", "C9"]}))
    assert "Renglón 1 (Ordenante): Indique quién instruyó: Úrsula Cuento; Otro Nombre." in page
    assert ("Renglón 2" in page, "Renglón 3 (Contrato): No existe" in page) == (False, True)
    shown = cast.member.pages.post(desk.path, data=TYPED | rows | {"contract": ["C2", "c3", "C2"]})
    assert "# 3: Ese contrato ya tiene una orden idéntica" in words_in(shown)
    assert "falta marcar" in words_in(confirm(cast.member, shown, step="record"))
    for _ in ("sent", "sent again"):
        assert "órdenes 1 a 3" in words_in(confirm(cast.member, shown, step="record", acknowledged=ticks_in(shown)))
    assert desk.column("instructed_by") == ["Úrsula Cuento"] * 3


def test_a_sheets_own_instructions_outlast_going_back_to_change_them(cast):
    desk = Desk(cast)
    pasted = "Contrato\tInstrucción\tTasa\tMonto\nC2\tA la mesa\t0.00\t1000000\nC3\t\t1.2\t1000000\n"
    shown = cast.member.pages.post(desk.path, data=TYPED | {"pasted": pasted})
    grid = confirm(cast.member, shown, step="edit").text.partition('class="entry"')[2]
    assert ['value="desk" selected' in row for row in grid.split("<tr>")[2:4]] == [True, False]
    assert 'value="0.00"' in grid


def test_each_client_has_its_outcome_and_a_letter_of_its_own_in_one_download(cast):
    desk = Desk(cast)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 10**6), ("C2", "book", "1.20", 2 * 10**6), ("C3", "book", "1.30", 10**6)))
    ok(desk.take(("C1", "desk", "1.00", 10**6)))
    letters = f"{desk.sale.path}/letters.zip"
    assert (refused(cast.member.get(letters)), desk.column("outcome")) == ((409, "not_ready"), [None] * 4)
    desk.sale.close()
    desk.sale.decide("2000000")
    assert desk.column("outcome") == ["won", "partly", "lost", None]
    names = ("Unicornio", "Sirena", "Nube")
    files = files_in(cast.member.get(letters).content)
    assert {file: [name for name in names if name in text_of(pdf)] for file, pdf in files.items()} == {
        "carta-operadora-unicornio-orden-1.pdf": ["Unicornio"],
        "carta-seguros-sirena-orden-2.pdf": ["Sirena"],
        "carta-textiles-nube-orden-3.pdf": ["Nube"],
    }


def test_no_form_takes_millions_of_pesos_for_millions_of_udis(cast):
    desk = Desk(cast, currency="UDI", udi_value="8.5", rules={"allows_underwriting": True})
    ok(desk.take(("C1", "desk", "1.10", 10**7)))
    for actor, path, typed, name in (
        (cast.member, desk.path, {"step": "check_entry", "order": "1"}, "part.1"),
        (cast.member, f"{desk.path}/1/change/form", BY | {"step": "review"}, "amount"),
        (cast.coordinator, f"{desk.sale.path}/underwriting/form", {"step": "review"}, "up_to"),
        (cast.coordinator, "/auctions/new", {"currency": "UDI"}, "amount"),
    ):
        pages = [actor.pages.post(path, data=typed | {name: text}).text for text in ("5 mdp", "5 MM")]
        assert ["indica otra moneda" in page for page in pages] == [True, False], path
