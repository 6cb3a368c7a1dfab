"""Backups: the file, its encryption, and the database's dump inside it."""
