"""Choose the instruction set that the compiled kernels use. All give the same bytes."""

import os

from srjpeg.errors import UnsupportedError
from srjpeg.native import _cpu

KERNELS = ("scalar", "avx2", "avx512", "neon")  # in the order of native/platform.h
_ALIASES = {"avx512vnni": "avx512"}  # release 1.0 had a kernel of this name


def available() -> list[str]:
    """The kernels this machine can run, the fastest last."""
    mask = _cpu.kernel_mask()
    return [name for bit, name in enumerate(KERNELS) if mask >> bit & 1]


def name() -> str:
    """The kernel in use: the fastest, unless SRJPEG_SIMD forces another."""
    usable = available()
    chosen = os.environ.get("SRJPEG_SIMD") or usable[-1]
    kernel = _ALIASES.get(chosen, chosen)
    if kernel not in usable:
        raise UnsupportedError(f"SRJPEG_SIMD is {chosen!r}; this machine runs {', '.join(usable)}")
    return kernel


def index() -> int:
    """The kernel in use, as compiled code knows it."""
    return KERNELS.index(name())
