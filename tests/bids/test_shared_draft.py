"""An institution has one draft, and several people's screens."""

import pytest

from tests.support.cast import ok
from tests.support.forms import confirm, ticks_in, words_in

ROW = {"quote": "1.30", "amount": "5000000"}


@pytest.fixture
def sale(cast):
    return cast.auction()


@pytest.fixture
def drafted(cast, sale):
    """The draft's quotes, after a colleague has replaced it with these rows."""

    def quotes(*rows):
        if rows:
            ok(cast.alpha_colleague.api.put(f"{sale.path}/draft", json={"bids": rows}))
        return [row.get("quote") for row in ok(cast.alpha.get(f"{sale.path}/draft"))["bids"]]

    return quotes


def test_a_colleagues_rows_are_listed_before_they_are_dropped(cast, sale, drafted):
    opened, mine = cast.alpha.pages.get(sale.path), {"quote": "1.3", "amount": "5 MM"}
    drafted(ROW, {"quote": "1.77", "amount": "7000000"}, {"quote": "<b>"})
    for step in ("discard", "draft"):
        warned = confirm(cast.alpha, opened, step=step, **mine)
        assert (warned.status_code, drafted()) == (409, ["1.30", "1.77", "<b>"])
        assert "no están en esta pantalla (2): 1.77 · 7,000,000 <b>" in words_in(warned)
    merged = confirm(cast.alpha, warned, step="merge", **mine)
    assert drafted() == ["1.3", "1.77", "<b>"]
    # Rows that were on the screen, and were deleted there, draw no warning, even by way of the check step.
    edited = confirm(cast.alpha, confirm(cast.alpha, merged, step="check", **mine), step="edit")
    saved = confirm(cast.alpha, edited, step="draft", **mine)
    assert (saved.status_code, drafted()) == (200, ["1.3"])
    drafted(ROW | {"promoter": "P7"})
    warned = confirm(cast.alpha, saved, step="draft", **mine)
    assert (warned.status_code, confirm(cast.alpha, warned, step="draft", **mine).status_code) == (409, 200)
    assert drafted() == ["1.3"]


def test_a_merge_keeps_ones_own_corrections_and_an_unfinished_row_once(cast, sale, drafted):
    before = [ROW, {"quote": "1.50", "amount": "9000000"}, {"amount": "4000000"}]
    drafted(*before)
    opened, mine = cast.alpha.pages.get(sale.path), {"quote": ["1.35", ""], "amount": ["5,000,000", "4,000,000"]}
    drafted(*before, {"quote": "1.77", "amount": "7000000"})
    confirm(cast.alpha, confirm(cast.alpha, opened, step="draft", **mine), step="merge", **mine)
    assert drafted() == ["1.35", None, "1.77"]


def test_a_row_that_a_colleague_has_signed_does_not_come_back_unannounced(cast, sale, drafted):
    drafted(ROW)
    opened = cast.alpha.pages.get(sale.path)
    shown = cast.alpha_colleague.pages.post(sale.path, data=ROW | {"step": "check"})
    confirm(cast.alpha_colleague, shown, step="sign", operation_code=sale.code(cast.alpha))
    warned = confirm(cast.alpha, opened, step="draft", **ROW)
    assert "siguen en esta pantalla (1): 1.30 · 5,000,000" in words_in(warned)
    assert (confirm(cast.alpha, warned, step="merge", **ROW).status_code, drafted()) == (200, [])


def test_a_captured_bid_comes_off_the_draft_once_however_often_it_is_saved(cast, sale, drafted):
    drafted(ROW, ROW)
    ok(sale.capture(cast.alpha, ("1.30", 5)), 201)
    confirm(cast.alpha, cast.alpha.pages.get(sale.path), step="draft", **ROW)
    assert "Posturas en borrador: 1 · $5,000,000" in words_in(cast.alpha.pages.get(sale.path))
    ok(sale.capture(cast.alpha, ("1.30", 5)), 201)
    assert "Posturas en borrador" not in words_in(cast.alpha.pages.get(sale.path))


def test_a_draft_can_be_discarded_whatever_is_in_the_box_for_cells(cast, sale, drafted):
    drafted(ROW)
    discarded = confirm(cast.alpha, cast.alpha.pages.get(sale.path), step="discard", pasted="sin\tsentido")
    assert (discarded.status_code, drafted()) == (200, [])


@pytest.mark.parametrize(("choice", "left"), [({"drops_superseded": "on"}, ["1.77"]), ({}, ["1.30", "1.77"])])
def test_signing_a_corrected_row_takes_its_old_version_off_the_draft_if_asked(cast, sale, drafted, choice, left):
    drafted(ROW)
    opened = cast.alpha.pages.get(sale.path)
    drafted(ROW, {"quote": "1.77", "amount": "7000000"})
    shown = confirm(cast.alpha, opened, step="check", **ROW | {"quote": "1.35"})
    confirm(cast.alpha, shown, step="sign", operation_code=sale.code(cast.alpha), **choice)
    assert (sale.row.bids.count(), drafted()) == (1, left)


def test_a_row_that_a_colleague_has_corrected_is_signed_only_past_a_warning_and_only_once(cast, sale, drafted):
    drafted(ROW)
    shown = confirm(cast.alpha, cast.alpha.pages.get(sale.path), step="check", **ROW)
    drafted(ROW | {"amount": "1000000"})
    signing = {"step": "sign", "operation_code": sale.code(cast.alpha)}
    warned = confirm(cast.alpha, shown, **signing)
    assert ("Desde que abrió el borrador" in words_in(warned), sale.row.bids.count()) == (True, 0)
    for _ in range(2):
        assert "receipt=" in str(confirm(cast.alpha, warned, acknowledged=ticks_in(warned), **signing).url)
    assert sale.row.bids.count() == 1


def test_two_versions_of_one_row_are_pointed_out(cast, sale, drafted):
    drafted(ROW)
    opened = cast.alpha.pages.get(sale.path)
    drafted(ROW | {"amount": "15000000"})
    for amount, is_said in (("12000000", True), ("5000000", False)):
        warned = confirm(cast.alpha, opened, step="draft", **ROW | {"amount": amount})
        assert ("Ambos cambiaron" in words_in(warned)) is is_said
