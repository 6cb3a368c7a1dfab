"""The bidding window: its lock, and extending, suspending or cancelling it."""
