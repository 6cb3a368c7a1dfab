import warnings

from django.apps import AppConfig


class PlatformConfig(AppConfig):
    name = "auction_platform"

    def ready(self) -> None:
        # Static files are served from where they lie, so there is no collected folder to find.
        warnings.filterwarnings("ignore", "No directory at")
        warnings.filterwarnings("ignore", "You.re running the worker with superuser")
        # However Django was started, its tasks then reach our broker.
        import auction_platform.celery  # noqa: F401
