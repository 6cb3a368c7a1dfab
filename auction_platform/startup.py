"""Bringing Django up in a process."""

import os
import warnings


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "auction_platform.settings"
    import django

    # Static files are served from where they lie, so there is no collected folder to find.
    warnings.filterwarnings("ignore", "No directory at")
    warnings.filterwarnings("ignore", "You.re running the worker with superuser")
    django.setup()
    import auction_platform.celery  # noqa: F401
