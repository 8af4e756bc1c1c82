"""The two ways in which Grouser refuses or stops. Both carry a message for the user."""


class InputError(ValueError):
    """The input cannot be used. The command line exits with status 2."""


class RunError(RuntimeError):
    """A run could not go on. The command line exits with status 1."""
