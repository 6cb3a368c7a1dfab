import pytest

from tests.support.cast import ok, refused
from tests.support.forms import confirm, hidden_in, words_in


@pytest.fixture
def sale(cast):
    made = cast.auction()
    made.bid(cast.alpha, ("1.00", 10))
    made.bid(cast.beta, ("1.00", 20))
    made.close()
    made.decide()
    return made


def sheet(*rows):
    return {"sheet": ("pagos.csv", "\n".join(["Institución,Importe,Referencia", *rows]).encode())}


def send(sale, *rows):
    return sale.cast.coordinator.api.post(f"{sale.path}/settlement/import", files=sheet(*rows))


def balances(sale):
    return [each["balance"] for each in sale.cast.coordinator.rows(f"{sale.path}/settlement")]


def test_the_same_sheet_with_more_rows_marks_only_the_new_ones(cast, sale):
    rows = [f"{cast.alpha.firm.upper()},4000000.50,A1", f"{cast.beta.slug},20000000,B1"]
    assert ok(send(sale, *rows))["total"] == "24000000.50"
    again = ok(send(sale, *rows, f"{cast.alpha.firm},4000000.50,A2"))
    assert (again["marked"], again["repeated_rows"], balances(sale)) == (1, [2, 3], ["1999999.00", "0.00"])
    undone = {"amount": "20000000", "reverses": True}
    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.beta.slug}/payments", undone))
    assert (ok(send(sale, *rows))["marked"], balances(sale)) == (1, ["1999999.00", "0.00"])


def test_one_bad_row_marks_none_and_every_bad_row_is_named(cast, sale):
    good = f"{cast.alpha.firm},6000000,A1"
    answer = send(sale, good, good, f"{cast.alpha.firm},6000000,A2", f"{cast.outsider.firm},1,C1")
    assert refused(answer)[0] in (400, 422)
    assert [each["detail"][:5] for each in answer.json()["errors"]] == ["Row 3", "Row 4", "Row 5"]
    assert balances(sale) == ["10000000.00", "20000000.00"]


def test_the_page_marks_only_what_it_showed(cast, sale):
    form, pages = f"{sale.path}/settlement/import/form", cast.coordinator.pages
    typed = hidden_in(pages.get(form)) | {"step": "review"}
    shown = pages.post(form, data=typed, files=sheet(f"{cast.alpha.firm},4000000,A1"))
    assert "Registrar $4,000,000.00 como pagados" in words_in(shown)
    ok(
        cast.coordinator.post(
            f"{sale.path}/settlement/{cast.alpha.slug}/payments", {"amount": "4000000", "reference": "A0"}
        )
    )
    again = confirm(cast.coordinator, shown)
    assert ("2,000,000.00" in words_in(again), balances(sale)[0]) == (True, "6000000.00")
    confirm(cast.coordinator, again)
    assert balances(sale)[0] == "2000000.00"


@pytest.mark.parametrize(
    ("marked", "row", "code"),
    [
        ("A1", "4000000.50,A1", "repeated"),
        ("", "4000000,A1", "ambiguous_payment"),
        ("A1", "4000000,", "ambiguous_payment"),
        ("", "4000000,", "ambiguous_payment"),
    ],
)
def test_a_row_that_may_or_may_not_be_marked_already_is_refused(cast, sale, marked, row, code):
    payment = {"amount": "4000000", "reference": marked}
    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.alpha.slug}/payments", payment))
    assert (refused(send(sale, f"{cast.alpha.firm},{row}"))[1], balances(sale)[0]) == (code, "6000000.00")


def test_a_payment_in_full_needs_no_reference_to_be_known_again(cast, sale):
    assert [ok(send(sale, f"{cast.alpha.firm},10000000,"))["marked"] for _ in range(2)] == [1, 0]


def test_a_legal_form_does_not_hide_a_name_and_a_settling_bank_is_sent_to_its_bidder(cast, sale):
    ok(cast.beta.post(f"{sale.path}/settler", {"institution": cast.alpha.slug}))
    assert cast.beta.firm in send(sale, f"{cast.alpha.firm},30000000,A1").json()["detail"]
    ok(send(sale, f'"{cast.alpha.firm}, S.A. de C.V.",10000000,A1'))
    assert balances(sale) == ["0.00", "20000000.00"]
