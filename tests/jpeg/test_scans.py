"""The compiled scan coder against its plain version."""

import io
import random

import numpy as np
import pytest

from srjpeg import jpeg
from srjpeg.errors import DamagedError
from srjpeg.jpeg import huffman, reference, scans
from srjpeg.jpeg.scans import Deviations, Job, Mode

BANDS = (([0, 1, 2], 0, 0), ([0], 1, 63), ([1], 1, 63), ([2], 1, 63))


@pytest.fixture
def compared(monkeypatch):
    """Has the reference repeat each scan that is read. Returns the deviations that came up."""
    compiled, seen = scans.read, []

    def read(job, data):
        copy = job._replace(members=[(m[0].copy(), *m[1:]) for m in job.members])
        consumed, rows, deviations = compiled(job, data)
        if not deviations.breaks:
            reference.read(copy, bytes(data[:consumed]))
            for ours, theirs in zip(job.members, copy.members, strict=True):
                assert np.array_equal(ours[0], theirs[0])
        out = io.BytesIO()
        scans.write(job, deviations, out.write)
        assert out.getvalue() == reference.write(job, deviations) == data[:consumed]
        seen.append(deviations)
        return consumed, rows, deviations

    monkeypatch.setattr(scans, "read", read)
    return seen


@pytest.mark.parametrize("quality", [30, 98])
@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("interval", [0, 2])
def test_both_agree_on_libjpegs_scans(quality, progressive, interval, save, compared):
    options = {"progressive": progressive, "restart_marker_blocks": interval}
    jpeg.split(save((50, 35), quality=quality, **options), 10**8)
    assert compared == [Deviations()] * (10 if progressive else 1)


@pytest.mark.parametrize(
    ("kind", "quirk"),
    [
        ("breaks", {"interval": 1, "padding": lambda choose: choose("01")}),
        ("runs", {"scans": BANDS, "longest_run": lambda choose: choose([1, 2, 9])}),
        ("zrls", {"scans": BANDS, "needless_zrls": True}),
        ("choices", {"aliases": {0xEE: 0x00, 0xED: 0x01}}),
    ],
)
def test_both_agree_on_each_kind_of_deviation(kind, quirk, forge, compared):
    jpeg.split(forge(**quirk).data, 10**8)
    assert any(getattr(deviations, kind) for deviations in compared)


def test_both_agree_on_damaged_scans(save, compared):
    original, generator = (
        save((40, 24), progressive=True, restart_marker_blocks=2),
        random.Random(1),
    )
    for _ in range(10):
        data = bytearray(original)
        data[generator.randrange(260, len(data))] ^= 0x55
        jpeg.split(bytes(data), 10**8)
    assert any(deviations.breaks for deviations in compared)


def one_block(value=0, **changes):
    plane = np.full((1, 1, 64), value, np.int16)
    member = (plane, 1, 1, huffman.STANDARD[0], huffman.STANDARD[huffman.AC])
    return Job(Mode.SEQUENTIAL, 0, 63, 0, 1, 1, 0, (member,))._replace(**changes)


@pytest.mark.parametrize(
    "changes", [{"rows": 2}, {"columns": 2}, {"last": 64}, {"low_bit": 14}, {"members": ()}]
)
def test_the_kernel_refuses_a_job_that_overruns_its_planes(changes):
    with pytest.raises(ValueError, match="scan"):
        scans.read(one_block(**changes), b"\0" * 99)


@pytest.mark.parametrize(
    ("value", "deviations"),
    [
        (-32768, Deviations()),
        (2000, Deviations()),
        (0, Deviations(b"\0")),
        (0, Deviations(b"\0\xff\1\x7fshort")),
    ],
)
def test_values_without_a_code_and_broken_deviations_are_damage(value, deviations):
    with pytest.raises(DamagedError):
        scans.write(one_block(value), deviations, len)


def test_an_error_in_the_sink_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        scans.write(one_block(), Deviations(), lambda part: 1 // 0)
