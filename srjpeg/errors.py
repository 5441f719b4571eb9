"""What goes wrong with an input.

A message gives the cause, and the caller adds the file's name. It names an option by its keyword,
in backticks, which the command line turns into the flag.
"""


class SrjpegError(Exception):
    """Any failure on bad input."""


class DamagedError(SrjpegError):
    """The input is cut short or corrupt."""


class VerificationError(DamagedError):
    """A new file did not decode to its input. The fault is srjpeg's or the machine's."""

    def __init__(
        self, message: str = "verification failed: the result does not decode to the input"
    ) -> None:
        super().__init__(message)


class RepairableError(DamagedError):
    """The input is damaged, and its parity can mend it."""


class UnsupportedError(SrjpegError):
    """The input is of a kind, or a version, that srjpeg cannot handle."""


class TooLargeError(SrjpegError):
    """The input is past a limit."""


class SrjpegWarning(UserWarning):
    """The result is valid, but something was lost or handled in a way that may surprise."""
