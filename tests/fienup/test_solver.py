import ctypes
import ctypes.util
import platform
import sys

import numpy as np
import pytest
from PIL import Image

from srjpeg import fienup
from srjpeg.analysis import reference
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import Quantiser
from srjpeg.base.coefficients import signed_cells
from srjpeg.fienup import _step
from srjpeg.formats.v1 import entropy
from srjpeg.native import simd

STEPS = tuple(range(2, 66))


def random_blocks(rows, columns):
    return np.random.default_rng(1).integers(-3, 4, (rows, columns, 64), dtype=np.int16)


def solve(blocks, jobs=1, schedule=fienup.Schedule(2, 3)):  # noqa: B008
    return np.array(list(fienup.cascade(fienup.dequantise(blocks, STEPS), schedule, jobs)))


def gray_plane(path, box=None):
    return prepare(
        np.asarray(Image.open(path).convert("L").crop(box)), Quantiser(50), "444"
    ).planes[0]


@pytest.mark.parametrize(
    "schedule",
    [fienup.Schedule(2, 30), fienup.Schedule(2, 10, 3.5, 0.2, accelerated=False)],
    ids=["codec", "other"],
)
@pytest.mark.parametrize("random_anchor", [False, True])
def test_solutions_match_the_pywavelets_reference(testdata, schedule, random_anchor):
    plane = gray_plane(testdata / "astronaut.png", (280, 320, 376, 392))  # with black in it
    known = fienup.dequantise(plane.levels, plane.steps)
    anchor = np.random.default_rng(0).normal(0, 50, known.shape).astype(np.float32)
    anchor = anchor if random_anchor else None
    found = list(fienup.cascade(known, schedule, 1, anchor=anchor))
    expected = list(reference.cascade(known, schedule, anchor=anchor))
    assert np.abs(expected[0][..., 1:]).max() > 20
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("jobs", [2, 3, 64])
def test_threads_change_no_bit(jobs):
    blocks = random_blocks(41, 53)
    assert np.array_equal(solve(blocks, jobs), solve(blocks))


@pytest.mark.parametrize("shape", [(1, 8188), (8188, 1)])
def test_the_longest_strips_give_what_their_period_gives(shape):
    period = random_blocks(min(shape[0], 4), min(shape[1], 4))
    repeats = shape[0] // period.shape[0], shape[1] // period.shape[1], 1
    schedule = fienup.Schedule(1, 2)
    found = solve(np.tile(period, repeats), 2, schedule)
    assert np.array_equal(found, np.tile(solve(period, 1, schedule), (1, *repeats)))


def test_true_signs_take_no_part():
    blocks = random_blocks(5, 6)
    flipped = np.where(np.arange(64) > 0, -blocks, blocks)
    first, second = (fienup.retrieve(b, STEPS, 1, 5, 1, None) for b in (blocks, flipped))
    assert first[0].any()
    assert np.array_equal(first, second)


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="uses x86-64 constants"
)
def test_the_rounding_mode_of_the_thread_neither_matters_nor_changes():
    libm, upward = ctypes.CDLL(ctypes.util.find_library("m")), 0x800
    blocks, one, tiny = random_blocks(4, 4), np.float32(1), np.float32(1e-20)
    schedule = fienup.Schedule(1, 2, anchor_step=1 / 128)  # weights that need no rounding
    expected = solve(blocks, 1, schedule)
    libm.fesetround(upward)
    try:
        found, still_upward = solve(blocks, 1, schedule), one + tiny > one
    finally:
        libm.fesetround(0)
    assert still_upward
    assert np.array_equal(found, expected)


def test_progress_counts_every_step():
    shares = []
    fienup.retrieve(random_blocks(2, 2), STEPS, 2, 4, 1, shares.append)
    assert shares == [n / 8 for n in range(1, 9)]


def test_an_exception_from_progress_stops_the_solver():
    def interrupt(_share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fienup.retrieve(random_blocks(40, 40), STEPS, 10**6, 10**6, 2, interrupt)


@pytest.mark.parametrize(
    ("columns", "top", "bottom", "source_rows"),
    [(0, 0, 2, 3), (50, 0, 2, 3), (5, -1, 2, 3), (5, 0, 3, 3), (5, 0, 2, 2)],
)
def test_the_kernel_refuses_what_would_leave_its_arrays(columns, top, bottom, source_rows):
    source, *others = np.zeros((5, 3, 64, _step.pitch(5)), np.float32)
    _step.run(simd.index(), source, *others, 5, 1, 0, 0, 0, 2)
    with pytest.raises(ValueError):
        _step.run(simd.index(), source[:source_rows], *others, columns, 1, 0, 0, top, bottom)


def test_signs_of_the_papers_smoothest_image_cost_at_most_0_41_bits(shared_data):
    plane = gray_plane(shared_data / "paper" / "0323.png")
    negative, confidence = fienup.retrieve(plane.levels, plane.steps, 3, 200, 2, None)
    signed = signed_cells(plane.levels)
    wrong = (negative != (plane.levels < 0))[signed]
    coded = entropy.encode_in_contexts(wrong, confidence[signed], fienup.CONTEXTS)
    assert 8 * len(coded) / len(wrong) <= 0.41
