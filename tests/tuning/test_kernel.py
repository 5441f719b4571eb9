import numpy as np
import pytest
from PIL import Image

from srjpeg import tuning
from srjpeg.native import simd
from srjpeg.pixels import transform
from srjpeg.tuning import _kernel, arrays, model, reference, rounding


@pytest.fixture(scope="module")
def samples(testdata):
    return np.asarray(Image.open(testdata / "coffee.png").convert("RGB").resize((88, 56)))


def sweep_arguments(samples, channel):
    steps = np.linspace(3, 14, 64, dtype=np.float32)
    luma, exact = (transform.spectra(samples, c, (1, 1)) / steps for c in (0, channel))
    importance = np.random.default_rng(0).uniform(1, 12, exact.shape).astype(np.float32)
    guide = rounding.with_ring(np.rint(luma) * (np.arange(64) > 0) * channel)
    levels, undecided = rounding.with_ring(np.rint(exact)), np.ones(exact.shape, bool)
    return [exact, importance, undecided, levels, guide, steps, model.load().prices[channel]]


@pytest.mark.parametrize("channel", [0, 1])
def test_the_sweep_matches_its_plain_version(kernel, channel, samples):
    compiled, plain = (sweep_arguments(samples, channel) for _ in range(2))
    rounded = plain[3].copy()
    _kernel.sweep(simd.index(), 11, *compiled)
    reference.sweep(*plain)
    assert np.count_nonzero(plain[3] != rounded) > 100
    assert np.array_equal(compiled[3], plain[3])
    assert np.count_nonzero(compiled[2] != plain[2]) <= 1  # their sums differ in order


def test_a_layer_matches_numpy(kernel):
    rng = np.random.default_rng(1)
    inputs, weights, biases = (rng.normal(size=s).astype("f") for s in ((3, 5, 7), (7, 64), 64))
    assert np.allclose(arrays.dense(inputs, weights, biases), inputs @ weights + biases, atol=1e-5)


def test_every_kernel_chooses_the_same(kernel, samples, monkeypatch):
    chosen = tuning.quantise(samples, 70)
    monkeypatch.setenv("SRJPEG_SIMD", "scalar")
    assert np.array_equal(chosen.planes, tuning.quantise(samples, 70).planes)


@pytest.mark.parametrize("short", range(7))
def test_arrays_that_do_not_fit_are_refused(short, samples):
    arguments = sweep_arguments(samples, 0)
    arguments[short] = arguments[short][:-1]
    with pytest.raises(ValueError, match="do not fit"):
        _kernel.sweep(simd.index(), 11, *arguments)
