"""Each baseline is decoded here from magnitudes and its own bits, with the true signs gone."""

from dataclasses import replace

import numpy as np
import pytest

from srjpeg.analysis import clare, ponomarenko, retrieval, tu_tran
from srjpeg.analysis.quantised import Plane, psnr
from srjpeg.analysis.settings import Settings
from srjpeg.base.coefficients import signed_cells


def as_received(plane, seed=0):
    """What a decoder starts from: no samples, and signs that mean nothing."""
    noise = np.random.default_rng(seed).random(plane.levels.shape) < 0.5
    return replace(plane.with_signs(noise), samples=None)


def raster_order(plane):
    return list(zip(*np.nonzero(signed_cells(plane.levels)), strict=True))


def largest_first(plane):
    sizes = np.abs(plane.levels * np.array(plane.steps))
    return sorted(raster_order(plane), key=lambda at: (at[:2], -sizes[at]))


@pytest.mark.parametrize(("block_size", "side"), [(4, 20), (8, 24)])
@pytest.mark.parametrize(
    ("predict", "order"), [(tu_tran.predict, raster_order), (ponomarenko.predict, largest_first)]
)
def test_a_decoder_rebuilds_the_signs_one_by_one(gray_plane, predict, order, block_size, side):
    plane = gray_plane(block_size, side)
    sent = predict(plane)
    residual = sent.negative != (plane.levels < 0)
    decoded = as_received(plane)
    assert (decoded.levels != plane.levels).sum() > 20
    for at in order(decoded):
        guess = predict(decoded)
        assert guess.confidence[at] == sent.confidence[at] < guess.contexts
        negative = guess.negative[at] ^ residual[at]
        decoded.levels[at] = abs(decoded.levels[at]) * (-1 if negative else 1)
    assert np.array_equal(decoded.levels, plane.levels)


def test_tu_tran_learns_signs_that_alternate_from_block_to_block():
    levels = np.zeros((20, 20, 64), np.int16)
    levels[..., 9] = 1 - 2 * (np.indices((20, 20)).sum(axis=0) % 2)
    guess = tu_tran.predict(Plane(None, levels, (1,) * 64))
    assert (guess.negative != (levels < 0)).sum() <= 4  # once for each new context


@pytest.mark.parametrize("block_size", [4, 8, 16, 32])
def test_ponomarenko_is_well_above_chance_and_knows_when(gray_plane, block_size):
    plane = gray_plane(block_size)
    guess, signed = ponomarenko.predict(plane), signed_cells(plane.levels)
    right = (guess.negative == (plane.levels < 0))[signed]
    assert right.mean() > 0.5 + 4 * 0.5 / np.sqrt(len(right))
    sure = guess.confidence[signed] >= guess.contexts // 2
    assert right[sure].mean() > right[~sure].mean() + 0.1


@pytest.mark.parametrize("block_size", [4, 8, 16, 32])
def test_hidden_signs_come_back_from_magnitudes_alone(gray_plane, block_size):
    altered = clare.hide(gray_plane(block_size))
    hidden, negative = clare.reveal(as_received(altered).levels)
    assert hidden.sum() > 200
    assert np.array_equal(negative[hidden], altered.levels[hidden] < 0)


def test_hiding_moves_one_ac_level_by_one_in_about_half_of_its_groups(gray_plane):
    plane = gray_plane(4)  # a block is a group
    altered = clare.hide(plane)
    moves = np.abs(altered.levels - plane.levels)
    assert moves.sum(axis=2).max() == 1
    assert not moves[..., 0].any()
    assert moves.sum() / clare.reveal(plane.levels)[0].sum() == pytest.approx(0.5, abs=0.07)
    assert psnr([altered]) < psnr([plane])


def test_hiding_picks_the_move_that_an_exhaustive_search_picks(gray_plane):
    plane = gray_plane(4, 48)
    altered, exact = clare.hide(plane), plane.unrounded()
    moved = np.argwhere((altered.levels != plane.levels).any(axis=2))
    assert len(moved) > 20
    for at in map(tuple, moved):
        first = clare.reveal(plane.levels)[0][at].argmax()
        options = plane.levels[at] + np.concatenate([np.eye(16)[1:], -np.eye(16)[1:]]).astype(int)
        hidden, negative = (mask[0] for mask in clare.reveal(options[None]))
        valid = ((negative == (options < 0)) | ~hidden).all(axis=1) & (options[:, first] != 0)
        best = np.square(options[valid] - exact[at]).sum(axis=1).min()
        assert np.square(altered.levels[at] - exact[at]).sum() == pytest.approx(best)


@pytest.mark.parametrize(("last", "hides"), [(2, True), (5, False)])
def test_a_group_hides_a_sign_only_if_it_spans_four_scan_positions(last, hides):
    levels = np.zeros((1, 1, 16), np.int16)
    levels[0, 0, [4, last]] = 1  # HEVC scans 0, 4, 1, 8, 5, 2
    assert clare.reveal(levels)[0][0, 0].nonzero()[0].tolist() == ([4] if hides else [])


@pytest.mark.parametrize("anchor", ["dc", "random"])
@pytest.mark.parametrize("block_size", [8, 16])
def test_the_solvers_never_see_a_sign(gray_plane, anchor, block_size):
    plane, settings = gray_plane(block_size, 48), Settings(iterations=3, anchor=anchor)
    sent, received = (
        [retrieval.phasemax(known, settings), *retrieval.cascades(known, settings)]
        for known in (plane, as_received(plane))
    )
    assert np.array_equal([guess[:2] for guess in sent], [guess[:2] for guess in received])
