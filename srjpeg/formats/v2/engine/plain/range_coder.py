"""Goes on with a range-coded stream, in either direction."""

from collections.abc import Sequence
from typing import Any


class RangeCoder:
    def __init__(self, job: Any) -> None:
        self.data, self.decoding, self._state = job.stream, job.decoding, job.coder
        self.low, self.range, self.position = job.coder.tolist()

    def save(self) -> None:
        self._state[:] = self.low, self.range, self.position

    def outcome(self, bounds: Sequence[int], outcome: int) -> int:
        """Outcome t lies between bounds[t + 1] and bounds[t], of 65536."""
        unit = self.range >> 16
        if self.decoding:
            outcome = sum(self.low < unit * bound for bound in bounds[1:-1])
        self._narrow(unit, bounds[outcome + 1], bounds[outcome])
        return outcome

    def raw(self, bits: int, value: int) -> int:
        unit = self.range >> bits
        if self.decoding:
            value = self.low // unit % (1 << bits)
        self._narrow(unit, value, value + 1)
        return value

    def _narrow(self, unit: int, start: int, end: int) -> None:
        self.range = unit * (end - start)
        carry, self.low = divmod(self.low + unit * (-start if self.decoding else start), 2**64)
        at = self.position
        while carry:
            at -= 1
            carry, self.data[at] = divmod(self.data[at] + 1, 256)
        if self.range < 2**32:
            word = slice(self.position, self.position + 4)
            top, self.low = divmod(self.low << 32, 2**64)
            self.range, self.position = self.range << 32, word.stop
            if self.decoding:
                self.low |= int.from_bytes(bytes(self.data[word]).ljust(4, b"\0"))
            else:
                self.data[word] = top.to_bytes(4)
