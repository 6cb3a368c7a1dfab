"""Clients' orders in listed securities: taking them, routing them to the exchanges, and allocating the trades."""
