"""The scan kernel in plain Python: slow, but short enough to check by eye. Tests compare the two.

`write` is all that a decoder of .srj files needs. `read` covers scans without damage.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, islice

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.bytestream import Buffer, Reader
from srjpeg.base.coefficients import ZIGZAG
from srjpeg.jpeg.scans import Deviations, Job, Mode

EOB, ZRL = 0x00, 0xF0
LONGEST_RUN = 32767
MOST_CORRECTIONS = 937

Codes = dict[int, list[str]]
"""By symbol, its codes as strings of bits."""
Block = tuple[int, NDArray[np.int16]]
"""Which member of the scan a block belongs to, and its row-major coefficients."""


def write(job: Job, deviations: Deviations) -> bytes:
    writer = _Writer(job, deviations)
    breaks = Reader(deviations.breaks, "the breaks")
    next_break = breaks.varint() if breaks.remaining else None
    total, out, position = len(writer.blocks), b"", 0
    interval = _interval(job) or total
    while position < total:
        end = min((position // interval + 1) * interval, total)
        if next_break is None or next_break > end:
            out += writer.ecs(position, end, padding=0xFF)
            out += bytes([0xFF, 0xD0 + position // interval % 8]) if end < total else b""
            position = end
            continue
        out += writer.ecs(position, next_break, padding=breaks.byte())
        if not (onward := breaks.varint()):
            break
        out += breaks.length_prefixed()
        position = next_break + onward - 1
        next_break = position + breaks.varint() if breaks.remaining else None
    return out


def read(job: Job, data: bytes) -> None:
    blocks = _blocks(job)
    interval = _interval(job) or len(blocks)
    for index, ecs in enumerate(re.split(rb"\xff[\xd0-\xd7]", data)):
        reader = _Reader(job, ecs.replace(b"\xff\0", b"\xff"))
        for member, block in blocks[index * interval : (index + 1) * interval]:
            reader.block(member, block)


def _blocks(job: Job) -> list[Block]:
    return [
        (member, plane[row * down + y, column * across + x])
        for row in range(job.rows)
        for column in range(job.columns)
        for member, (plane, across, down, _, _) in enumerate(job.members)
        for y in range(down)
        for x in range(across)
    ]


def _interval(job: Job) -> int:
    return job.interval * sum(across * down for _, across, down, _, _ in job.members)


def _codes(table: bytes, ends_are_alike: bool) -> Codes:
    codes: Codes = {}
    symbols, code = iter(table[16:][:256]), 0
    for length, count in enumerate(table[:16], start=1):
        for symbol in islice(symbols, count):
            if code >> length:
                return codes
            is_end = ends_are_alike and symbol % 16 == 0 and symbol != ZRL
            codes.setdefault(EOB if is_end else symbol, []).append(f"{code:0{length}b}")
            code += 1
        code *= 2
    return codes


def _tables(job: Job) -> list[tuple[Codes, Codes]]:
    is_sequential = job.mode is Mode.SEQUENTIAL
    return [(_codes(dc, False), _codes(ac, is_sequential)) for _, _, _, dc, ac in job.members]


def _by_position(deviations: Buffer) -> dict[int, int]:
    reader, values = Reader(deviations, "the deviations"), []
    while reader.remaining:
        values.append(reader.varint())
    return dict(zip(accumulate(values[::2]), values[1::2], strict=True))


def _low_bits(value: int, count: int) -> str:
    return f"{value % (1 << count):0{count}b}" if count else ""


class _Writer:
    def __init__(self, job: Job, deviations: Deviations) -> None:
        self.job, self.blocks, self.tables = job, _blocks(job), _tables(job)
        self.runs, self.zrls = _by_position(deviations.runs), _by_position(deviations.zrls)
        self.choices = iter(bytes(deviations.choices))
        self.cap = LONGEST_RUN

    def ecs(self, start: int, end: int, padding: int) -> bytes:
        bits = "".join(self._ecs_bits(start, end))
        bits += _low_bits(padding, -len(bits) % 8)
        return int(bits or "0", 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0")

    def _ecs_bits(self, start: int, end: int) -> Iterator[str]:
        predictors = [0] * len(self.tables)
        run_end = start
        for position in range(start, end):
            member, block = self.blocks[position]
            dc_codes, ac_codes = self.tables[member]
            dc = int(block[0]) >> self.job.low_bit
            if self.job.mode in (Mode.SEQUENTIAL, Mode.DC_FIRST):
                yield self._value(dc_codes, 0, dc - predictors[member])
                predictors[member] = dc
            if self.job.mode is Mode.DC_REFINE:
                yield _low_bits(dc, 1)
            bits, rest = self._band(ac_codes, position)
            yield bits
            if rest and position >= run_end:
                length = self._run_length(position, end)
                size = length.bit_length() - 1
                yield self._symbol(ac_codes, 16 * size) + _low_bits(length, size)
                run_end = position + length
            yield self._corrections(rest)

    def _band(self, codes: Codes, position: int) -> tuple[str, list[int]]:
        """A block's bits up to its end of band, and the values that this leaves."""
        bits, rest = "", self._values(position)
        zrls = self.zrls.get(position, 0)
        while rest:
            # A symbol passes over at most 15 zeros, and ends on a new value or the 16th zero.
            stops = [k for k, value in enumerate(rest) if not self._is_old(value)][:16]
            stop = next((k for k in stops if rest[k]), None)
            if stop is not None:
                bits += self._value(codes, stops.index(stop), rest[stop])
            elif len(stops) == 16 and (self._has_new(rest) or zrls):
                zrls -= not self._has_new(rest)
                bits, stop = bits + self._symbol(codes, ZRL), stops[-1]
            else:
                break
            bits, rest = bits + self._corrections(rest[:stop]), rest[stop + 1 :]
        return bits, rest

    def _run_length(self, start: int, end: int) -> int:
        if self.job.mode is Mode.SEQUENTIAL:
            return 1
        if start in self.runs:
            length, is_cap = divmod(self.runs[start], 2)
            self.cap = length if is_cap else self.cap
            return length
        values = self._values(start)
        while self._has_new(values):
            values = values[1:]
        length, corrections = 1, len(self._corrections(values))
        while length < min(self.cap, end - start) and corrections <= MOST_CORRECTIONS:
            if self._has_new(values := self._values(start + length)):
                break
            length, corrections = length + 1, corrections + len(self._corrections(values))
        return length

    def _values(self, position: int) -> list[int]:
        band = self.blocks[position][1][list(ZIGZAG[max(self.job.first, 1) : self.job.last + 1])]
        return [int(value / (1 << self.job.low_bit)) for value in band.tolist()]

    def _is_old(self, value: int) -> bool:
        return self.job.mode is Mode.AC_REFINE and abs(value) > 1

    def _has_new(self, values: list[int]) -> bool:
        return any(value and not self._is_old(value) for value in values)

    def _corrections(self, values: list[int]) -> str:
        return "".join(_low_bits(value, 1) for value in values if self._is_old(value))

    def _value(self, codes: Codes, run: int, value: int) -> str:
        size = abs(value).bit_length()
        return self._symbol(codes, 16 * run + size) + _low_bits(value - (value < 0), size)

    def _symbol(self, codes: Codes, symbol: int) -> str:
        return codes[symbol][next(self.choices, 0) if len(codes[symbol]) > 1 else 0]


class _Reader:
    def __init__(self, job: Job, data: bytes) -> None:
        self.job, self.bits = job, (bit for byte in data for bit in f"{byte:08b}")
        self.tables = [
            [{code: symbol for symbol in codes for code in codes[symbol]} for codes in pair]
            for pair in _tables(job)
        ]
        self.predictors = [0] * len(self.tables)
        self.run = 0

    def block(self, member: int, block: NDArray[np.int16]) -> None:
        dc_symbols, ac_symbols = self.tables[member]
        step = 1 << self.job.low_bit
        if self.job.mode in (Mode.SEQUENTIAL, Mode.DC_FIRST):
            self.predictors[member] += self._value(self._symbol(dc_symbols))
            block[0] = self.predictors[member] * step
        if self.job.mode is Mode.DC_REFINE:
            block[0] += self._number(1) * step
        rest = list(ZIGZAG[max(self.job.first, 1) : self.job.last + 1])
        while rest and not self.run:
            zeros, size = divmod(self._symbol(ac_symbols), 16)
            if not size and zeros < 15:
                self.run = (1 << zeros) + self._number(zeros)
                break
            value = self._value(size)
            stop = [k for k, index in enumerate(rest) if not block[index]][zeros]
            self._correct(block, rest[:stop])
            block[rest[stop]], rest = value * step, rest[stop + 1 :]
        self._correct(block, rest)
        self.run = max(self.run - 1, 0)

    def _correct(self, block: NDArray[np.int16], indices: list[int]) -> None:
        for index in indices:
            if block[index]:
                block[index] += np.sign(block[index]) * (self._number(1) << self.job.low_bit)

    def _symbol(self, symbols: dict[str, int]) -> int:
        code = ""
        while code not in symbols:
            code += next(self.bits)
        return symbols[code]

    def _number(self, size: int) -> int:
        return int("".join(islice(self.bits, size)) or "0", 2)

    def _value(self, size: int) -> int:
        number = self._number(size)
        return number if 2 * number >> size else number + 1 - (1 << size)
