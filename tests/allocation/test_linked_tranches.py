"""The deal as a whole is shown wherever it is bound, and choosing a level does what it says."""

import re

import pytest

from tests.support.cast import SPREAD, ok
from tests.support.forms import confirm, words_in


@pytest.fixture
def sale(cast):
    """1,500 announced, and 300 more allowed. A's levels add up to 600, 1,100 and 1,400, and B's to 700."""
    cast.second_issuer  # noqa: B018
    ok(cast.issuer.post("/second-approval", {"required": True}))
    made = cast.auction(
        amount="1500000000", overallotment="300000000", tranches=[SPREAD | {"ticker": name} for name in "AB"]
    )
    levels = (("A", "0.20", 600), ("A", "0.30", 500), ("A", "0.40", 300), ("B", "0.50", 700))
    made.bid(cast.alpha, *({"ticker": t, "quote": quote, "amount": f"{size}000000"} for t, quote, size in levels))
    made.close()
    return made


def room(cast, sale, step, first, second):
    amounts = {"tranches.0.amount": f"{first}000000", "tranches.1.amount": f"{second}000000"}
    return cast.issuer.pages.post(f"{sale.path}/decide", data=amounts | {"step": step})


def test_the_total_and_the_overallotment_are_shown_from_the_check_step_to_the_result(cast, sale):
    shown = room(cast, sale, "check", 951, 700)
    for text in (
        "Total colocado $1,651,000,000",
        "Monto convocado $1,500,000,000",
        "Sobreasignación usada $151,000,000",
        "conjunta 1.40×",
        "Confirmar y emitir: $1,651,000,000, con $151,000,000 de sobreasignación",
    ):
        assert text in words_in(shown)
    confirm(cast.issuer, shown, step="confirm")
    (waiting,) = cast.second_issuer.rows(f"{sale.path}/decision")
    approval = cast.second_issuer.pages.get(f"{sale.path}/decision/{waiting['id']}/approval/form")
    assert "Aprobar: $1,651,000,000, con $151,000,000 de sobreasignación" in words_in(approval)
    assert "Sobreasignación usada $151,000,000" in words_in(confirm(cast.second_issuer, approval))
    joint = ok(cast.outsider.get(f"{sale.path}/results-notice"))["joint"]
    assert [joint[name] for name in ("issued", "overallotment", "demand", "cover")] == [
        "1651000000",
        "151000000",
        "2100000000",
        "1.40",
    ]


def test_choosing_a_level_never_takes_overallotment_or_another_cut_in_silence(cast, sale):
    for step, before, amount, cut, said in (
        ("level 0 0.20", (800, 700), 600, "0.20", None),
        ("level 0 0.30", (600, 700), 800, "0.30", "se asigna en parte, para que la emisión quede en $1,500,000,000"),
        ("level 0 0.30 1800000000", (800, 700), 1100, "0.30", None),
        ("level 0 0.30 1600000000", (800, 700), 900, "0.30", "para que la emisión quede en $1,600,000,000"),
        ("level 0 0.40 9999999999", (800, 500), 1300, "0.40", None),
        ("level 0 0.40", (600, 700), 600, "0.20", "no puede llegar a 0.40"),
        ("level 0 0.40", (600, 500), 600, "0.20", "una emisión de $1,800,000,000, usando $300,000,000"),
        ("level 0 0.20", (9999, 700), 600, "0.20", None),
    ):
        page = room(cast, sale, step, *before)
        typed = re.search(r'name="tranches.0.amount"[^>]*value="([\d,]+)"', page.text)[1]
        assert int(typed.replace(",", "")) == amount * 10**6, step
        assert re.search(r"data-cut>\s*([\d.]+)", page.text)[1] == cut, step
        assert said in words_in(page) if said else "note warn buttons" not in page.text, step


def test_the_chart_shades_only_the_part_of_a_level_that_is_filled(cast, sale):
    chart = room(cast, sale, "preview", 800, 0).text.partition("<svg")[2].partition("</svg>")[0]
    steps, filled = (
        [int(n) for n in re.findall(rf'class="{kind}"[^>]*width="(\d+)"', chart)] for kind in ("step", "filled")
    )
    assert filled == [steps[0], steps[1] * 40 // 100]
