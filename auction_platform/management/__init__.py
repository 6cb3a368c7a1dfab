"""Django's own commands, where they must differ here."""
