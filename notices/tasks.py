from journal.sweeps import sweep
from notices.reference import fetching
from notices.terms import udi


@sweep("notices.fetch_references")
def fetch_references() -> None:
    fetching.fetch_if_due()


@sweep("notices.fill_udi")
def fill_udi() -> None:
    udi.record_from_the_series()
