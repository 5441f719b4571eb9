"""DQT and DHT segments, as lists of tables of which the predictable ones need no content."""

import struct
from bisect import bisect_left
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from srjpeg.base.coefficients import ZIGZAG
from srjpeg.base.quant_tables import quantisation_steps
from srjpeg.jpeg import huffman
from srjpeg.jpeg.markers import DHT, DQT

SLOTS = (0x00, 0x01, 0x02, 0x03, 0x10, 0x11, 0x12, 0x13)
_WIDE = 0x10  # in a quantisation table's first byte
_ROW_MAJOR = itemgetter(*map(ZIGZAG.index, range(64)))


class Form(IntEnum):
    GIVEN = 0
    LUMA = 1
    """T.81's table for luma; for quantiser steps, at the recipe's quality."""
    CHROMA = 2
    OPTIMAL = 3
    """The Huffman table that suits the next scan best."""


class Table(NamedTuple):
    slot: int
    """The table's first byte in its segment."""
    form: Form
    content: bytes = b""


@dataclass(frozen=True)
class Tables:
    """A DQT or DHT segment. `tail` is whatever follows its last whole table."""

    marker: int
    tables: tuple[Table, ...]
    tail: bytes = b""


def content_size(marker: int, slot: int, start: bytes | memoryview) -> int:
    """The size of a table, from up to 16 of the bytes after its first."""
    if marker == DQT:
        return 128 if slot & _WIDE else 64
    return 16 + sum(start[:16])


def parse(marker: int, body: memoryview) -> Tables:
    tables = []
    while body and body[0] in SLOTS:
        end = 1 + content_size(marker, body[0], body[1:17])
        if end > len(body):
            break
        tables.append(Table(body[0], Form.GIVEN, bytes(body[1:end])))
        body = body[end:]
    return Tables(marker, tuple(tables), bytes(body))


def content(marker: int, table: Table, quality: int) -> bytes:
    """The content of a table in any form but OPTIMAL."""
    if table.form is Form.GIVEN:
        return table.content
    if marker == DHT:
        return huffman.STANDARD[table.slot & huffman.AC | (table.form is Form.CHROMA)]
    return _libjpeg_steps(quality, table.form is Form.CHROMA)


def abridge(marker: int, table: Table, quality: int) -> Table:
    """The same table in a standard form, if it has one."""
    if marker == DHT or quality:
        for form in (Form.LUMA, Form.CHROMA):
            if content(marker, Table(table.slot, form), quality) == table.content:
                return Table(table.slot, form)
    return table


def steps_in(content: bytes) -> tuple[int, ...]:
    """The row-major steps of a quantisation table of 8 or 16 bits."""
    return tuple(_ROW_MAJOR(content if len(content) == 64 else struct.unpack(">64H", content)))


def quality_of(steps: tuple[int, ...]) -> int:
    """The quality at which libjpeg has these steps for luma, or 0."""
    qualities = range(1, 101)
    index = bisect_left(qualities, -sum(steps), key=lambda q: -sum(_libjpeg_steps(q, False)))
    return index + 1 if index < 100 and steps_in(_libjpeg_steps(index + 1, False)) == steps else 0


@cache
def _libjpeg_steps(quality: int, chroma: bool) -> bytes:
    steps = quantisation_steps(quality, chroma)
    return bytes(steps[index] for index in ZIGZAG)
