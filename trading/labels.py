"""The words for each stored value."""

from django.utils.translation import gettext_lazy as _

from orders.models import Order

SIDES = {"buy": _("Buy"), "sell": _("Sell")}
TYPES = {
    "limit": _("Limit order"),
    "market": _("At market"),
    "timed": _("For a set time"),
    "short": _("Short sale"),
    "hidden": _("Hidden volume"),
    "global": _("Global order"),
    "volume_priority": _("Volume priority"),
    "protected_market": _("Market with protection"),
    "best_limited": _("Best limited bid or offer"),
    "dynamic_short": _("Dynamic short sale"),
    "mid_price": _("At the mid-price"),
    "at_close": _("At the close"),
    "ppp20": _("PPP20 (last 20 minutes)"),
    "after_close": _("After the close"),
    "day_average": _("At the day's average"),
}
VALIDITIES = {
    "day": _("For the day"),
    "timed": _("Until a time"),
    "ioc": _("Immediate or cancel (IOC)"),
    "fok": _("Fill or kill (FOK)"),
    "gtd": _("Until a date (GTD)"),
    "gtc": _("Until cancelled (GTC)"),
}
PEGS = {"active": _("Active peg"), "passive": _("Passive peg"), "opposite": _("Opposite peg")}
ALGORITHMS = {
    "percent_of_volume": _("Percent of volume"),
    "in_line": _("In line"),
    "hidden_volume": _("Hidden volume"),
    "vwap": "VWAP",
    "twap": "TWAP",
    "pov": "POV",
    "take": _("Take liquidity"),
    "arrival_price": _("Arrival price"),
}
URGENCIES = {"low": _("Low urgency"), "medium": _("Medium urgency"), "high": _("High urgency")}
STATES = {
    "received": _("Being sent"),
    "waiting": _("Awaiting its session"),
    "held": _("On hold"),
    "gathering": _("Awaiting release"),
    "desk": _("At the desk"),
    "paused": _("Algorithm paused"),
    "working": _("Working in the market"),
    "cancelling": _("Being cancelled"),
    "filled": _("Filled"),
    "busted": _("Trade cancelled by the exchange"),
    "cancelled": _("Order cancelled"),
    "replaced": _("Replaced by another"),
    "expired": _("Order expired"),
    "unfilled": _("Rest not filled"),
    "rejected": _("Rejected by the exchange"),
    "venue_cancelled": _("Cancelled by the exchange"),
}
# The class of each state's tag.
TONES = {
    **dict.fromkeys(("received", "working"), "open"),
    **dict.fromkeys(("waiting", "gathering", "desk", "paused", "cancelling"), "warn"),
    **dict.fromkeys(("held", "busted", "rejected", "venue_cancelled"), "refused"),
    **dict.fromkeys(("cancelled", "replaced", "expired", "unfilled"), ""),
    "filled": "won",
}
CHILD_STATES = {
    "sent": _("Sent, no answer yet"),
    "working": STATES["working"],
    "changing": _("Change pending"),
    "filled": STATES["filled"],
    "busted": STATES["busted"],
    "cancelled": STATES["cancelled"],
    "expired": STATES["expired"],
    "rejected": STATES["rejected"],
    "lost": _("Never arrived"),
}
REASONS = {
    "directed": _("The trader chose the exchange."),
    "listing": _("PPP20 goes to the listing exchange."),
    "only_with_enough": _("The only exchange that could fill it whole."),
    "most_volume": _("Neither could fill it whole, and this one had more."),
    "lower_cost": _("Both could fill it whole, and this one cost less."),
    "tie_drawn": _("Both could finish it at the same price, so it was drawn."),
    "best_price": _("Only this exchange showed the best price."),
    "can_finish": _("Same price at both, and only this one could finish it."),
    "larger_first": _("Same price at both, and neither could finish it: the larger first."),
    "only_venue": _("The only exchange available."),
    "drawn": _("Not split, so drawn with the probabilities of execution."),
    "by_probability": _("Its share, by probability of execution."),
}
LINES = {
    "up": _("Connected"),
    "joining": _("Connecting"),
    "slow": _("Slow to answer"),
    "down": _("Disconnected"),
    "no_feed": _("No market data"),
    "unattended": _("Gateway stopped"),
    "refused": _("Rejected this order"),
    "unsupported": _("Does not take this order"),
}
FAULTS = {
    "unknown_order": _("A report about an order that was not sent from here."),
    "unknown_trade": _("The exchange cancelled or corrected a trade that is not on record."),
    "unreadable": _("A message from the exchange could not be read."),
    "forgotten": _("The exchange no longer knows an order that it had accepted."),
    "past_limit": _("The exchange reported a trade past the order's limit. It is booked as reported."),
    "totals_differ": _("The exchange's total for an order differs from ours."),
}
HAPPENINGS = {
    "reduced": _("Reduced to {quantity} shares, as {instructed_by} instructed."),
    "cancelled": _("Cancellation instructed by {instructed_by}."),
    "withdrawn": _("Cancelled by the firm: {reason}"),
    "replaced": _("Replaced by order {folio}, as {instructed_by} instructed."),
    "crossed": _("The earlier order traded {quantity} more shares before it was cancelled, so this one wants fewer."),
    "confirmed": _("Written confirmation attached."),
    "accounts": _("Spread over accounts."),
    "released": _("Released as one global order."),
    "sent": _("The trader sent {quantity} shares."),
    "algorithm": _("Algorithm set: {algorithm}."),
    "paused": _("The algorithm was paused."),
    "resumed": _("The algorithm was resumed."),
    "taken_over": _("The trader took it over."),
    "back_at_desk": _("It could not be sent as asked, and is back at the desk."),
    "expired": _("What was left expired."),
    "refused_by_venue": _("{venue} rejected {quantity} shares. {said}"),
    "cancelled_by_venue": _("{venue} cancelled {quantity} shares. {said}"),
    "change_refused": _("{venue} keeps refusing to cancel or reduce it. It is being tried again. {said}"),
    "never_arrived": _("{quantity} shares never reached {venue}, and were routed afresh."),
    "unconfirmed": _("{venue} gave no last word on {quantity} shares, which are not resent. Ask it if they traded."),
    "fill_inferred": _("{venue} traded {quantity} shares at {price} with no report. They come from its totals."),
    "overfilled": _("{venue} traded {quantity} shares more than were ordered. They are allocated to nobody."),
    "trade_cancelled": _("{venue} cancelled a trade of {quantity} shares at {price}."),
    "trade_corrected": _("{venue} corrected a trade of {quantity} at {price} to {new_quantity} at {new_price}."),
}
CHANNELS, ROUTES = dict(Order.Channel.choices), dict(Order.Route.choices)
