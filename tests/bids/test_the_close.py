"""The database itself enforces the close. These tests go round the Python checks, or race them."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import psycopg
import pytest
from django.apps import apps

from journal.database import now
from journal.models import Record
from tests.support.cast import ok, refused
from tests.support.waiting import eventually

INSERT = """
    INSERT INTO bids_bid (auction_id, submission_id, folio, received_at, ticker, quote, amount, client, contract,
    promoter, salt)
    SELECT auction_id, submission_id, 99, received_at, ticker, quote, amount, '', '', '', 'x'
    FROM bids_bid WHERE auction_id = %s LIMIT 1 RETURNING folio, received_at
"""


@pytest.fixture
def sql(stack, cast):
    return lambda: cast.enter_context(psycopg.connect(stack.environment["DATABASE_URL"], autocommit=True))


def someone_waits_for_a_lock(connection, since="-infinity"):
    return connection.execute(
        "SELECT 1 FROM pg_stat_activity WHERE wait_event IN ('transactionid', 'tuple') AND query_start >= %s", [since]
    ).fetchone()


def test_bids_that_race_the_close_are_all_in_the_sealed_book_or_refused(cast):
    bidders = [cast.alpha, cast.beta, cast.member, cast.insurer]
    sale = cast.auction(*bidders)
    for bidder in bidders:
        sale.bid(bidder, ("1.00", 1))
    closes_at = now() + timedelta(seconds=2)
    sale.move(closes_at=closes_at, due_at=closes_at)

    def bid_until_closed(bidder):
        accepted = []
        for _ in range(5000):
            response = sale.send(bidder, ("1.10", 1), ("1.20", 1))
            if response.status_code != 201:
                assert refused(response) == (409, "closed")
                return accepted
            accepted += response.json()["bids"]
        raise AssertionError("the window never closed")

    with ThreadPoolExecutor(8) as pool:
        accepted = list(itertools.chain(*pool.map(bid_until_closed, bidders * 2)))
    eventually(lambda: sale.status == "closed")
    book = ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["bids"]
    assert accepted
    assert sorted(bid["folio"] for bid in accepted) == list(range(5, len(book) + 1))
    assert sorted(bid["folio"] for bid in book) == list(range(1, len(book) + 1))
    assert all(datetime.fromisoformat(bid["received_at"]) < closes_at for bid in book)
    assert ok(cast.issuer.get(f"{sale.path}/seal"))["payload"]["bids"] == len(book)


def test_the_seal_waits_for_an_on_time_bid_that_commits_after_the_close(cast, sql):
    sale, slow, watcher = cast.auction(), sql(), sql()
    sale.bid(cast.alpha, ("1.00", 1))
    closes_at = now() + timedelta(seconds=2.5)
    sale.move(closes_at=closes_at, due_at=closes_at)
    with slow.transaction():
        folio, stamp = slow.execute(INSERT, [sale.id]).fetchone()
        # The whole stack shares this database, so an earlier wait need not be the seal's.
        eventually(lambda: someone_waits_for_a_lock(watcher, since=closes_at))
        assert now() > closes_at > stamp
    eventually(lambda: sale.status == "closed")
    assert ok(cast.issuer.get(f"{sale.path}/seal"))["payload"]["bids"] == folio == 2


def test_a_bid_that_starts_in_time_but_gets_the_lock_late_is_refused(cast, sql):
    sale, holder, watcher = cast.auction(), sql(), sql()
    sale.bid(cast.alpha, ("1.00", 1))
    closes_at = now() + timedelta(seconds=1.5)
    sale.move(closes_at=closes_at, due_at=closes_at)
    answers = []
    bidding = threading.Thread(target=lambda: answers.append(sale.send(cast.alpha, ("1.10", 1))))
    with holder.transaction():
        holder.execute("SELECT FROM notices_window WHERE auction_id = %s FOR UPDATE", [sale.id])
        bidding.start()
        eventually(lambda: someone_waits_for_a_lock(watcher) and now() > closes_at)
    bidding.join()
    assert refused(answers[0]) == (409, "closed")


def test_plain_sql_cannot_choose_its_folio_or_insert_after_the_close(cast, sql):
    sale, connection = cast.auction(), sql()
    sale.bid(cast.alpha, ("1.00", 1))
    before = now()
    folio, stamp = connection.execute(INSERT, [sale.id]).fetchone()
    assert (folio, stamp > before) == (2, True)
    sale.move(closes_at=now(), due_at=None)
    with pytest.raises(psycopg.errors.RaiseException, match="closed"):
        connection.execute(INSERT, [sale.id])
    with pytest.raises(psycopg.errors.RaiseException, match="closed"):
        connection.execute("UPDATE notices_window SET closes_at = now() + '1h' WHERE auction_id = %s", [sale.id])


def test_records_cannot_be_changed_removed_or_reopened(cast, sql):
    sale, connection = cast.auction(), sql()
    sale.bid(cast.alpha, ("1.00", 1))
    sale.close()
    sale.decide()
    tables = {
        "bids_bid": "quote = 0",
        "bids_submission": "key = ''",
        "notices_auction": "document = '{}'",
        "notices_window": "stage = 'live'",
        "allocation_decision": "document = '{}'",
        "allocation_award": "awarded = 0",
        "allocation_statement": "signed = '{}'",
        "journal_entry": "actor = ''",
    }
    for table, change in tables.items():
        for statement in (f"UPDATE {table} SET {change}", f"DELETE FROM {table}", f"TRUNCATE {table} CASCADE"):
            with pytest.raises(psycopg.errors.RaiseException), connection.transaction():
                connection.execute(statement)


def test_every_record_table_has_its_triggers_and_nothing_cascades(sql):
    connection = sql()
    guarded = {
        row[0]
        for row in connection.execute(
            "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname LIKE '%append_only%'"
        )
    }
    assert {model._meta.db_table for model in apps.get_models() if issubclass(model, Record)} <= guarded
    assert connection.execute("SELECT count(*) FROM pg_constraint WHERE confdeltype = 'c'").fetchone() == (0,)


def test_the_worker_closes_and_allocates_with_nobody_looking(cast):
    from journal.models import Entry

    sale = cast.auction(window_seconds=2, rules={"decision_minutes": "0.01"})
    done = eventually(lambda: Entry.objects.filter(auction=sale.id, kind="auction.void").first())
    assert (
        done.details["runner"]
        == Entry.objects.get(auction=sale.id, kind="auction.sealed").details["runner"]
        == "worker"
    )
