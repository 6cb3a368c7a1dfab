from auction_platform.management.advice import Advice


class Command(Advice):
    help = "Run .venv/bin/python -m tools.catalogue instead: it needs no gettext."
