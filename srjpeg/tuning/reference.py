"""The plain version of the kernel's sweep. Training takes its features from here too.

Changing one level changes its own code and the contexts of the levels around it. A good coder
spends on all of that what the change does to the level's probability given everything else. So a
small network that sees all sides of a coefficient can price it without running the coder.
"""

import numpy as np
from numpy.typing import NDArray

from srjpeg.tuning.arrays import Floats, log2

Indices = NDArray[np.intp]

FEATURES, HIDDEN = 24, 32
SHAPES = (FEATURES, HIDDEN), (64, HIDDEN), (64, HIDDEN), (64,)
"""A network: its weights, then the biases, read-outs and offsets of each frequency."""

_SIDES = (0, -1), (0, 1), (-1, 0), (1, 0)
_CORNERS = (-1, -1), (1, 1), (-1, 1), (1, -1)
_FIRST_EDGE = np.array([0.354, 0.528, 0.597, 0.672, 0.707, 0.662, 0.518, 0.285], np.float32)
_EDGES = _FIRST_EDGE, _FIRST_EDGE * np.array([1, -1] * 4, np.float32)
_IS_AC = np.arange(64) > 0


def sweep(
    exact: Floats,
    importance: Floats,
    undecided: NDArray[np.bool_],
    levels: Floats,
    luma: Floats,
    steps: Floats,
    networks: Floats,
) -> None:
    """Give each undecided coefficient the level at which error and cost sum to the least.

    `exact` is in steps, and `importance` in nats per squared step. `levels` has a ring of blocks
    around it, as has `luma`: the luma's AC levels for a chroma plane, or else zeros.
    """
    for top, left in np.ndindex(2, 2):  # no two blocks of a phase touch
        for k in reversed(range(64)):
            rows, columns = np.nonzero(undecided[top::2, left::2, k])
            at = 2 * rows + top, 2 * columns + left
            sign = np.where((exact[*at, k] < 0) & (k > 0), -1, 1).astype(np.float32)
            size = sign * exact[*at, k]
            level = np.floor(size) + 1
            falling, close = np.ones(len(size), bool), np.zeros(len(size), bool)
            for _ in range(2 if k else 1):
                worth = importance[*at, k] * (2 * (size - level) + 1)
                priced = (worth >= -4) & (worth <= np.where((level == 1) & (k > 0), 12, 4))
                inputs = features(levels, luma, steps, at, k, sign, level - 1)
                worth -= priced * extra_cost(networks[min(k, 1)], k, inputs)
                close |= falling & priced & (abs(worth) < 2)
                falling &= worth <= 0
                level -= falling
                falling &= level > 0
            levels[at[0] + 1, at[1] + 1, k] = sign * level
            undecided[*at, k] = close


def extra_cost(network: Floats, k: int, inputs: Floats) -> Floats:
    """How many nats more the higher of two levels costs."""
    parts = np.split(network, np.cumsum([np.prod(shape) for shape in SHAPES])[:-1])
    weights, biases, readouts, offsets = map(np.reshape, parts, SHAPES)
    cost: Floats = np.maximum(inputs @ weights + biases[k], 0) @ readouts[k] + offsets[k]
    return cost


def features(
    levels: Floats,
    luma: Floats,
    steps: Floats,
    at: tuple[Indices, Indices],
    k: int,
    sign: Floats,
    lower: Floats,
) -> Floats:
    """What bears on the choice between `sign * lower` and the next level out, in some blocks."""

    def around(plane: Floats, *offsets: tuple[int, int]) -> Floats:
        return np.stack([plane[at[0] + 1 + down, at[1] + 1 + across] for down, across in offsets])

    def near(sizes: Floats, *offsets: tuple[int, int]) -> Floats:
        places = [(v + down, u + across) for down, across in offsets]
        chosen = [8 * y + x for y, x in places if 0 <= y < 8 and 0 <= x < 8 and y + x]
        return np.asarray(abs(sizes[..., chosen]).sum(-1))

    v, u = divmod(k, 8)
    own, sides = around(levels, (0, 0))[0], around(levels, *_SIDES)
    own_luma, side_luma = around(luma, (0, 0))[0], around(luma, *_SIDES)
    origin = (lower + 0.5) * (k == 0)
    corners = sign * around(levels[..., k], *_CORNERS) - origin
    own[:, k] = 0
    product = (own * own_luma + (sides * side_luma).mean(0)).sum(1)
    energy = (own_luma**2 + (side_luma**2).mean(0)).sum(1) - own_luma[:, k] ** 2
    from_luma = 4 * sign * own_luma[:, k] * product / (energy + 4)
    count = np.count_nonzero(own * _IS_AC, 1)
    own[:, k] = sign * (lower + 0.5)
    edges = []
    for pair, line, frequency in (
        (sides[:2], slice(8 * v, 8 * v + 8), u),
        (sides[2:], slice(u, 64, 8), v),
    ):
        first, last = (
            (steps[line] * (pair[end][:, line] * _EDGES[1 - end] - own[:, line] * _EDGES[end])).sum(
                1
            )
            / (2 * _EDGES[end][frequency] * steps[k])
            for end in (0, 1)
        )
        edges += [sign * (first + last), abs(first - last)]
    values = np.stack(
        [
            lower * (k > 0),
            near(own, (-1, 0), (0, -1)),
            near(own, (1, 0), (0, 1)),
            near(own, *_CORNERS),
            near(own, (-2, 0), (0, -2), (2, 0), (0, 2)),
            count,
            near(sides, (0, 0)).sum(0),
            near(sides, *_SIDES).sum(0),
            np.count_nonzero(sides[..., 1:], (0, 2)),
            abs(corners).sum(0),
            *(sign * sides[..., k] - origin),
            corners[0] + corners[1],
            corners[2] + corners[3],
            *edges,
            abs(own_luma[:, k]),
            np.count_nonzero(own_luma, 1),
            from_luma,
            abs(from_luma),
        ],
        axis=1,
        dtype=np.float32,
    )
    return np.copysign(log2(1 + 2 * abs(values)), values)
