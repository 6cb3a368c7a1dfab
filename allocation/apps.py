from django.apps import AppConfig


class AllocationConfig(AppConfig):
    name = "allocation"

    def ready(self) -> None:
        from allocation import closing, follow_up, nudging
        from journal import outbox
        from notices import viewers, windows

        viewers.overdue_jobs.append(closing.run_due_jobs)
        outbox.subscribe(windows.CHANGED, nudging.nudge)
        outbox.subscribe(follow_up.SEALED, follow_up.after_seal)
        outbox.subscribe(follow_up.FINISHED, follow_up.after_result)
