"""Bringing Django up in a process."""

import os

SETTINGS = "auction_platform.settings"


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = SETTINGS
    import django

    django.setup()
