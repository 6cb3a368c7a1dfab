from benchmarks import growth, population
from tests.support.commands import run


def test_a_short_drill_leaves_every_book_sound():
    done = run("drill", "--faults", "3", "--seed", "3")
    assert (done.returncode, done.stdout.count("sound")) == (0, 1), done.stdout + done.stderr


def test_no_page_export_or_list_makes_more_queries_for_more_bids():
    house = population.House()
    small, large = (growth.read_everything(house, bids, runs=0) for bids in (100, 300))
    assert len(large) > 80 and large == small
