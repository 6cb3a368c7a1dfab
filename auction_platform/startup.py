"""Bringing Django up in a process."""

import gc
import os
from pathlib import Path

SETTINGS = "auction_platform.settings"


def data_folder() -> Path:
    return Path(os.environ.get("DATA_DIR") or ".data/serve").absolute()


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = SETTINGS
    # What loads here lasts as long as the process, so collecting among it only costs time.
    gc.disable()
    try:
        import django

        django.setup()
    finally:
        gc.freeze()
        gc.enable()
