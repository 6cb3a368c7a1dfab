from engine.errors import Refused


class Unproven(Refused):
    """The proof does not hold."""
