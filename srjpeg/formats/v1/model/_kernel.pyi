from typing import Any

from numpy.typing import NDArray

def run_pass(kernel: int, arrays: tuple[NDArray[Any], ...], /) -> int:
    """Run a pass on the arrays that kernel/job.h lists. Returns the items written, or a failure."""

def fill_reference(kernel: int, arrays: tuple[NDArray[Any], ...], /) -> int:
    """Resample a component into a reference's planes. Returns 0, or a failure."""
