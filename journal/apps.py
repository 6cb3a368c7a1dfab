from django.apps import AppConfig


class JournalConfig(AppConfig):
    name = "journal"

    def ready(self) -> None:
        from journal import mail, outbox

        outbox.subscribe(mail.TOPIC, mail.send)
