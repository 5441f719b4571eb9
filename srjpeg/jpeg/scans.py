"""Huffman scans: bytes <-> blocks, and deviations: whatever the writer did in its own way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Blocks, Coefficients, Layout
from srjpeg.errors import DamagedError
from srjpeg.jpeg import _scan, huffman


class Mode(IntEnum):
    SEQUENTIAL = 0
    DC_FIRST = 1
    DC_REFINE = 2
    AC_FIRST = 3
    AC_REFINE = 4


class Member(NamedTuple):
    """A component in a scan: its index in the frame, and the slots of its Huffman tables."""

    index_in_frame: int
    dc_slot: int
    ac_slot: int


@dataclass(frozen=True)
class Scan:
    """Codes the coefficients `first` to `last` in zigzag order, down to the bit `low_bit`."""

    members: tuple[Member, ...]
    mode: Mode
    first: int
    last: int
    low_bit: int
    interval: int
    """MCUs between restart markers; 0 for none."""
    missing_rows: int = 0

    def mcu_shape(self, layout: Layout, member: Member) -> tuple[int, int]:
        """The blocks across and down that a member has in each of this scan's MCUs."""
        component = layout.components[member.index_in_frame]
        return (component.horizontal, component.vertical) if len(self.members) > 1 else (1, 1)

    def grid(self, layout: Layout) -> tuple[int, int]:
        """Rows and columns of MCUs. A component on its own is not padded to the frame's."""
        if len(self.members) > 1:
            return layout.mcu_rows, layout.mcu_columns
        component = layout.components[self.members[0].index_in_frame]
        most_across = max(c.horizontal for c in layout.components)
        most_down = max(c.vertical for c in layout.components)
        return (
            -(-layout.height * component.vertical // (8 * most_down)),
            -(-layout.width * component.horizontal // (8 * most_across)),
        )


class Deviations(NamedTuple):
    """Where a scan's bytes are not the ones that libjpeg would write. All empty, as a rule."""

    breaks: Buffer = b""
    """Unusual padding, restart markers out of place, and bytes that do not decode."""
    runs: Buffer = b""
    """End-of-band runs of unexpected length."""
    zrls: Buffer = b""
    """Runs of 16 zeros coded after a block's last coefficient."""
    choices: Buffer = b""
    """Which code was used, each time that a symbol has several."""


class Job(NamedTuple):
    """A scan with its blocks and tables, as the kernel and the reference take it."""

    mode: Mode
    first: int
    last: int
    low_bit: int
    rows: int
    columns: int
    interval: int
    members: Sequence[tuple[Blocks, int, int, bytes, bytes]]
    """A plane, its blocks across and down in an MCU, its DC table and its AC table."""


def job_for(scan: Scan, picture: Coefficients, tables: Mapping[int, bytes]) -> Job:
    members = tuple(
        (
            picture.planes[member.index_in_frame],
            *scan.mcu_shape(picture.layout, member),
            tables.get(member.dc_slot, b""),
            tables.get(member.ac_slot, b""),
        )
        for member in scan.members
    )
    grid = scan.grid(picture.layout)
    return Job(scan.mode, scan.first, scan.last, scan.low_bit, *grid, scan.interval, members)


def read(job: Job, data: Buffer) -> tuple[int, int, Deviations]:
    """Decode into the job's planes. Returns the bytes consumed, rows begun, and deviations."""
    consumed, rows, deviations = _scan.read(job, data)
    return consumed, rows, Deviations(*deviations)


def write(job: Job, deviations: Deviations, sink: Callable[[bytes], object] | None) -> bytes:
    """The mirror of `read`. Returns the kernel's counts of symbols."""
    try:
        return _scan.write(job, deviations, sink)
    except ValueError as error:
        raise DamagedError(f"damaged: {error}") from error


class Optimiser:
    """Works out the Huffman tables that an optimising writer gives a picture's scans."""

    def __init__(
        self, scans: Sequence[Scan], deviations: Sequence[Deviations], picture: Coefficients
    ):
        self._scans, self._deviations, self._picture = scans, deviations, picture
        self._tables: dict[int, dict[int, bytes]] = {}

    def table(self, scan_index: int, slot: int) -> bytes | None:
        """None if there is no such scan, or if it codes nothing with that table."""
        if scan_index >= len(self._scans):
            return None
        if scan_index not in self._tables:
            self._tables[scan_index] = self._optimise(scan_index)
        return self._tables[scan_index].get(slot)

    def _optimise(self, scan_index: int) -> dict[int, bytes]:
        scan = self._scans[scan_index]
        counts = write(job_for(scan, self._picture, {}), self._deviations[scan_index], None)
        by_member = np.frombuffer(counts, np.int64).reshape(-1, 2, 256)
        by_slot: dict[int, NDArray[np.int64]] = {}
        for member, pair in zip(scan.members, by_member, strict=False):
            for slot, symbols in zip((member.dc_slot, member.ac_slot), pair, strict=True):
                by_slot[slot] = symbols + by_slot.get(slot, 0)
        return {
            slot: huffman.optimal({s: int(symbols[s]) for s in np.flatnonzero(symbols).tolist()})
            for slot, symbols in by_slot.items()
            if symbols.any()
        }
