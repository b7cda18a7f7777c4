"""The error that is shown as a plain message instead of a traceback."""

__all__ = ["UserError"]


class UserError(Exception):
    """Something that the user can put right. The message names the cause and the fix."""
