"""The solver against a transcription of its section in docs/format-1.md."""

import numpy as np
import pytest

from srjpeg import fienup

F = np.float32
T = F([
    -0.101404056, 0.3831678, -1.023821, 2.0452085, -2.6336968, 18.506922,
    4.645786, -2.728329, 1.083087, -0.5570585, 0.48115143, -1.5992773,
])  # fmt: skip
B = (np.cos(np.outer(range(8), [1, 3, 5, 7]) * np.pi / 16) / 2).astype(F)
B[0] = B[4, 0]


def dct(x, axis):
    x = np.moveaxis(x, axis, 0)
    halves = x[:4] + x[:3:-1], x[:4] - x[:3:-1]
    return np.stack([sum(halves[k % 2][i] * B[k, i] for i in range(4)) for k in range(8)], axis)


def inverse_dct(x, axis):
    x = np.moveaxis(x, axis, 0)
    e, o = (
        np.array([sum(x[k] * B[k, i] for k in range(p, 8, 2)) for i in range(4)]) for p in (0, 1)
    )
    return np.moveaxis(np.concatenate([e + o, (e - o)[::-1]]), 0, axis)


def split(x, axis):
    a, b = x, np.roll(x, 1, axis)
    for s in range(12):
        b = np.roll(b, 2 if s else 0, axis)
        a, b = a + T[s] * b, b - T[s] * a
    return a, b


def merge(a, b, axis):
    for s in reversed(range(12)):
        a, b = a - T[s] * b, b + T[s] * a
        b = np.roll(b, -2 if s else 0, axis)
    return a + np.roll(b, -1, axis)


def excess(y):
    rows, columns, _ = y.shape
    blocks = inverse_dct(inverse_dct(y.reshape(rows, columns, 8, 8), 2), 3)
    pixels = blocks.swapaxes(1, 2).reshape(8 * rows, 8 * columns)
    gain = F(1.5953222e8)
    halves = [merge(*np.clip(split(half, 0), -gain, gain), 0) for half in split(pixels, 1)]
    blocks = merge(*halves, 1).reshape(rows, 8, columns, 8).swapaxes(1, 2)
    return dct(dct(blocks, 3), 2).reshape(y.shape) * F(3.9291913e-17)


def solve(blocks, steps, cascades, iterations):
    products = blocks.astype(np.int64) * steps
    bound, dc = np.abs(products).astype(F), (products[..., 0] + 1024).astype(F)
    z = np.zeros_like(bound)
    z[..., 0] = dc
    for _ in range(cascades):
        anchor = y = z
        for t in range(1, iterations + 1):
            p = np.clip(y - excess(y) + F(0.01) * anchor, -bound, bound)
            p[..., 0] = dc
            y, z = p + F(t - 1) / F(t + 2) * (p - z), p
    return z, bound


def ordinary(rng, shape):
    blocks = rng.laplace(0, 8 / np.arange(1, 65), (*shape, 64)).round()
    return blocks.astype(np.int16), tuple(rng.integers(1, 12, 64).tolist())


def extreme(rng, shape):
    blocks = rng.choice([-32768, -1, 0, 1, 32767], (*shape, 64))
    return blocks.astype(np.int16), (65535, *rng.choice([0, 1, 65535], 63).tolist())


@pytest.mark.parametrize("make", [ordinary, extreme])
@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 39), (9, 1), (4, 7), (3, 10), (7, 26)])
def test_every_kernel_gives_the_bits_of_the_specification(kernel, shape, make):
    blocks, steps = make(np.random.default_rng(shape), shape)
    z, bound = solve(blocks, steps, 2, 6)
    assert z.dtype == F
    assert np.isfinite(z).all()
    *_, solution = fienup.cascade(fienup.dequantise(blocks, steps), fienup.Schedule(2, 6), 1)
    assert np.array_equal(solution, z)

    m = np.abs(blocks.astype(int))
    signed = (m > 0) & (np.arange(64) > 0)
    eighths = np.minimum(8 * np.abs(z, dtype=float) // np.maximum(bound, 1), 7)
    negative, confidence = fienup.retrieve(blocks, steps, 2, 6, 1, None)
    assert np.array_equal(negative, signed & (z < 0))
    assert np.array_equal(confidence, signed * (3 * eighths + np.minimum(m, 3) - 1))
    assert confidence.max() < fienup.CONTEXTS
