from django.apps import AppConfig


class AllocationConfig(AppConfig):
    name = "allocation"

    def ready(self) -> None:
        from allocation import mail
        from allocation.close import closing
        from allocation.live import wake_ups
        from journal import outbox
        from notices import viewers
        from notices.window import locking

        viewers.overdue_jobs.append(closing.run_due_jobs)
        outbox.subscribe(locking.CHANGED, wake_ups.wake_up)
        outbox.subscribe(mail.SEALED, mail.after_seal)
        outbox.subscribe(mail.FINISHED, mail.after_result)
        outbox.subscribe(mail.OPTION_CLOSED, mail.after_option)
