def kernel_mask() -> int:
    """Bit i is set where this machine can run `simd.KERNELS[i]`."""
