"""A simulated venue, for the demo and for tests. It is not an exchange, and none of its prices is real.

It shares no FIX code with the gateway, so that one checks the other.
"""
