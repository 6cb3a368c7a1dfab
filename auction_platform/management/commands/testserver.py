from auction_platform.management.advice import Advice


class Command(Advice):
    help = "Run ./run demo instead: it starts everything, with sample people and auctions."
