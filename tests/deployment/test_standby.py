"""Commits that wait for a synchronous standby, which here never comes."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import psycopg
import pytest

from auction_platform.stack.supervisor import is_ready
from tests.support.cast import ok, refused
from tests.support.waiting import eventually

_WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


@pytest.fixture
def administrator(stack):
    with psycopg.connect(stack.environment["DATABASE_URL"], autocommit=True) as connection:
        yield connection


@contextmanager
def lost_standby(stack, administrator):
    administrator.execute("ALTER SYSTEM SET synchronous_standby_names = 'lost'")
    administrator.execute("SELECT pg_reload_conf()")
    try:
        eventually(lambda: administrator.execute(f"SELECT 1 {_WAITING}").fetchall())
        yield
    finally:
        administrator.execute("ALTER SYSTEM RESET synchronous_standby_names")
        administrator.execute("SELECT pg_reload_conf()")
        eventually(lambda: is_ready(stack.port))


@contextmanager
def ending_every_wait(administrator, by):
    done = threading.Event()

    def keep_ending():
        while not done.wait(0.02):
            administrator.execute(f"SELECT {by}(pid) {_WAITING}")

    with ThreadPoolExecutor(1) as pool:
        ending = pool.submit(keep_ending)
        try:
            yield
        finally:
            done.set()
    ending.result()


@pytest.mark.parametrize("by", ["pg_cancel_backend", "pg_terminate_backend"])
def test_a_bid_that_no_standby_has_gets_no_receipt_by_any_way(cast, stack, administrator, by):
    sale, alpha = cast.auction(), cast.alpha
    first = sale.bid(alpha, ("1.10", 1))
    assert alpha.pages.get(sale.path).status_code == 200
    with lost_standby(stack, administrator), ending_every_wait(administrator, by):
        assert refused(sale.send(alpha, ("1.20", 30), key="k")) == (503, "unavailable")
        unconfirmed = sale.row.bids.get(folio=2).submission_id
        for answer in (
            sale.send(alpha, ("1.20", 30), key="k"),
            alpha.get(f"{sale.path}/receipts/{unconfirmed}"),
            alpha.get(f"{sale.path}/bids"),
            alpha.pages.get(f"{sale.path}?receipt={unconfirmed}"),
        ):
            assert (answer.status_code, "1.20" in answer.text) == (503, False)
        assert ok(alpha.get(f"{sale.path}/receipts/{first['receipt']['payload']['id']}")) == first["receipt"]
    assert [bid["folio"] for bid in ok(sale.send(alpha, ("1.20", 30), key="k"), 201)["bids"]] == [2]
    assert sale.row.bids.count() == 2


def test_a_decision_that_no_standby_has_is_neither_acknowledged_nor_shown(cast, stack, administrator):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    sale.close()
    with lost_standby(stack, administrator), ending_every_wait(administrator, "pg_cancel_backend"):
        assert cast.issuer.post(f"{sale.path}/decision", {"tranches": [{"amount": "30000000"}]}).status_code == 503
        assert cast.alpha.get(f"{sale.path}/bids").status_code == 503
    assert sale.result()["status"] == "allocated"


def test_ready_fails_while_commits_hang_and_the_other_probes_still_answer(stack, administrator):
    with lost_standby(stack, administrator), httpx.Client(base_url=stack.url, timeout=20) as client:
        eventually(lambda: client.get("/ready").status_code == 503)
        assert (client.get("/ready").json()["database"], client.get("/health").status_code) == (False, 200)
        assert "\nauction_ready 0.0" in client.get("/metrics", headers={"Authorization": "Bearer for-tests"}).text
