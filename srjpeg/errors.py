"""What goes wrong with an input. A message gives the cause; the caller adds the file's name."""


class SrjpegError(Exception):
    """Any failure on bad input."""


class DamagedError(SrjpegError):
    """The input is cut short or corrupt."""


class UnsupportedError(SrjpegError):
    """The input is of a kind, or a version, that srjpeg cannot handle."""


class TooLargeError(SrjpegError):
    """The input is past a limit."""


class SrjpegWarning(UserWarning):
    """The result is valid, but something was lost or handled in a way that may surprise."""
