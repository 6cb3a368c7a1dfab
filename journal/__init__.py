"""The append-only record, the keys, and the outbox."""
