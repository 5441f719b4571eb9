"""What the networks see of a block's DC, and of its count of non-zero AC coefficients."""

from collections.abc import Callable
from typing import Any, NamedTuple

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
    sign_of,
    signed,
    signed_log,
    vote,
)

At = Callable[[complex], V]
"""A plane's values at some distance from each block of a run."""


class Around(NamedTuple):
    """A prediction of the DC, and the neighbours' DC relative to it."""

    centre: V
    west: V
    north: V
    north_west: V
    north_east: V


def around(inside: At, value: At, dx: At, dy: At) -> Around:
    west = np.where(inside(W), value(W), value(N))
    gap = np.where(inside(N), value(N), west) - west
    rise = (7 * gap + 5 * dy(W) + dx(N + E) + 4) // 8
    rise = rise.clip(np.minimum(gap, 0), np.maximum(gap, 0))
    return Around(west + rise, -rise, gap - rise, -rise - dy(W), gap - rise + dx(N + E))


def sizes(plane: At, *steps: complex) -> V:
    return np.asarray(sum(abs(plane(step)) for step in steps))


def dc_inputs(at: Any, a: Around, references: int) -> tuple[list[V], V]:
    inside, dx, dy, error = at("inside"), at("dx"), at("dy"), at("error")
    ring, predicted = (W, N, N + W, N + E), sign_of(a.north - a.west)
    inputs = [
        *differences(predicted, a.west, a.north, a.north_west, a.north_east),
        *differences(predicted, a.west - dx(W), a.north - dy(N), a.north + dy(W)),
        *differences(predicted, a.north_east - dy(N + E), a.west + dx(W), a.north + dy(N)),
        *(half_log(sizes(plane, *ring)) for plane in (dx, dy, error)),
        half_log(sizes(error, 2 * W, 2 * N, N + 2 * W, 2 * N + E)),
        *(inside(step) & 32 for step in (N, W)),
    ]
    for g in range(references):
        value, their_dx, their_dy = (at(f"their_{name}", g) for name in ("value", "dx", "dy"))
        miss = signed_log(value(0) - around(inside, value, their_dx, their_dy).centre)
        votes = [
            vote(signed_log(dx(step)), signed_log(their_dx(step)))
            + vote(signed_log(dy(step)), signed_log(their_dy(step)))
            for step in ring
        ]
        near, far = mean(*votes[:2]), mean(*votes[2:])
        agreement, slopes = mean(near, far), (signed_log(their_dx(0)), signed_log(their_dy(0)))
        inputs += [
            *signed(predicted, miss // 2),
            abs(miss) // 2,
            *signed(predicted, vote(miss, near), vote(miss, far)),
            *signed(predicted, *(vote(slope // 2, agreement) for slope in slopes)),
            *(abs(slope) // 2 for slope in slopes),
            agreement + 64,
            half_log(mean(sizes(their_dx, *ring), sizes(their_dy, *ring))),
            *signed(predicted, vote(signed_log(their_dy(0) - their_dx(N + E)) // 2, agreement)),
            half_log(sizes(their_dx, E) + sizes(their_dy, S)),
        ]
    inputs += [
        *differences(predicted, a.west + dx(N + E), a.north_east + dx(N + E)),
        *differences(predicted, *map(dy, (N + E, N + W, 2 * W))),
        *differences(predicted, *map(dx, (W, N, N + E, N + W, 2 * N)), dy(W), dy(N)),
        *differences(predicted, *map(error, ring)),
        *map(half_log, (a.north_west, a.north_east, error(W), error(N))),
        half_log(sizes(error, *(2 * N + x for x in (-1, 1, -2, 2)))),
        *differences(predicted, a.centre),
    ]
    return inputs, predicted


def slopes(dx: At, dy: At, step: complex) -> V:
    return half_log(sizes(dx, step, step + E) + sizes(dy, step, step + S))


def count_inputs(at: Any, references: int) -> list[V]:
    inside, count, dx, dy, level = map(at, ("inside", "value", "dx", "dy", "level"))
    dxx, dyy = dx(E) - dx(0), dy(S) - dy(0)
    inputs = [
        *(log(count(step)) for step in (W, N, N + W, N + E)),
        *(count(a) + count(b) for a, b in ((W, N), (N + W, N + E), (2 * W, 2 * N))),
        log(sizes(count, N + 2 * W, 2 * N + 2 * E, 2 * N + W, 2 * N + E) >> 1),
        *map(half_log, (dxx, dyy, dx(0), dx(E), dy(0), dy(S))),
        *(slopes(dx, dy, step) for step in (0, W, N)),
        level(0),
        *(inside(step) & 32 for step in (N, W)),
    ]
    for g in range(references):
        activity = at("activity", g)
        inputs += [
            *map(activity, (0, W, N)),
            *(mean(activity(a), activity(b)) for a, b in ((N + W, N + E), (E, S))),
            slopes(at("their_dx", g), at("their_dy", g), 0),
        ]
    return [
        *inputs,
        *(log(count(step)) for step in (2 * W, 2 * N, 2 * N + W, 2 * N + E)),
        log(mean(count(2 * N + 2 * W), count(2 * N + 2 * E))),
        *(log(63 - count(step)) for step in (W, N)),
        *map(half_log, (dx(0) + dx(E), dy(0) + dy(S), dx(S) + dx(S + E) - dx(N) - dx(N + E))),
        (signed_log(dxx + dyy) >> 1) + 64,
        *(slopes(dx, dy, step) for step in (N + E, N + W, E, S)),
        *(half_log(abs(dx(s + E) - dx(s)) + abs(dy(s + S) - dy(s))) for s in (W, N, N + E, E, S)),
        mean(level(W), level(N)),
        (inside(S) & 32) + (inside(E) & 16),
    ]
