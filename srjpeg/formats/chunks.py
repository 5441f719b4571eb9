"""General compression, for all that is not coefficients: recipes, metadata, stored files."""

import lzma
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

from srjpeg.base import limits
from srjpeg.base.bytestream import Buffer, Reader, Stream, varints
from srjpeg.errors import DamagedError, SrjpegError
from srjpeg.formats.dictionary import DICTIONARY

_WINDOW_BYTES = 64 << 10
_THOROUGH_BYTES = 256 << 10
_SALVAGE_STEP = 32
_LEAST_GAIN = 16  # pays for the header of the raw chunk that may have to follow
_LZMA_FLOOR = 128  # LZMA's own framing rules it out where deflate gets below this
_LZMA_TUNINGS = ({"lc": 1, "pb": 0}, {"lc": 0, "lp": 1, "pb": 1})  # text and bytes; 16-bit tables


class Method(IntEnum):
    RAW = 0
    DEFLATE = 1
    LZMA2 = 2


@dataclass(frozen=True)
class Chunk:
    """`size` bytes, packed into `parts`."""

    method: Method
    size: int
    parts: Sequence[Buffer]

    @property
    def packed_size(self) -> int:
        return sum(map(len, self.parts))


def pack(buffers: Sequence[Buffer]) -> list[Chunk]:
    """Compress what repays it. The first chunk holds all of the first buffer, if a chunk can."""
    chunks: list[Chunk] = []
    allowance = limits.MAX_UNPACKED_BYTES
    for is_promising, parts in _regions(buffers):
        size = sum(map(len, parts))
        chunk = Chunk(Method.RAW, size, parts)
        if is_promising and size <= allowance:
            allowance -= size
            packed = _compress(b"".join(parts))
            if packed.packed_size + _LEAST_GAIN <= size:
                chunk = packed
        if chunks and chunks[-1].method is chunk.method is Method.RAW:
            chunk = Chunk(Method.RAW, chunks[-1].size + size, [*chunks.pop().parts, *parts])
        chunks.append(chunk)
    return chunks


def unpack(chunk: Chunk) -> Buffer:
    packed = chunk.parts[0] if len(chunk.parts) == 1 else b"".join(chunk.parts)
    if chunk.method is Method.RAW:
        return packed
    decompressor = _decompressor(chunk)
    try:
        data = decompressor.decompress(packed, chunk.size + 1)
    except (zlib.error, lzma.LZMAError) as error:
        raise DamagedError("damaged: a compressed chunk does not unpack") from error
    if len(data) != chunk.size or not decompressor.eof or decompressor.unused_data:
        raise DamagedError("damaged: a compressed chunk has the wrong length")
    return data


def write_chunks(chunks: Sequence[Chunk]) -> Iterator[Buffer]:
    for chunk in chunks:
        yield varints(chunk.size << 3 | (chunk is chunks[-1]) << 2 | chunk.method)
        if chunk.method is not Method.RAW:
            yield varints(chunk.packed_size)
        yield from chunk.parts


def read_chunks(reader: Reader) -> list[Chunk]:
    """The mirror of `write_chunks`. It checks the limits, and unpacks nothing."""
    return list(within_limits(each_chunk(reader)))


def each_chunk(reader: Reader) -> Iterator[Chunk]:
    is_last = False
    while not is_last:
        head = reader.varint()
        if head & 3 > max(Method):
            raise DamagedError("damaged: a chunk names no method of compression")
        size, is_last, method = head >> 3, bool(head & 4), Method(head & 3)
        yield Chunk(method, size, [reader.take(size if method is Method.RAW else reader.varint())])


def within_limits(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    unpacked = 0
    for count, chunk in enumerate(chunks, 1):
        if chunk.method is not Method.RAW:
            unpacked += chunk.size
            limits.check(chunk.size, limits.MAX_CHUNK_BYTES, "bytes in one compressed chunk")
            limits.check(unpacked, limits.MAX_UNPACKED_BYTES, "bytes of unpacked metadata")
        limits.check(count, limits.MAX_CHUNKS, "chunks")
        yield chunk


def salvage(chunks: Iterable[Chunk]) -> tuple[list[Buffer], bool]:
    """Unpack as far as the framing holds, with zeros for what is lost. True if any damage shows."""
    unpacked: list[Buffer] = []
    is_damaged = False
    try:
        for chunk in within_limits(chunks):
            try:
                unpacked.append(unpack(chunk))
            except DamagedError:
                unpacked.append(_up_to_the_damage(chunk).ljust(chunk.size, b"\0"))
                is_damaged = True
    except SrjpegError:
        is_damaged = True
    return unpacked, is_damaged


def _up_to_the_damage(chunk: Chunk) -> bytes:
    """A decompressor that fails drops the output of that call, so it is fed a little at a time."""
    (packed,), decompressor, out = chunk.parts, _decompressor(chunk), bytearray()
    with suppress(zlib.error, lzma.LZMAError):
        for start in range(0, len(packed), _SALVAGE_STEP):
            if len(out) == chunk.size or decompressor.eof:
                break
            step = packed[start : start + _SALVAGE_STEP]
            out += decompressor.decompress(step, chunk.size - len(out))
    return bytes(out)


def _decompressor(chunk: Chunk) -> "zlib._Decompress | lzma.LZMADecompressor":
    if chunk.method is Method.DEFLATE:
        return zlib.decompressobj(-zlib.MAX_WBITS, DICTIONARY)
    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[_lzma_filter(chunk.size)])


def _regions(buffers: Sequence[Buffer]) -> Iterator[tuple[bool, list[Buffer]]]:
    """Runs of windows that are all worth an attempt at compression, or all not."""
    stream, remaining = Stream(buffers), sum(map(len, buffers))
    size = min(remaining, max(len(buffers[0]), _WINDOW_BYTES), limits.MAX_CHUNK_BYTES)
    region: list[Buffer] = list(stream.parts(size))
    is_promising = True
    remaining -= size
    while remaining:
        step = min(remaining, _WINDOW_BYTES)
        window = list(stream.parts(step))
        is_uneven = _is_uneven(window)
        if is_uneven != is_promising or size + step > limits.MAX_CHUNK_BYTES:
            yield is_promising, region
            is_promising, region, size = is_uneven, [], 0
        region += window
        size += step
        remaining -= step
    yield is_promising, region


def _is_uneven(window: Iterable[Buffer]) -> bool:
    """Whether two of its bytes agree a tenth more often than those of noise, or of video, do."""
    import numpy as np  # reading chunks must not need it

    counts = np.bincount(np.frombuffer(b"".join(window), np.uint8))
    return 10 * 256 * int(counts @ counts) > 11 * int(counts.sum()) ** 2


def _compress(data: bytes) -> Chunk:
    is_small = len(data) <= _THOROUGH_BYTES
    level = 9 if len(data) <= _WINDOW_BYTES else 1
    deflater = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, memLevel=9, zdict=DICTIONARY)
    deflated = deflater.compress(data) + deflater.flush()
    attempts = [Chunk(Method.DEFLATE, len(data), [deflated])]
    # LZMA is slowest, and gains least, on what deflate finds dense.
    if _LZMA_FLOOR < len(deflated) < len(data) * (0.97 if is_small else 0.6):
        for tuning in _LZMA_TUNINGS[: 2 if len(data) <= _WINDOW_BYTES else 1]:
            settings = {**_lzma_filter(len(data)), **tuning, "preset": 6 if is_small else 1}
            packed = lzma.compress(data, lzma.FORMAT_RAW, filters=[settings])
            attempts.append(Chunk(Method.LZMA2, len(data), [packed]))
    return min(attempts, key=lambda chunk: chunk.packed_size)


def _lzma_filter(size: int) -> dict[str, int]:
    return {"id": lzma.FILTER_LZMA2, "dict_size": max(size, 4096)}
