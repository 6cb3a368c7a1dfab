"""Only the database's clock may matter, and a heartbeat means that work was done."""

from datetime import timedelta

import httpx
import pytest

from auction_platform.stack.supervisor import is_ready, stop_all
from benchmarks.cluster import skewed
from journal import heartbeats, sweeps
from journal.database import now
from journal.models import Entry, Heartbeat
from tests.support.cast import ok
from tests.support.desk import Desk
from tests.support.waiting import eventually


@pytest.fixture
def replace(stack):
    """Stops some of the stack's processes for one test, and gives their declarations."""
    kept = {}

    def stop(*names):
        kept.update({name: stack.children[name] for name in names})
        stop_all(list(kept.values()), seconds=5)
        return [kept[name] for name in names]

    yield stop
    stop_all([stack.children[name] for name in kept], seconds=5)
    for child in kept.values():
        stack.add(child)
    eventually(lambda: is_ready(stack.port))


@pytest.mark.drill
@pytest.mark.skipif(not skewed.LIBRARY, reason="needs Debian's libfaketime")
def test_mandates_and_the_close_go_on_whatever_the_clocks_of_beat_and_the_worker_say(cast, stack, replace):
    for child in replace("beat", "worker"):
        stack.add(skewed.on_its_own_clock(stack, child))
    begun = Heartbeat.objects.filter(since__gt=now())
    eventually(lambda: {"beat", "worker"} <= set(begun.values_list("kind", flat=True)), 120)
    for beat, worker in ((-5, 0), (-3600, 3600), (3600, -3600)):
        skewed.skew_clock(stack, "beat", beat)
        skewed.skew_clock(stack, "worker", worker)
        desk = Desk(cast)
        desk.sale.move(opens_at=now() + timedelta(minutes=5))
        ok(desk.signed("mandate"))
        ok(desk.take(("C1", "book", "1.20", 10_000_000)), 201)
        closes_at = now() + timedelta(seconds=8)
        desk.sale.move(opens_at=now() + timedelta(seconds=1.5), closes_at=closes_at, due_at=closes_at)
        # Straight from the journal, since any read of the auction would do the worker's job for it.
        sealed = eventually(Entry.objects.filter(auction=desk.sale.id, kind="auction.sealed").first)
        assert (sealed.details["runner"], sealed.details["bids"]) == ("worker", "1")


@pytest.mark.drill
def test_a_worker_that_gets_no_sweeps_has_no_heartbeat(stack, replace):
    replace("beat")
    idle = {"database": True, "broker": True, "worker": False, "beat": False}
    eventually(lambda: httpx.get(f"{stack.url}/ready").json() == idle)
    assert stack.children["worker"].is_running


def test_a_backlog_of_sweeps_runs_once_and_a_failing_vital_one_stops_the_heartbeat(monkeypatch):
    done, noted = [], []
    failing, sound = sweeps.Sweep(lambda: 1 / len(done), True), sweeps.Sweep(lambda: done.append(1), True)
    monkeypatch.setattr(sweeps, "_sweeps", [failing, sound])
    monkeypatch.setattr(sweeps, "_SHORTEST_GAP", 0)
    monkeypatch.setattr(heartbeats, "note_work", noted.append)
    with pytest.raises(ZeroDivisionError):
        failing.run()
    sound.run()
    assert noted == []
    failing.run()
    monkeypatch.setattr(sweeps, "_SHORTEST_GAP", 3600)
    sound.run()
    assert (noted, done) == (["worker"], [1])
