"""For Python and numpy what floats.h is for C: floats that round the same in every process."""

from collections.abc import Iterator
from contextlib import contextmanager

from srjpeg.native import _cpu


@contextmanager
def default_mode() -> Iterator[None]:
    """Round to nearest and keep subnormal numbers, whatever the host has set for this thread.

    It also serves as a decorator: `@floats.default_mode()`.
    """
    saved = _cpu.enter_default_float_mode()
    try:
        yield
    finally:
        _cpu.restore_float_mode(saved)
