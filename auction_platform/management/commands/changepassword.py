from auction_platform.management.advice import Advice


class Command(Advice):
    help = "People set their own passwords. Ask for a link at /password, or have an administrator reset the access."
