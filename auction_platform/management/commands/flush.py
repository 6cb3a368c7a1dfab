from auction_platform.management.advice import Advice


class Command(Advice):
    help = "Records are never deleted. For an empty installation, set DATA_DIR to a new folder and run migrate."
