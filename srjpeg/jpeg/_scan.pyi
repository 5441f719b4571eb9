from collections.abc import Callable

from srjpeg.jpeg.scans import Deviations, Job

def read(job: Job, data: bytes | memoryview, /) -> tuple[int, int, tuple[bytes, ...]]:
    """Decode into the job's planes. Returns bytes consumed, MCU rows begun, and deviations."""

def write(job: Job, deviations: Deviations, sink: Callable[[bytes], object] | None, /) -> bytes:
    """Encode to `sink`, if any. Returns symbol counts: uint64 (4 components, DC and AC, 256)."""
