"""The command line. Its modules import numpy, Pillow and the like only when there is work."""

import gc
import os
import sys
from typing import NoReturn

from srjpeg.cli import interrupts

BLAS_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> NoReturn:
    """Run srjpeg as a process of its own."""
    # numpy's BLAS starts a spinning thread per core as it loads, and -j alone decides on cores.
    for variable in BLAS_THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    try:
        interrupts.catch()
        from srjpeg.cli import program

        status = program.run()
        interrupts.release()
    except interrupts.Interrupted as interrupt:
        interrupts.exit_now(interrupt.status)
    if not _flushed():
        interrupts.exit_now(status)
    gc.freeze()  # spares the interpreter's exit its collections over numpy
    sys.exit(status)


def _flushed() -> bool:
    """False after a closed pipe, which the interpreter's own last flush would complain of."""
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except OSError:
        return False
    return True
