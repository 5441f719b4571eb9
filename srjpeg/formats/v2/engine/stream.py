"""The start and the end of a range-coded stream. The passes code what lies between."""

import numpy as np

from srjpeg.base.bytestream import Buffer
from srjpeg.errors import DamagedError

FULL_RANGE = 2**64 - 1
MAX_SYMBOL_BYTES = 23  # eleven rounds of 16 bits


class Stream:
    def __init__(self, data: Buffer, low: int, position: int, *, decoding: bool) -> None:
        self.data = data
        self.state = np.array([low, FULL_RANGE, position], np.uint64)
        self.fields = {
            "stream": data,
            "stream_bytes": len(data),
            "coder": self.state,
            "decoding": decoding,
        }


class Encoder(Stream):
    def __init__(self, symbols: int) -> None:
        room = np.empty(symbols * MAX_SYMBOL_BYTES + 8, np.uint8)  # mostly never touched
        super().__init__(room.data, 0, 0, decoding=False)

    def finish(self) -> bytes:
        """End on the number in the range that has the most zero bytes, and leave those out."""
        low, size, position = map(int, self.state)
        ends = (-(-low >> bits) << bits for bits in range(64, -8, -8))
        carry, end = divmod(next(end for end in ends if end < low + size), 2**64)
        while carry:
            position -= 1
            carry, self.data[position] = divmod(self.data[position] + 1, 256)  # type: ignore[index]
        return bytes(self.data[: int(self.state[2])]) + end.to_bytes(8).rstrip(b"\0")


class Decoder(Stream):
    def __init__(self, data: Buffer) -> None:
        low = int.from_bytes(bytes(data[:8]).ljust(8, b"\0"))
        super().__init__(data, low, 8, decoding=True)

    def finish(self) -> None:
        low, size, position = self.state.tolist()
        if low >= size or not position - 8 <= len(self.data) <= position:
            raise DamagedError("damaged: a tile's coefficients do not end where its bytes do")
