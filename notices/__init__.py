"""Convocatorias: programmes, the calendar, publication, invitations, operation codes and incidents."""
