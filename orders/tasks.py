from celery import shared_task

from orders.mandated import enter_all_waiting
from orders.mandates import close_fallen_mandates


@shared_task(name="orders.sweep")
def sweep() -> None:
    enter_all_waiting()
    close_fallen_mandates()
