"""What the network sees of an AC coefficient. Each level of detail adds to the one before."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from srjpeg.formats.v2.engine.plain.lanes import (
    E,
    N,
    S,
    V,
    W,
    differences,
    half_log,
    log,
    mean,
    scaled,
    sign_of,
    signed,
    signed_log,
    vote,
)

SIDES, ENDS, CROSS, ABOVE, BELOW = (W, E), (N, S), (W, E, N, S), (N + W, N + E), (S + W, S + E)
# fmt: off
SIGN_PATTERNS = (
    (0, -1, -1, 0), (0, -1, -1, 1), (-1, 0, -1, 1), (0, -1, 0, -2), (-1, 0, -2, 0),
    (0, -1, -2, 0), (-1, 0, 0, -2), (-2, 0, 0, -2), (0, -1, -1, -1), (-1, 0, -1, -1),
    (0, -1, -2, 1), (-1, 0, 1, -2), (-1, 1, -1, -1), (-1, 1, 0, -2), (-1, 0, -2, 1),
    (-1, 1, -2, 0), (0, -1, -2, 2), (0, -1, 1, -2), (-1, 0, -2, 2), (-1, -1, -2, 0),
    (-1, -1, 0, -2), (-1, 1, 1, -2),
)
# fmt: on


def far_sign(across: int, extrapolation: int) -> int:
    """The sign of a frequency's weight at a block's far edge, given its weight at the near one."""
    return 1 if across % 2 == (extrapolation < 2) else -1


def over(steps: tuple[complex, ...], plane: Callable[..., V], *arguments: int) -> V:
    """The mean over two or four neighbours."""
    return mean(*(plane(*arguments, step) for step in steps))


@dataclass
class Place:
    """A run: the blocks of one row and parity, at frequency (v, u)."""

    job: Any
    v: int
    u: int
    positions_left: int
    row: int
    parity: int
    columns: V  # halved

    def cells(self, step: complex) -> V:
        half, parity = divmod(self.parity + int(step.real), 2)
        return np.asarray(
            self.job.origin
            + (2 * (self.row + int(step.imag)) + parity) * self.job.pitch
            + self.columns
            + half
        )

    def at(self, name: str, index: int = 0) -> Callable[[complex], V]:
        return lambda step: getattr(self.job, name)[index, self.cells(step)]

    def trend_cells(self, step: complex) -> V:
        return np.asarray(1 + self.cells(step) - self.job.origin - 2 * self.row * self.job.pitch)

    def trend(self, which: int, step: complex) -> V:
        return np.asarray(self.job.trends[which, self.trend_cells(step)])

    def fixed(self, v: int, u: int, step: complex = 0, logs: str = "logs") -> V:
        position = 8 * v + u if 0 <= v < 8 and 0 <= u < 8 else 0  # plane 0 stays zero
        return self.at(logs, position)(step).astype(np.int16)

    def own(self, dv: int, du: int, step: complex = 0) -> V:
        return self.fixed(self.v + dv, self.u + du, step)

    def size(self, dv: int, du: int, step: complex = 0) -> V:
        return abs(self.own(dv, du, step))

    def theirs(self, g: int, dv: int, du: int, step: complex = 0) -> V:
        return self.fixed(self.v + dv, self.u + du, step, ("first_logs", "second_logs")[g])

    def their_size(self, g: int, dv: int, du: int, step: complex = 0) -> V:
        return abs(self.theirs(g, dv, du, step))

    def gap(self, side: complex, extrapolation: int, beside: int = 0, further: int = 0) -> V:
        """What would close the gap at an edge, in quarter steps."""
        axis, far = side in ENDS, side in (E, S)
        along, across = (self.u + beside, self.v) if axis else (self.v + beside, self.u)
        if not 0 <= along < 8:
            return np.zeros(len(self.columns), np.int16)
        gain = -self.job.gains[8 * self.v + self.u] * (
            far_sign(across, extrapolation) if far else 1
        )
        edges = self.at("edges", 16 * extrapolation + 8 * axis + along)(side * (further + far))
        return scaled(edges, gain) & self.at("inside")(side * (further + 1))

    def pattern(self, which: int) -> V:
        av, au, bv, bu = SIGN_PATTERNS[which]
        return vote(self.own(av, au), self.own(bv, bu), self.own(av + bv, au + bu))

    def carried(self, dv: int, du: int, step: complex) -> V:
        """The sign a step back in this block, carried over by what that step did in a neighbour."""
        return vote(self.own(0, 0, step), self.own(dv, du, step), self.own(dv, du))


def ac_inputs(p: Place) -> tuple[list[V], V]:
    """The inputs, and the predicted signs."""
    predicted = sign_of(np.sum([signed_log(p.gap(side, 0)) for side in CROSS], 0))
    levels = (basic, further, finest)[: p.job.detail + 1]
    return [value for level in levels for value in level(p, predicted)], predicted


def basic(p: Place, predicted: V) -> list[V]:
    size, pattern, remaining_log = p.size, p.pattern, p.at("remaining_log")
    inputs = [
        *(log(p.positions_left - p.at("remaining")(0)), remaining_log(0), p.at("recent")(0) >> 3),
        np.full_like(predicted, 32 * p.parity),
        *(size(0, -1), size(-1, 0), size(-1, 1), size(-1, -1), size(0, -2), size(-2, 0)),
        *(size(0, 0, N), over(SIDES, size, 0, 0), over(ABOVE, size, 0, 0)),
        *(over(ENDS, remaining_log), over(SIDES, remaining_log)),
        mean(over(SIDES, size, 0, -1), over(ENDS, size, -1, 0)),
        *differences(predicted, *(p.gap(side, 0) for side in CROSS)),
        *signed(predicted, pattern(0), mean(pattern(1), pattern(2)), mean(pattern(3), pattern(4))),
        *signed(predicted, mean(p.own(0, -2), p.own(-2, 0))),
    ]
    for g in range(2 * p.job.referenced):
        theirs, agreement = p.theirs(g, 0, 0), p.at("agreement", g)
        inputs += [
            abs(theirs),
            *signed(predicted, vote(theirs, (agreement(0) + over(CROSS, agreement)) // 4)),
            p.at("activity", g)(0),
        ]
    return inputs


def further(p: Place, predicted: V) -> list[V]:
    own, size, gap, trend = p.own, p.size, p.gap, p.trend
    remaining_log, count, inside, dx, dy = map(
        p.at, ("remaining_log", "count", "inside", "dx", "dy")
    )
    inputs = [
        *differences(predicted, *(gap(side, 1) for side in CROSS)),
        *differences(predicted, gap(W, 0) + gap(E, 0), gap(N, 0) + gap(S, 0)),
        *signed(predicted, *(mean(p.pattern(k), p.pattern(k + 1)) for k in (5, 7, 9, 11))),
        *signed(predicted, p.carried(0, -1, N), over(SIDES, p.carried, -1, 0)),
        *signed(predicted, own(0, -2) >> 1, own(0, 0, N) >> 1, over(SIDES, own, 0, 0) >> 1),
        *(mean(size(0, -3), size(0, -4)), mean(size(-3, 0), size(-4, 0))),
        *(mean(size(-2, 1), size(-2, 2)), size(1, -2)),
        *(count(0), p.at("total")(0) >> 4, p.at("level")(0), size(0, 0, W), size(0, 0, 2 * N)),
        over((N + 2 * W, N + 2 * E, 2 * N + W, 2 * N + E), size, 0, 0),
        *(size(-1, 0, N), size(-1, 0, S), over(SIDES, size, -1, 0)),
        *(size(0, -1, W), size(0, -1, E), over(ENDS, size, 0, -1), over(CROSS, size, -1, 1)),
        *(remaining_log(N), remaining_log(W), over(ABOVE, remaining_log)),
        *(over(CROSS, count), over(CROSS, p.at("recent")) >> 3),
        -16 * (2 * inside(N) + inside(W) + inside(E)),
        *(half_log(dx(0) + dx(E)), half_log(dy(0) + dy(S))),
        *((over((0, 0, W, E), trend, which) >> 3) + 64 for which in (0, 1)),
    ]
    for g in range(2 * p.job.referenced):
        theirs, their, agreement = p.theirs(g, 0, 0), partial(p.their_size, g), p.at("agreement", g)
        corners = mean(over(ABOVE, agreement), over(BELOW, agreement))
        inputs += [
            *signed(predicted, theirs >> 1, vote(theirs, agreement(0) >> 1)),
            *signed(predicted, vote(theirs, corners >> 1)),
            abs(agreement(0) + over(CROSS, agreement)) // 4,
            *(mean(their(0, -1), their(-1, 0)), mean(their(0, 1), their(1, 0))),
            over(CROSS, their, 0, 0),
        ]
    return inputs


def finest(p: Place, predicted: V) -> list[V]:
    v, u, own, size, fixed = p.v, p.u, p.own, p.size, p.fixed
    remaining_log, count, recent, dx, dy = map(
        p.at, ("remaining_log", "count", "recent", "dx", "dy")
    )
    twist = dx(S) + dx(S + E) - dx(N) - dx(N + E)
    gaps = (2, 0, 0), (0, 0, 1), (0, -1, 0), (0, 1, 0)
    votes = [
        *map(p.pattern, (1, 3, 5, 7, 9, 11, *range(13, 22))),
        *(p.carried(-1, 1, N), over(SIDES, p.carried, -1, 1)),
        vote(fixed(0, u * (v > 0)), fixed(0, u - 1), own(0, -1)),
        vote(fixed(v * (u > 0), 0), fixed(v - 1, 0), own(-1, 0)),
        *(vote(fixed(0, 1), fixed(1, 0), own(-1, du)) for du in (1, -1)),
        *(vote(fixed(1, 0), fixed(1, 1), own(0, -1)), vote(fixed(0, 1), fixed(1, 1), own(-1, 0))),
        *(vote(fixed(0, 1), fixed(0, 2), own(0, -1)), vote(fixed(1, 0), fixed(2, 0), own(-1, 0))),
        mean(*(vote(own(0, 0, N), own(0, 0, side), own(0, 0, N + side)) for side in SIDES)),
    ]
    values = [
        *(own(0, -1), own(-1, 0), own(-1, -1), own(-1, 1), own(-2, -2), own(0, -4), own(-4, 0)),
        *(own(0, 0, step) for step in (W, 2 * N, *ABOVE)),
        *(own(0, -1, W), own(0, -1, E), own(-1, 0, N), own(-1, 0, S)),
        *(over(SIDES, own, 0, -2), over(ENDS, own, -2, 0)),
    ]
    inputs = [
        *differences(predicted, *(p.gap(side, *which) for side in CROSS for which in gaps)),
        *signed(predicted, *votes, *(value >> 1 for value in values)),
        *differences(predicted, twist),
        *map(half_log, (twist, dx(E) - dx(0), dy(S) - dy(0))),
        *(size(-2, 1), size(-1, -2), size(-2, -1), size(-2, -2), size(-2, 2)),
        *(size(0, -3), size(-3, 0)),
        *(mean(size(1, -3), size(2, -3)), mean(size(-3, 1), size(-3, 2))),
        *(mean(size(-3, 3), size(-4, 4)), mean(size(-1, -3), size(-3, -1))),
        *(mean(size(0, -5), size(0, -6)), mean(size(-5, 0), size(-6, 0))),
        *map(abs, (fixed(0, 1), fixed(1, 0), fixed(1, 1), fixed(v, 0), fixed(0, u))),
        *(over(SIDES, size, 0, -u), over(ENDS, size, -v, 0)),
        *(size(0, 0, N + W), size(0, -1, N), size(-1, 1, N), over(SIDES, size, -1, 1)),
        *(over(steps, size, *back) for back in ((0, -2), (-2, 0)) for steps in (SIDES, ENDS)),
        over(CROSS, size, -1, -1),
        *(mean(over(ABOVE, size, *b), over(BELOW, size, *b)) for b in ((0, -1), (-1, 0), (-1, 1))),
        *(over(BELOW, remaining_log), over((2 * W, 2 * E, 2 * N, 2 * S), remaining_log)),
        *(value >> 3 for value in (recent(N), recent(S), recent(W), over(ABOVE, recent))),
        *(over(CROSS, p.at("total")) >> 4, count(N), over(SIDES, count)),
        *(p.at("inside")(S) & 32, 2 * p.at("remaining")(0)),
    ]
    for g in range(2 * p.job.referenced):
        theirs, their = partial(p.theirs, g), partial(p.their_size, g)
        agreement = p.at("agreement", g)(0)
        places = (0, -1, 0), (-1, 0, 0), (0, 0, N), (0, 0, W), (0, 0, E)
        *alike, west, east = (vote(own(*place), theirs(*place)) for place in places)
        inputs += [
            *signed(predicted, *(vote(theirs(0, 0), value) for value in (*alike, west + east))),
            *signed(predicted, vote(mean(theirs(0, -2), theirs(-2, 0)), agreement >> 1)),
            *(their(0, -1), their(0, 1), their(-1, 1), mean(their(1, -1), their(1, 1))),
            *(their(0, 0, N), (agreement >> 2) + 64, p.at("their_level", g)(0)),
        ]
    return inputs
