"""The one exception that the tool reports to its user instead of a traceback."""


class UserError(Exception):
    """Input or an environment that the tool cannot use. The message names the cause; exit 2."""
