"""The rules of exchange orders: types, checks, routing, algorithms and allocation. No clock, no chance and no I/O."""
