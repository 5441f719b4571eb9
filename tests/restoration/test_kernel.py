"""Every compiled step against its plain version, on usual and on extreme numbers."""

from pathlib import Path

import numpy as np
import pytest

from srjpeg.native import simd
from srjpeg.restoration import _kernel, reference

ROWS, COLUMNS = 2, 3


def numbers(kind, limit, *shape, low=None):
    info = np.iinfo(kind)
    low, high = max(-limit, info.min) if low is None else low, min(limit, info.max)
    return np.random.default_rng(shape).integers(low, high, shape, kind, endpoint=True)


def layer(columns, limit):
    """The arguments of `convolve`. Its sums saturate if the inputs reach 255."""
    return (
        numbers(np.uint8, limit, 3, columns, 2, 48),
        numbers(np.int8, 64, 2, 24, 16, 4),
        numbers(np.int32, 8191, 32, low=0) >> np.arange(32, dtype=np.int32) % 6,
        numbers(np.int32, 1 << 22, 32),
        numbers(np.uint8, 100, 3, columns, 32),
        np.zeros((3, columns, 32), np.uint8),
    )


def assert_same(name, *arguments):
    *given, result = arguments
    expected = result.copy()
    getattr(reference, name)(*given, expected)
    getattr(_kernel, name)(simd.index(), *given, result)
    assert np.array_equal(result, expected)


@pytest.mark.parametrize("limit", [20, 255])
@pytest.mark.parametrize("columns", [1, 3, 8, 13])
def test_convolve(kernel, columns, limit):
    *given, addend, target = layer(columns, limit)
    assert_same("convolve", *given, addend, target)
    assert_same("convolve", *given, None, target)


def test_emulated_kernels_convolve_alike(emulated):
    folder = Path(reference.__file__).with_name("kernel")
    sources = [path for path in folder.glob("*.c") if path.name != "module.c"]
    run = emulated.build(Path(__file__).with_name("run_layer.c"), *sources)
    for columns, limit in (3, 20), (13, 20), (13, 255):
        source, weights, scales, biases, addend, target = arguments = layer(columns, limit)
        reference.convolve(*arguments)
        given = b"".join(array.tobytes() for array in (scales, biases, weights, source, addend))
        assert run(emulated.index, *source.shape, 32, input=given) == target.tobytes()


@pytest.mark.parametrize("limit", [9, 300, 65535])
def test_pixel_steps(kernel, limit):
    levels = numbers(np.int16, limit, ROWS, COLUMNS, 64)
    planes = numbers(np.int16, 8 * limit, 3, 8 * ROWS, 8 * COLUMNS)
    cells = numbers(np.uint8, 255, 4 * ROWS, 4 * COLUMNS, 32)
    curves, facts = numbers(np.uint8, 255, 3, 4096), numbers(np.uint8, 255, ROWS, COLUMNS, 5)
    rules = numbers(np.int16, min(20 * limit, 32767), 3, 3, 64)
    rules[2] = abs(rules[2])
    assert_same("inverse_dct", levels, numbers(np.uint16, limit, 64), planes[0].copy())
    assert_same("describe", planes, curves, facts, cells.copy())
    assert_same("correct", cells[..., 4:8], levels, rules, min(limit, 4080), planes[0].copy())
    assert_same("to_rgb", planes, np.zeros((*planes.shape[1:], 3), np.uint8))


@pytest.mark.parametrize("position", range(6))
def test_arrays_that_do_not_fit_are_refused(position):
    for spoil in (lambda a: a[1:], lambda a: a[None], lambda a: a.astype(np.int64)):
        arguments = list(layer(4, 20))
        arguments[position] = spoil(arguments[position])
        with pytest.raises(ValueError, match="do not fit"):
            _kernel.convolve(0, *arguments)
