"""Quantisation tables that six steps describe, so that a small file need not store all 64."""

from bisect import bisect_left
from collections.abc import Sequence
from math import isqrt

KNOTS = 0, 1, 2, 4, 7, 63
"""The row-major places of the six. Between them, steps go linearly with the frequency's radius."""

_RADII = [isqrt(256 * ((index // 8) ** 2 + (index % 8) ** 2)) for index in range(64)]


def steps_of(knots: Sequence[int]) -> tuple[int, ...]:
    """The 64 row-major steps."""
    radii, steps = [_RADII[index] for index in KNOTS], []
    for radius in _RADII:
        after = max(bisect_left(radii, radius), 1)
        below, above = radius - radii[after - 1], radii[after] - radius
        total = knots[after - 1] * above + knots[after] * below
        steps.append((2 * total + below + above) // (2 * (below + above)))
    return tuple(steps)


def knots_of(steps: Sequence[int]) -> tuple[int, ...] | None:
    """The six that give these steps, if any do."""
    knots = tuple(steps[index] for index in KNOTS)
    return knots if steps_of(knots) == tuple(steps) else None
