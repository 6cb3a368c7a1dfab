"""The drill and the benchmark of exchange orders."""
