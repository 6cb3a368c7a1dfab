from auction_platform.management.advice import Advice


class Command(Advice):
    help = "The demo is not one of Django's commands. Run ./run demo, or ./run --help for the others."
