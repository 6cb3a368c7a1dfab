from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        from allocation import mail
        from journal import outbox
        from orders import letters

        outbox.subscribe(mail.FINISHED, letters.queue_letters)
        outbox.subscribe(letters.TOPIC, letters.mail_letters)
