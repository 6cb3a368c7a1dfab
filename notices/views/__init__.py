"""Routes and pages: each parses, calls one action or read, and presents."""
