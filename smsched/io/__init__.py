"""Problems, schedules and results, to and from files."""

from smsched.io.reading import read

__all__ = ["read"]
