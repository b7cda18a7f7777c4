"""The error that `mrt` shows as a plain message instead of a traceback."""

from trust_study.errors import UserError

__all__ = ["UserError"]
