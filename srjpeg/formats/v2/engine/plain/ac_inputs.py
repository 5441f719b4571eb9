"""What a network may see of an AC coefficient. Each group of frequencies wants only some of it."""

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
    """All the inputs, and the predicted signs."""
    predicted = sign_of(p.gap(W, 0) + p.gap(E, 0) + p.gap(N, 0) + p.gap(S, 0))
    inputs = [*state_inputs(p), *size_inputs(p), *sign_inputs(p, predicted)]
    for g in range(2 * p.job.referenced):
        inputs += reference_inputs(p, g, predicted)
    return inputs + gap_inputs(p, predicted), predicted


def twist(dx: Callable[[complex], V]) -> V:
    return np.asarray(dx(S) + dx(S + E) - dx(N) - dx(N + E))


def state_inputs(p: Place) -> list[V]:
    left, count, recent, total = map(p.at, ("remaining_log", "count", "recent", "total"))
    remaining, inside, dx, dy = p.at("remaining")(0), p.at("inside"), p.at("dx"), p.at("dy")
    return [
        *(log(p.positions_left - remaining), left(0), recent(0) >> 3),
        np.full_like(remaining, 32 * p.parity),
        *(2 * remaining, count(0), total(0) >> 4, p.at("level")(0), left(N), left(W)),
        *(over(steps, left) for steps in (ENDS, SIDES, CROSS, ABOVE, BELOW)),
        over((2 * W, 2 * E, 2 * N, 2 * S), left),
        *(count(N), over(SIDES, count), over(CROSS, count)),
        *(recent(step) >> 3 for step in (N, S, W)),
        *(over(ABOVE, recent) >> 3, over(CROSS, recent) >> 3, over(CROSS, total) >> 4),
        *(-16 * (2 * inside(N) + inside(W) + inside(E)), inside(S) & 32),
        *map(half_log, (dx(0) + dx(E), dy(0) + dy(S), dx(E) - dx(0), dy(S) - dy(0), twist(dx))),
        *((over((0, 0, W, E), p.trend, which) >> 3) + 64 for which in (0, 1)),
    ]


def size_inputs(p: Place) -> list[V]:
    size, nearest = p.size, [p.size(0, -1), p.size(-1, 0), p.size(-1, 1), p.size(-1, -1)]
    return [
        *(mean(*nearest), *nearest, size(0, -2), size(-2, 0), size(1, -2), size(-2, 1)),
        *(size(-1, -2), size(-2, -1), size(-2, -2), size(-2, 2), size(0, -3), size(-3, 0)),
        *(mean(size(0, -3), size(0, -4)), mean(size(-3, 0), size(-4, 0))),
        *(mean(size(0, -5), size(0, -6)), mean(size(-5, 0), size(-6, 0))),
        *(mean(size(1, -3), size(2, -3)), mean(size(-3, 1), size(-3, 2))),
        *(mean(size(-2, 1), size(-2, 2)), mean(size(-3, 3), size(-4, 4))),
        mean(size(-1, -3), size(-3, -1)),
        *(abs(p.fixed(*place)) for place in ((0, 1), (1, 0), (1, 1), (p.v, 0), (0, p.u))),
        *(over((N, N, W, E), size, 0, 0), size(0, 0, N), over(SIDES, size, 0, 0)),
        *(over(ABOVE, size, 0, 0), size(0, 0, W), size(0, 0, 2 * N), size(0, 0, N + W)),
        over((N + 2 * W, N + 2 * E, 2 * N + W, 2 * N + E), size, 0, 0),
        mean(over(SIDES, size, 0, -1), over(ENDS, size, -1, 0)),
        *(size(-1, 0, N), size(-1, 0, S), over(SIDES, size, -1, 0)),
        *(size(0, -1, W), size(0, -1, E), over(ENDS, size, 0, -1)),
        *(size(0, -1, N), size(-1, 1, N), over(SIDES, size, -1, 1)),
        *(over(CROSS, size, -1, 1), over(CROSS, size, -1, -1)),
        *(over(steps, size, *back) for back in ((0, -2), (-2, 0)) for steps in (SIDES, ENDS)),
        *(mean(over(ABOVE, size, *b), over(BELOW, size, *b)) for b in ((0, -1), (-1, 0), (-1, 1))),
        *(over(SIDES, size, 0, -p.u), over(ENDS, size, -p.v, 0)),
    ]


def sign_inputs(p: Place, predicted: V) -> list[V]:
    v, u, own, fixed, patterns = p.v, p.u, p.own, p.fixed, list(map(p.pattern, range(22)))
    votes = [
        *(mean(*patterns[k : k + 2]) for k in range(1, 13, 2)),
        *patterns,
        *(p.carried(0, -1, N), over(SIDES, p.carried, -1, 0)),
        *(p.carried(-1, 1, N), over(SIDES, p.carried, -1, 1)),
        vote(fixed(0, u * (v > 0)), fixed(0, u - 1), own(0, -1)),
        vote(fixed(v * (u > 0), 0), fixed(v - 1, 0), own(-1, 0)),
        *(vote(fixed(0, 1), fixed(1, 0), own(-1, du)) for du in (1, -1)),
        *(vote(fixed(1, 0), fixed(1, 1), own(0, -1)), vote(fixed(0, 1), fixed(1, 1), own(-1, 0))),
        *(vote(fixed(0, 1), fixed(0, 2), own(0, -1)), vote(fixed(1, 0), fixed(2, 0), own(-1, 0))),
        mean(*(vote(own(0, 0, N), own(0, 0, side), own(0, 0, N + side)) for side in SIDES)),
        mean(own(0, -2), own(-2, 0)),
    ]
    values = [
        *(own(0, -2), own(-2, 0), own(0, -1), own(-1, 0), own(-1, -1), own(-1, 1)),
        *(own(-2, -2), own(0, -4), own(-4, 0), over(SIDES, own, 0, 0)),
        *(own(0, 0, step) for step in (N, W, 2 * N, *ABOVE)),
        *(own(0, -1, W), own(0, -1, E), own(-1, 0, N), own(-1, 0, S)),
        *(over(SIDES, own, 0, -2), over(ENDS, own, -2, 0), signed_log(twist(p.at("dx")))),
    ]
    return signed(predicted, *votes, *(value // 2 for value in values))


def reference_inputs(p: Place, g: int, predicted: V) -> list[V]:
    theirs, size, agreement = partial(p.theirs, g), partial(p.their_size, g), p.at("agreement", g)
    here, around = theirs(0, 0), agreement(0) + over(CROSS, agreement)
    corners = mean(over(ABOVE, agreement), over(BELOW, agreement))
    places = (0, -1, 0), (-1, 0, 0), (0, 0, N), (0, 0, W), (0, 0, E)
    *alike, west, east = (vote(p.own(*place), theirs(*place)) for place in places)
    trusts = agreement(0) // 2, corners // 2, *alike, west + east
    return [
        *(size(0, 0), p.at("activity", g)(0), mean(size(0, -1), size(-1, 0))),
        *(mean(size(0, 1), size(1, 0)), mean(size(1, -1), size(1, 1))),
        *(size(0, -1), size(0, 1), size(-1, 1), over(CROSS, size, 0, 0), size(0, 0, N)),
        *(p.at("their_level", g)(0), agreement(0) // 4 + 64, abs(around) // 4),
        *signed(predicted, vote(here, around // 4), here // 2, *(vote(here, t) for t in trusts)),
        *signed(predicted, vote(mean(theirs(0, -2), theirs(-2, 0)), agreement(0) // 2)),
    ]


def gap_inputs(p: Place, predicted: V) -> list[V]:
    nearby = [p.gap(side, 0, *which) for side in CROSS for which in ((0, 1), (-1, 0), (1, 0))]
    gaps = []
    for extrapolation in range(p.job.extrapolations):
        west, east, north, south = (p.gap(side, extrapolation) for side in CROSS)
        gaps += [west + east, north + south, west, east, north, south]
    return [
        *differences(predicted, *nearby),
        *map(half_log, (*gaps[:2], gaps[0] + gaps[1])),
        *differences(predicted, gaps[0] + gaps[1], *gaps),
    ]
