from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        from allocation import follow_up
        from journal import outbox
        from orders import letters

        outbox.subscribe(follow_up.FINISHED, letters.queue_letters)
        outbox.subscribe(letters.TOPIC, letters.mail_letters)
