from auction_platform.management.advice import Advice


class Command(Advice):
    help = "There is nothing to collect: the web servers serve static files from where they lie."
    is_error = False
