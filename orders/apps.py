from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        from allocation import mail
        from bids.unsent import sources
        from journal import outbox
        from notices.terms import udi
        from notices.window import interrupting
        from orders import letters, unsent

        sources.append(unsent.SOURCE)
        for topic in (mail.FINISHED, mail.RESCINDED, mail.OPTION_CLOSED, udi.RECORDED):
            outbox.subscribe(topic, letters.queue_letters)
        outbox.subscribe(interrupting.CANCELLED, letters.tell_of_cancellation)
        for topic in (letters.TOPIC, letters.CORRECTIONS):
            outbox.subscribe(topic, letters.mail_letters)
