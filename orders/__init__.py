"""A syndicate member's clients and their orders, which become bids; and the registers."""
