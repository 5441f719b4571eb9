"""Any scan that is read is written back the same; any deviations and blocks are safe to write."""

import contextlib
import io
from collections.abc import Iterator

import numpy as np

from scripts.fuzz import samples
from srjpeg.errors import DamagedError
from srjpeg.jpeg import huffman, reference, scans
from srjpeg.jpeg.scans import Deviations, Job, Mode

KERNELS = ("srjpeg.jpeg._scan",)
SETTINGS, TABLE = 12, 48
REFERENCE_BLOCKS = 6


def seeds() -> Iterator[bytes]:
    jpeg = samples.small_jpeg("L", (64, 64), quality=90, restart_marker_blocks=3)
    coded = jpeg[jpeg.index(b"\xff\xda") + 10 : -2]
    runs = bytes([0, 1, 2, 3, 4, 8, 14]).ljust(16, b"\0") + bytes.fromhex(
        "0100111002f0202131400301"
    )
    for mode in Mode:
        for interval in (0, 3):
            for table in (bytes(TABLE), runs.ljust(TABLE, b"\x12")):
                yield bytes([mode, 0, 62, 1, 1, 2, interval, 0, 0, 0, 3, 0]) + table + coded


def run(data: bytes) -> None:
    settings, table = data[:SETTINGS], data[SETTINGS : SETTINGS + TABLE]
    coded = data[SETTINGS + TABLE :]
    if not coded:
        return
    job = _job(settings, table)
    consumed, _, deviations = scans.read(job, coded)
    out = io.BytesIO()
    scans.write(job, deviations, out.write)
    assert out.getvalue() == coded[:consumed]
    if sum(plane.size for plane, *_ in job.members) <= 64 * REFERENCE_BLOCKS:
        assert reference.write(job, deviations) == coded[:consumed]

    if settings[11] & 1:
        for plane, *_ in job.members:
            plane[:] = np.resize(np.frombuffer(2 * coded, np.int16), plane.shape)
    strange = Deviations(
        *(coded[n::4] if settings[11] >> n & 2 else deviations[n] for n in range(4))
    )
    for sink in (None, len):
        with contextlib.suppress(DamagedError):
            scans.write(job, strange, sink)


def _job(settings: bytes, table: bytes) -> Job:
    mode = Mode(settings[0] % len(Mode))
    first, last = 0, 63 if mode is Mode.SEQUENTIAL else 0
    if mode in (Mode.AC_FIRST, Mode.AC_REFINE):
        first, last = sorted((1 + settings[1] % 63, 1 + settings[2] % 63))
    low_bit = 0 if mode is Mode.SEQUENTIAL else settings[3] % 14
    rows, columns = 1 + settings[4] % 8, 1 + settings[5] % 16
    tables = (table, table) if any(table) else (huffman.STANDARD[0], huffman.STANDARD[huffman.AC])
    random = np.random.default_rng(settings[9])
    members = []
    for index in range(1 if first else 1 + settings[7] % 4):
        across, down = (1 + n for n in divmod(settings[8] >> 4 * index & 15, 4))
        plane = np.zeros((rows * down, columns * across, 64), np.int16)
        if mode in (Mode.DC_REFINE, Mode.AC_REFINE):  # what earlier scans left in the higher bits
            is_set = random.integers(0, 16, plane.shape) < settings[10] % 17
            plane += is_set * random.integers(-1, 2, plane.shape, np.int16) << low_bit + 1
        members.append((plane, across, down, *tables))
    return Job(mode, first, last, low_bit, rows, columns, settings[6] % 8, tuple(members))
