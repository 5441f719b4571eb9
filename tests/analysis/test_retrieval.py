import numpy as np
import pytest

from srjpeg.analysis import reference, retrieval
from srjpeg.analysis.settings import Settings
from srjpeg.base.coefficients import signed_cells


def share_right(plane, guess):
    return (guess.negative == (plane.levels < 0))[signed_cells(plane.levels)].mean()


@pytest.mark.parametrize(
    ("wavelet", "levels"), [("sym12", 1), ("haar", 3), ("db4", 2), ("coif1", 5)]
)
def test_the_transform_is_a_tight_frame_at_any_size(wavelet, levels):
    pixels = np.random.default_rng(0).uniform(0, 255, (12, 20))
    np.testing.assert_allclose(
        reference.soft_threshold(pixels, 0, wavelet, levels), pixels, atol=1e-6
    )


def test_thresholding_shrinks_the_low_band_too():
    shrunk = reference.soft_threshold(np.full((8, 8), 100.0), 3, "sym12", 1)
    np.testing.assert_allclose(shrunk, 97)


@pytest.mark.parametrize(
    ("name", "orthogonal"), [("db2", True), ("bior2.2", False), ("morl", False), ("", False)]
)
def test_only_orthogonal_wavelets_pass(name, orthogonal):
    assert reference.is_orthogonal(name) == orthogonal


@pytest.mark.parametrize("anchor", ["dc", "random"])
def test_phasemax_is_the_solver_without_its_l1_term_and_no_better_than_chance(gray_plane, anchor):
    plane, settings = gray_plane(), Settings(threshold=0, cascades=1, iterations=20, anchor=anchor)
    (iterated,) = retrieval.cascades(plane, settings)
    guess = retrieval.phasemax(plane, settings)
    assert np.array_equal(guess.negative, iterated.negative)
    assert share_right(plane, guess) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("block_size", [4, 8, 16, 32])
def test_retrieval_beats_chance_on_large_coefficients_at_every_block_size(gray_plane, block_size):
    plane = gray_plane(block_size)
    (guess,) = retrieval.cascades(plane, Settings(cascades=1, iterations=40))
    large = signed_cells(plane.levels) & (np.abs(plane.levels) >= 5)
    right = (guess.negative == (plane.levels < 0))[large]
    assert right.mean() > 0.5 + 3 * 0.5 / np.sqrt(len(right))


def test_the_printed_anchor_step_is_the_authors_with_mu_inverted(gray_plane):
    printed, authors = (
        list(retrieval.cascades(gray_plane(), Settings(mu=mu, anchor_step=step, iterations=5)))[-1]
        for mu, step in [(4, "printed"), (0.25, "authors")]
    )
    assert np.array_equal(printed[:2], authors[:2])
