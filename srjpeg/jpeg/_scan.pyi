from collections.abc import Callable

from srjpeg.jpeg.scans import Job, Notes

def read(job: Job, data: bytes | memoryview, /) -> tuple[int, int, tuple[bytes, ...]]:
    """Decode into the job's planes. Returns the bytes consumed, MCU rows begun, and notes."""

def write(job: Job, notes: Notes, sink: Callable[[bytes], object] | None, /) -> bytes:
    """Encode to `sink`, if any. Returns symbol counts: uint64 (4 components, DC and AC, 256)."""
