"""What a JPEG's segments say about its picture. Splitting and joining both learn it here."""

from dataclasses import replace

from srjpeg.base import limits
from srjpeg.base.coefficients import Component, Layout
from srjpeg.errors import DamagedError
from srjpeg.jpeg import huffman, tables
from srjpeg.jpeg.markers import DQT, SOF_PROGRESSIVE
from srjpeg.jpeg.recipe import Frame, Recipe, Restarts, ScanStep
from srjpeg.jpeg.scans import Member, Mode, Scan
from srjpeg.jpeg.tables import Form, Tables

_UNIT_STEPS = (1,) * 64
_NOT_CODED = 16  # as a low bit: above all that a scan can have
_HIGHEST_LOW_BIT = 13


class Outline:
    """Takes the segments in order. One that makes no sense raises DamagedError, to no effect."""

    def __init__(self) -> None:
        self.scans: list[Scan] = []
        self.rows_reached = 0
        """How many of the frame's MCU rows any scan begins."""
        self._interval = 0
        self._frame = b""  # three bytes a component: identifier, sampling, quantisation table
        self._layout: Layout | None = None
        self._is_progressive = False
        self._quantisers: dict[int, bytes] = {}
        self._fixed: set[int] = set()  # the components that have their steps
        self._low_bits: list[list[int]] = []

    @classmethod
    def of(cls, recipe: Recipe) -> "Outline":
        outline = cls()
        for step in recipe.steps:
            match step:
                case Frame(marker, body):
                    outline.set_frame(marker, body, recipe.width, recipe.height)
                case Tables(marker) if marker == DQT:
                    outline.set_quantisers(step, recipe.quality)
                case Restarts(interval):
                    outline.set_interval(interval)
                case ScanStep(body, ignores_restarts, missing_rows):
                    scan = outline.parse_scan(body)
                    interval = 0 if ignores_restarts else scan.interval
                    outline.add_scan(replace(scan, interval=interval, missing_rows=missing_rows))
        if not outline.rows_reached:
            raise DamagedError("damaged: a picture has no blocks")
        return outline

    @property
    def has_frame(self) -> bool:
        return bool(self._frame)

    @property
    def has_all_bits(self) -> bool:
        """Whether each coefficient that a scan codes is coded down to bit 0, in all its rows."""
        is_cut = self._is_progressive and any(scan.missing_rows for scan in self.scans)
        return not is_cut and all(set(bits) <= {0, _NOT_CODED} for bits in self._low_bits)

    @property
    def is_complete(self) -> bool:
        """Whether the scans code every bit of every coefficient of every block."""
        return not any(scan.missing_rows for scan in self.scans) and not any(
            map(any, self._low_bits)
        )

    def set_frame(self, marker: int, body: bytes, width: int, height: int) -> None:
        count = body[5] if len(body) > 5 else 0
        frame = body[6 : 6 + 3 * count]
        factors = [divmod(sampling, 16) if count > 1 else (1, 1) for sampling in frame[1::3]]
        if self._frame or not 1 <= count <= 4 or len(frame) < 3 * count or not width:
            raise DamagedError("damaged: an impossible frame")
        if not all(1 <= factor <= 4 for pair in factors for factor in pair):
            raise DamagedError("damaged: impossible sampling factors")
        self._frame = frame
        self._layout = Layout(width, height, tuple(Component(*f, _UNIT_STEPS) for f in factors))
        self._is_progressive = marker == SOF_PROGRESSIVE
        self._low_bits = [[_NOT_CODED] * 64 for _ in range(count)]

    def set_quantisers(self, segment: Tables, quality: int) -> None:
        for table in segment.tables:
            if table.form is Form.OPTIMAL or (table.form is not Form.GIVEN and not quality):
                raise DamagedError("damaged: an impossible quantisation table")
            self._quantisers[table.slot & 3] = tables.content(DQT, table, quality)

    def set_interval(self, interval: int) -> None:
        if interval > 0xFFFF:
            raise DamagedError("damaged: an impossible restart interval")
        self._interval = interval

    def parse_scan(self, body: bytes) -> Scan:
        count = body[0] if body else 0
        if not 1 <= count <= len(self._low_bits) or len(body) < 4 + 2 * count:
            raise DamagedError("damaged: an impossible scan")
        members = self._members(body[1 : 1 + 2 * count])
        first, last, bits = body[1 + 2 * count : 4 + 2 * count]
        scan = Scan(members, Mode.SEQUENTIAL, 0, 63, 0, self._interval)
        if self._is_progressive:
            mode = Mode((Mode.AC_FIRST if first else Mode.DC_FIRST) + (bits > 15))
            scan = Scan(members, mode, first, last, bits & 15, self._interval)
            is_band = first <= last <= 63 and count == 1 if first else last == 0
            if not is_band or scan.low_bit > _HIGHEST_LOW_BIT:
                raise DamagedError("damaged: an impossible scan")
        self._check_progress(scan)
        return scan

    def add_scan(self, scan: Scan) -> None:
        limits.check(len(self.scans) + 1, limits.MAX_SCANS, "scans")
        self.scans.append(scan)
        for member in scan.members:
            index = member.index_in_frame
            band = [scan.low_bit] * (scan.last + 1 - scan.first)
            self._low_bits[index][scan.first : scan.last + 1] = band
            self._fix_steps(index)
            rows = -(-self.block_rows(scan, member) // self.layout().components[index].vertical)
            self.rows_reached = max(self.rows_reached, rows)

    def layout(self) -> Layout:
        """The whole frame."""
        assert self._layout is not None
        return self._layout

    def reached_layout(self) -> Layout:
        """The frame without the rows that no scan begins."""
        layout = self.layout()
        mcu_height = 8 * max(component.vertical for component in layout.components)
        return replace(layout, height=min(layout.height, self.rows_reached * mcu_height))

    def block_rows(self, scan: Scan, member: Member) -> int:
        """How many of a component's block rows a scan begins."""
        rows = max(scan.grid(self.layout())[0] - scan.missing_rows, 0)
        return rows * scan.mcu_shape(self.layout(), member)[1]

    def _fix_steps(self, index: int) -> None:
        """As in libjpeg, the table in force at a component's first scan stays its own."""
        content = self._quantisers.get(self._frame[3 * index + 2])
        if content and index not in self._fixed:
            self._fixed.add(index)
            components = list(self.layout().components)
            components[index] = replace(components[index], steps=tables.steps_in(content))
            self._layout = replace(self.layout(), components=tuple(components))

    def _members(self, selectors: bytes) -> tuple[Member, ...]:
        """Some writers repeat an identifier, or use others than the frame's: order decides."""
        identifiers = self._frame[::3]
        free = list(range(len(identifiers)))
        members = []
        for identifier, slots in zip(selectors[::2], selectors[1::2], strict=True):
            index = next((i for i in free if identifiers[i] == identifier), free[0])
            free.remove(index)
            members.append(Member(index, slots >> 4, huffman.AC | slots & 15))
        return tuple(members)

    def _check_progress(self, scan: Scan) -> None:
        """No scan may code a bit that an earlier one has: a coefficient holds only one of them."""
        is_refinement = scan.mode in (Mode.DC_REFINE, Mode.AC_REFINE)
        for index, _, _ in scan.members:
            reached = min(self._low_bits[index][scan.first : scan.last + 1])
            if reached <= scan.low_bit or not (is_refinement or reached == _NOT_CODED):
                raise DamagedError("damaged: a scan repeats an earlier one")
