from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import BadInput
from formats import dates, display, numbers
from formats.strict_json import load_json


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("7.25", "7.25"),
        ("7,25", "7.25"),
        (" 7.25 % ", "7.25"),
        ("1.300", "1.3"),
        ("−0.05", "-0.05"),
        ("(0.05)", "-0.05"),
        ("25 pb", "0.25"),
        ("120 Bps", "1.2"),
        (".5", "0.5"),
        ("+0.10", "0.1"),
        ("７.２５", "7.25"),
    ],
)
def test_quotes_as_people_type_them(typed, value):
    assert numbers.read_quote(typed) == Decimal(value)


@pytest.mark.parametrize(
    "typed",
    [
        "30000000",
        "$30'000,000.00",
        "30’000,000",
        "30,000,000",
        "30.000.000",
        "30.000.000,00",
        "30 000 000",
        "30\u00a0000\u202f000",
        "$ 30,000,000 M.N.",
        "MXN 30,000,000",
        "30000000.00",
        "30000000,00",
        "'30000000",
        *("30 MM", "30mm", "$30 mdp", "30 millones de pesos", "30,000 mil", "30000k", "0.03 mil millones", "30,0 MM"),
    ],
)
def test_amounts_as_people_type_them(typed):
    assert numbers.read_amount(typed) == 30_000_000


@pytest.mark.parametrize(
    "typed", ["500.000", "1O0", "30,00,000", "1,0000,000", "3E+07", "NaN", "", "--5", "5%", "10²", "1" * 16, "٣"]
)
def test_an_amount_that_is_not_certain_is_refused(typed):
    with pytest.raises(BadInput):
        numbers.read_amount(typed)


@pytest.mark.parametrize(
    ("typed", "currency", "code"),
    [
        ("50m", "MXN", "ambiguous_scale"),
        ("$50 M", "MXN", "ambiguous_scale"),
        ("1.500 MM", "MXN", "ambiguous_number"),
        ("50 mdp", "UDI", "other_currency"),
        ("5 millones de UDIs", "MXN", "other_currency"),
    ],
)
def test_a_short_amount_that_could_be_another_is_refused(typed, currency, code):
    with pytest.raises(BadInput) as refusal:
        numbers.read_amount(typed, currency=currency)
    assert refusal.value.code == code


@given(st.text(st.sampled_from("0123456789.,'$%+-() eEbpmk\x00²٣"), max_size=24) | st.text(max_size=80))
def test_any_text_is_a_finite_number_or_a_refusal(text):
    for read in (numbers.read_quote, numbers.read_amount, numbers.read_percent):
        with suppress(BadInput):
            assert read(text).is_finite()


@given(st.decimals(0, 10**14, places=2))
def test_what_is_shown_reads_back(amount):
    assert numbers.read_amount(display.money(amount)) == amount


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("1", "un peso 00/100 M.N."),
        ("21000", "veintiún mil pesos 00/100 M.N."),
        ("101000000", "ciento un millones de pesos 00/100 M.N."),
        ("1000000", "un millón de pesos 00/100 M.N."),
        ("1500000031.5", "mil quinientos millones treinta y un pesos 50/100 M.N."),
    ],
)
def test_amounts_in_words(amount, words):
    assert display.in_words(amount) == words


def test_a_column_of_dates_must_show_its_own_order():
    assert dates.read_date("01/02/2027", day_first=dates.settle_day_first(["01/02/2027", "31/12/2027"])) == date(
        2027, 2, 1
    )
    assert dates.read_date("1 de febrero de 2027", day_first=None) == date(2027, 2, 1)
    with pytest.raises(BadInput, match="day or the month"):
        dates.read_date("01/02/2027", day_first=dates.settle_day_first(["01/02/2027"]))


@pytest.mark.parametrize(
    "content",
    [
        b"NaN",
        b"[1e999999]",
        b"9" * 5000,
        b"[" * 13 + b"]" * 13,
        b"[" * 10**5,
        b'{"a":1,"a":2}',
        b'"\\u0000"',
        b'"\\ud800"',
        b"",
    ],
)
def test_json_past_the_limits_is_refused(content):
    with pytest.raises(BadInput):
        load_json(content)
