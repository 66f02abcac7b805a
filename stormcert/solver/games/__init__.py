"""Turn-based games and interval models."""

from .proposal import first_attempt, propose

__all__ = ["first_attempt", "propose"]
