from journal.sweeps import sweep
from orders.mandated import enter_all_waiting
from orders.mandates import close_fallen_mandates


@sweep("orders.sweep", is_vital=True)
def follow_mandates() -> None:
    enter_all_waiting()
    close_fallen_mandates()
