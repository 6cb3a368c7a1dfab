"""A command of Django's that does not fit here, and says in a line what to do instead."""

from django.core.management.base import BaseCommand, CommandError


class Advice(BaseCommand):
    """`help` is the advice. Whatever arguments were given, it is the answer."""

    requires_system_checks = ()
    is_error = True

    def run_from_argv(self, argv: list[str]) -> None:
        super().run_from_argv(argv[:2])

    def handle(self, *_: object, **__: object) -> None:
        if self.is_error:
            raise CommandError(self.help)
        self.stdout.write(self.help)
