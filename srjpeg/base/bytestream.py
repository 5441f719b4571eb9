"""Varints and byte strings, as both formats write them."""

from collections.abc import Iterable, Iterator

from srjpeg.errors import DamagedError

Buffer = bytes | memoryview
_VARINT_BYTES = 8


def varints(*values: int) -> bytes:
    """Seven bits a byte, the lowest first; the top bit says that more follow."""
    out = bytearray()
    for value in values:
        while value > 0x7F:
            out.append(value & 0x7F | 0x80)
            value >>= 7
        out.append(value)
    return bytes(out)


def length_prefixed(data: bytes) -> bytes:
    return varints(len(data)) + data


def places_from_the_end(data: bytes, mark: bytes) -> Iterator[int]:
    position = len(data)
    while (position := data.rfind(mark, 0, position)) >= 0:
        yield position


class Reader:
    """Reads forward through bytes that may be damaged. `what` names them in errors."""

    def __init__(self, data: Buffer, what: str) -> None:
        self._data = memoryview(data)
        self._what = what
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def take(self, size: int) -> memoryview:
        if size > self.remaining:
            raise DamagedError(f"damaged: {self._what} ends early")
        self.position += size
        return self._data[self.position - size : self.position]

    def byte(self) -> int:
        if self.position == len(self._data):
            raise DamagedError(f"damaged: {self._what} ends early")
        self.position += 1
        return self._data[self.position - 1]

    def varint(self) -> int:
        value = 0
        for index in range(_VARINT_BYTES):
            byte = self.byte()
            value |= (byte & 0x7F) << 7 * index
            if byte < 0x80:
                return value
        raise DamagedError(f"damaged: {self._what} holds an endless number")

    def length_prefixed(self) -> bytes:
        return bytes(self.take(self.varint()))


class ForgivingReader(Reader):
    """Takes what there is of bytes that were cut short."""

    def take(self, size: int) -> memoryview:
        return super().take(min(size, self.remaining))


class Stream:
    """Reads forward through a series of buffers, each fetched only when it is needed."""

    def __init__(self, buffers: Iterable[Buffer]) -> None:
        self._buffers = iter(buffers)
        self._rest = memoryview(b"")

    def take_some(self, most: int) -> memoryview:
        """At least one byte, and no more than `most`, without a copy."""
        while not self._rest:
            buffer = next(self._buffers, None)
            if buffer is None:
                raise DamagedError("damaged: the recipe needs more bytes than there are")
            self._rest = memoryview(buffer)
        taken, self._rest = self._rest[:most], self._rest[most:]
        return taken

    def parts(self, size: int) -> Iterable[memoryview]:
        while size:
            part = self.take_some(size)
            size -= len(part)
            yield part

    def take(self, size: int) -> bytes:
        return b"".join(self.parts(size))
