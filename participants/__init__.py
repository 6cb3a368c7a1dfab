"""Institutions, people, roles, sign-in and API tokens."""
