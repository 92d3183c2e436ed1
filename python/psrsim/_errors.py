"""The exceptions, which carry libpsr's messages."""


class Error(Exception):
    """Something failed in psrsim."""


class InputError(Error, ValueError):
    """The arguments or a file are at fault."""


class FileError(Error, OSError):
    """The system could not read or write."""
