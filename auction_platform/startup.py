"""Bringing Django up in a process."""

import os
from pathlib import Path

SETTINGS = "auction_platform.settings"


def data_folder() -> Path:
    return Path(os.environ.get("DATA_DIR") or ".data/serve").absolute()


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = SETTINGS
    import django

    django.setup()
