import pytest

from benchmarks import drill, growth, population
from benchmarks.cluster import failover_drill
from tests.support.commands import run


@pytest.mark.drill
def test_a_short_drill_leaves_every_book_sound():
    done = run("drill", "--faults", "3", "--seed", "3")
    assert (done.returncode, done.stdout.count("sound")) == (0, 1), done.stdout + done.stderr


@pytest.mark.drill
@pytest.mark.skipif(not failover_drill.can_run(), reason="needs root, and Debian's etcd-server and libfaketime")
def test_bidding_goes_on_after_the_primary_is_cut_off_in_silence():
    done = run("drill", "--cluster", "--faults", "5", "--only", "cut-primary")
    said = [done.stdout.count(each) for each in ("failed over to", "sound")]
    assert (done.returncode, said) == (0, [1, 1]), done.stdout + done.stderr


@pytest.mark.drill
def test_no_exchange_order_is_lost_or_doubled_by_a_few_kills():
    done = run("drill", "--trading", "--faults", "4", "--seed", "6")
    said = [each in done.stdout for each in ("sound", "of gateway", "of postgres", "of simulated")]
    assert (done.returncode, said) == (0, [True] * 4), done.stdout + done.stderr


@pytest.mark.drill
def test_the_drill_notices_a_gateway_that_takes_silence_for_a_lost_order():
    done = run("drill", "--trading", "--faults", "3", "--seed", "2", "--undo", "silence")
    assert (done.returncode, "is lost here, and known there" in done.stdout) == (1, True), done.stdout + done.stderr


@pytest.mark.drill
def test_the_drill_notices_a_broken_lock():
    done = run("drill", "--break-lock")
    said = ["no longer takes the window's lock", "an acknowledged bid is not under the seal", "proof does not verify"]
    assert (done.returncode, [each for each in said if each in done.stdout]) == (1, said), done.stdout + done.stderr


@pytest.mark.parametrize("trigger", ["SELECT 1 FOR UPDATE; NEW.folio := 1 + 0;", "SELECT 1 FOR NO KEY UPDATE;"])
def test_the_drill_stops_when_its_sabotage_no_longer_fits_the_trigger(trigger):
    with pytest.raises(RuntimeError, match="no longer knows how to break it"):
        drill.without_lock(trigger)


@pytest.mark.drill
def test_no_page_export_or_list_makes_more_queries_for_more_bids():
    house = population.House()
    small, large = (growth.read_everything(house, bids, runs=0) for bids in (100, 300))
    assert len(large) > 80 and large == small
