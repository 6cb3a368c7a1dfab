"""The UDI and the reference rates, by day."""
