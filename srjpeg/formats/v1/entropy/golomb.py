"""Small numbers at the head of a stream, as Exp-Golomb codes."""

from srjpeg.errors import DamagedError

MAX_BITS = 40
LENGTH_ORDER = 15  # two bytes up to 32 kB


def signed_length(value: int, order: int) -> int:
    """The bits that `GolombWriter.signed` spends."""
    return 2 * (_fold(value) + (1 << order)).bit_length() - 1 - order


def _fold(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


class GolombWriter:
    def __init__(self) -> None:
        self._bits = ""

    def unsigned(self, value: int, order: int) -> None:
        digits = f"{value + (1 << order):b}"
        self._bits += "0" * (len(digits) - 1 - order) + digits

    def signed(self, value: int, order: int) -> None:
        self.unsigned(_fold(value), order)

    def finish(self) -> bytes:
        size = -(-len(self._bits) // 8)
        return int(self._bits.ljust(8 * size, "0") or "0", 2).to_bytes(size)


class GolombReader:
    def __init__(self, data: bytes | memoryview) -> None:
        self._data, self._at = data, 0

    def unsigned(self, order: int) -> int:
        zeros = 0
        while not self._bit():
            zeros += 1
            if zeros > MAX_BITS:
                raise DamagedError("damaged: a number in a tile is too long")
        value = 1
        for _ in range(zeros + order):
            value = value << 1 | self._bit()
        return value - (1 << order)

    def signed(self, order: int) -> int:
        folded = self.unsigned(order)
        return ~(folded >> 1) if folded & 1 else folded >> 1

    def rest(self) -> bytes | memoryview:
        """What follows the numbers, from the next whole byte."""
        return self._data[-(-self._at // 8) :]

    def _bit(self) -> int:
        byte, bit = divmod(self._at, 8)
        if byte >= len(self._data):
            raise DamagedError("damaged: a tile's stream ends early")
        self._at += 1
        return self._data[byte] >> 7 - bit & 1


def with_length(data: bytes) -> bytes:
    head = GolombWriter()
    head.unsigned(len(data), LENGTH_ORDER)
    return head.finish() + data


def split_prefixed(data: memoryview) -> tuple[memoryview, memoryview]:
    """What `with_length` wrapped, and what follows it."""
    head = GolombReader(data)
    length = head.unsigned(LENGTH_ORDER)
    rest = memoryview(head.rest())
    if length > len(rest):
        raise DamagedError("damaged: a tile's stream ends early")
    return rest[:length], rest[length:]
