"""The book as each viewer may read it, its review, and what is signed about it."""
