"""The one process that speaks to the venues. It has one thread, and one connection to the database."""
