from celery import shared_task

from orders.entering import enter_all_waiting


@shared_task(name="orders.sweep")
def sweep() -> None:
    enter_all_waiting()
