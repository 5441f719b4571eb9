"""Where a file's parity lies. The number of bytes protected and the percentage decide it all."""

from typing import NamedTuple

from srjpeg.formats import checksums

DESCRIPTOR_BYTES = 16
_ALLOWANCE = 30  # what a file may grow beyond the share asked for, in hundredths of a percent
_RESERVE = 12  # for the last checksum, and for the header's mention of parity
_SECTOR = 4096
_GROUP_BLOCKS = 254  # with both kinds of rows rounded up, a group still fits GF(256)


class Geometry(NamedTuple):
    """After the protected bytes: a table of checksums, records, the table again, a checksum."""

    size: int
    hundredths: int
    block: int
    """The bytes in a block."""
    blocks: int
    """How many blocks are protected. The last is filled up with zeros."""
    records: int
    """Each holds a descriptor, a block of parity and a checksum."""
    tables: int

    @classmethod
    def of(cls, size: int, hundredths: int) -> "Geometry":
        # Near the square root, the tables cost as much as rounding damage up to whole blocks.
        block = min(max(1 << ((8 * size).bit_length() - 1) // 2, 64), _SECTOR)
        blocks = -(-size // block)
        budget = size * (hundredths + _ALLOWANCE) // 10_000 - _RESERVE
        tables = 2 if budget >= _SECTOR else 1
        spare = max(budget - tables * blocks * checksums.BYTES, 0)
        records = spare // (DESCRIPTOR_BYTES + block + checksums.BYTES)
        return cls(size, hundredths, block, blocks, records, tables if records else 0)

    @property
    def groups(self) -> int:
        """Block i and record i belong to group i mod this, so that a burst spreads over all."""
        return -(-(self.blocks + self.records) // _GROUP_BLOCKS)

    def record_start(self, index: int) -> int:
        first = self.size + min(self.tables, 1) * self.blocks * checksums.BYTES
        return first + index * (DESCRIPTOR_BYTES + self.block + checksums.BYTES)

    @property
    def table_starts(self) -> tuple[int, ...]:
        return (self.size, self.record_start(self.records))[: self.tables]

    @property
    def file_bytes(self) -> int:
        second_table = (self.tables == 2) * self.blocks * checksums.BYTES
        return self.record_start(self.records) + second_table + checksums.BYTES
