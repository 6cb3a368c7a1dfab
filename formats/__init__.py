"""Numbers as people type them, sheets in and out, and PDF. No Django."""
