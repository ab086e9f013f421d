"""Mistakes that a user can mend."""


class UserError(Exception):
    """Ends a command with exit code 2 and this message, without a traceback."""
