"""The format's limits. A decoder refuses a file past one, so an encoder never writes it."""

from srjpeg.errors import TooLargeError

MAX_SEGMENTS = 65_536
"""Marker segments in a JPEG that is modelled."""
MAX_SCANS = 1_000
"""Scans in each picture."""
MAX_RECIPE_BYTES = 128 << 10
"""The steps that rebuild a JPEG and all within it, without the bytes that they copy."""
MAX_EMBEDDED = 64
"""JPEGs inside a JPEG, at any depth."""
MAX_DEPTH = 3
"""A thumbnail in a preview in a photo has depth 2."""
MAX_SOLVER_STEPS = 20_000
"""Cascades times iterations."""
MAX_UNPACKED_BYTES = 256 << 20
"""What general compression expands to, in all. Bytes kept as they are do not count."""
MAX_CHUNK_BYTES = 4 << 20
"""What one compressed chunk expands to."""
MAX_CHUNKS = 16_384
MAX_SECTIONS = 16_384
"""In a file of format 2: two for each tile, and up to three more."""


def check(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise TooLargeError(f"{amount:,} {what}, over the limit of {limit:,}")


def check_pixels(pixels: int, max_pixels: int) -> None:
    if pixels <= max_pixels:
        return
    if max_pixels % 1_000_000 == 0:
        excess = (
            f"{-(-pixels // 1_000_000):,} megapixels is over the limit of {max_pixels // 10**6:,}"
        )
    else:
        excess = f"{pixels:,} pixels is over the limit of {max_pixels:,}"
    raise TooLargeError(f"{excess}; raise it with `max_pixels`")
