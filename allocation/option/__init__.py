"""The option after the auction."""
