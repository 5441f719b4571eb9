"""Ending at once on Ctrl-C or a request to terminate, with no temporary file left."""

import contextlib
import os
import signal
import threading
from typing import NoReturn

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]

temporary_files: set[str] = set()
"""What `exit_now` deletes."""
deferring_exit = threading.RLock()
"""`exit_now` waits for this. It is held while a temporary file is made or a file is set aside."""


class Interrupted(BaseException):
    """Raised in the main thread by a signal. Not a KeyboardInterrupt, which click would catch."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def catch() -> None:
    """From now on the first signal raises `Interrupted`, and a second ends the process."""
    for number in _SIGNALS:
        under_nohup = number != signal.SIGINT and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, _unwind)


def release() -> None:
    """From now on a signal ends the process without an exception."""
    for number in _SIGNALS:
        if signal.getsignal(number) == _unwind:
            signal.signal(number, lambda number, _: exit_now(128 + number))


def exit_now(status: int) -> NoReturn:
    """End the process without waiting for its threads, which may be deep in a kernel."""
    with deferring_exit:
        for path in tuple(temporary_files):
            with contextlib.suppress(OSError):
                if os.name == "nt":  # which deletes no read-only file
                    os.chmod(path, 0o600)
                os.unlink(path)
        os._exit(status)


def _unwind(number: int, _frame: object) -> NoReturn:
    release()
    raise Interrupted(number)
