"""The one error that users are expected to catch."""


class InputError(ValueError):
    """Input that cannot be used. The message says where, what and how to mend it."""
