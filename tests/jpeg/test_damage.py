"""Damaged JPEGs come back exactly, and what survives of them is still modelled."""

import random

import numpy as np
import pytest

from srjpeg import jpeg

KINDS = {
    "baseline": {},
    "optimised with restarts": {"optimize": True, "restart_marker_blocks": 3},
    "progressive": {"progressive": True},
    "progressive with restarts": {"progressive": True, "restart_marker_rows": 1},
}


def damaged(data, generator):
    for _ in range(generator.choice([1, 1, 2, 6])):
        at, size = generator.randrange(4, len(data) + 1), generator.choice([1, 1, 2, 9, 300])
        noise = generator.choice([generator.randbytes(size), bytes(size), b"\xff" * size])
        data = generator.choice(
            [
                data[:at],
                data[:at] + noise,
                data[:at] + noise + data[at + size :],
                data[:at] + noise + data[at:],
                data[:at] + data[at + size :],
                data + noise,
            ]
        )
    return data


@pytest.mark.parametrize("kind", KINDS)
def test_random_damage_comes_back_exactly(kind, save, take_apart):
    original, generator, modelled = save(quality=90, **KINDS[kind]), random.Random(kind), 0
    for _ in range(100):
        try:
            take_apart(damaged(original, generator))
            modelled += 1
        except jpeg.CannotModel:
            pass
    assert modelled > 60


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_at_any_byte_of_its_scans_is_modelled(kind, save, take_apart):
    original = save((50, 20), "L", quality=30, **KINDS[kind])
    for length in range(original.index(b"\xff\xda") + 30, len(original)):
        assert take_apart(original[:length]).literal_bytes < 100


def test_a_cut_right_after_a_restart_keeps_the_marker(save, take_apart):
    original = save(restart_marker_rows=1)
    (picture,) = take_apart(original[: original.index(b"\xff\xd1") + 2]).pictures
    assert picture.layout.height == 32


@pytest.mark.parametrize("tail", [b"", bytes(20000), random.Random(1).randbytes(20000)], ids=len)
def test_only_the_rows_before_a_cut_are_coded(tail, save, take_apart):
    original = save((320, 320))
    whole = take_apart(original).pictures[0].planes[0]
    parts = take_apart(original[: len(original) // 2] + tail)
    luma = parts.pictures[0].planes[0]
    assert len(whole) // 3 < len(luma) < 2 * len(whole) // 3
    assert np.array_equal(luma[:-4], whole[: len(luma) - 4])
    assert len(tail) - 1000 < parts.literal_bytes < len(tail) + 100


def test_restarts_confine_damage_to_the_intervals_that_it_hits(save, take_apart):
    original = save((320, 320), restart_marker_rows=1)
    at = original.index(b"\xff\xd4")
    hit = original[: at - 50] + b"\xff\x12" * 50 + original[at + 50 :]
    whole, luma = (take_apart(data).pictures[0].planes[0] for data in (original, hit))
    assert np.flatnonzero((whole != luma).any(axis=(1, 2))).tolist() == [8, 9, 10, 11]


@pytest.mark.parametrize("hole", [b"\xff\x33\xff\xc4", bytes(2048)], ids=len)
def test_reading_resumes_after_damage_without_restarts(hole, save, take_apart):
    original = save((480, 320), quality=90)
    hit = original[:5000] + hole + original[5000 + len(hole) :]
    assert take_apart(hit).literal_bytes < len(hole) + len(original) // 20


def test_a_progressive_file_is_coded_at_the_precision_that_it_reached(save, take_apart):
    original = save(progressive=True)
    whole = take_apart(original).pictures[0]
    scans = [at for at in range(len(original)) if original.startswith(b"\xff\xda", at)]
    cut = take_apart(original[: scans[5]]).pictures[0]  # luma: DC lacks one bit, AC two
    assert np.array_equal(cut.planes[0][..., 0], whole.planes[0][..., 0] // 2)
    assert np.array_equal(cut.planes[0][..., 1:], np.trunc(whole.planes[0][..., 1:] / 4))
    steps = whole.layout.components[0].steps
    assert cut.layout.components[0].steps == (2 * steps[0], *(4 * step for step in steps[1:]))


def test_rows_that_the_last_scan_never_reached_stay_coarse(save, take_apart):
    original = save((160, 160), progressive=True)
    whole = take_apart(original).pictures[0].planes[0]
    cut = take_apart(original[: (original.rindex(b"\xff\xda") + len(original)) // 2])
    luma = cut.pictures[0].planes[0]
    assert np.array_equal(luma[:4], whole[:4])
    assert np.array_equal(luma[-4:, :, 1:], np.trunc(whole[-4:, :, 1:] / 2))
