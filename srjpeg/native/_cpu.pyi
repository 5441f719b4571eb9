def kernel_mask() -> int:
    """Bit i is set where this machine can run `simd.KERNELS[i]`."""

def enter_default_float_mode() -> bytes:
    """Make this thread round to nearest and keep subnormal numbers. Returns its mode before."""

def restore_float_mode(saved: bytes, /) -> None: ...
