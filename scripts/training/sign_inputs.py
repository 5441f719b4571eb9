"""What the networks for signs see. `rich` is for the larger model."""

from scripts.training.features import (
    ABOVE,
    BELOW,
    CROSS,
    DOWN,
    EAST,
    EAST_2,
    HERE,
    SIDES,
    UP,
    UP_2,
    UP_EAST,
    UP_WEST,
    WEST,
    WEST_2,
    Feature,
    Offsets,
    cell,
    fixed,
    near,
    probed,
    sign,
    signed_log,
    singly,
)
from scripts.training.magnitude_inputs import GUIDES, dc_agreement, dc_shape
from srjpeg.formats.v1.model.sheet import Plane as P

# 64 times a basis function's value at the edge, at its first pixel, and its slope there.
EXTRAPOLATIONS = (
    (45, 68, 76, 86, 91, 84, 66, 36),
    (45, 63, 59, 53, 45, 36, 24, 12),
    (0, 10, 35, 66, 91, 98, 84, 48),
)

LEAD = sign(-probed(range(4), 0))
"""A first guess. Signed inputs are relative to it, so that no pattern has to be learnt twice."""

# Steps back in frequency, as (dv, du).
W, N, NE, NW, WW, NN = (0, -1), (-1, 0), (-1, 1), (-1, -1), (0, -2), (-2, 0)
NNE, SWW, NNEE = (-2, 1), (1, -2), (-2, 2)
# An edge or a line gives a block's signs a regular pattern, in which a step `a` flips the sign
# wherever it is taken. So a sign tends to be the product of those at a, b and a + b. The pairs
# are in order of their worth.
PAIRS = [(W, N), (W, NE), (N, NE), (W, WW), (N, NN), (W, NN), (N, WW), (NN, WW)]
PAIRS += [(W, NW), (N, NW), (W, NNE), (N, SWW), (NE, NW), (NE, WW)]
PAIRS += [(N, NNE), (NE, NN), (W, NNEE), (W, SWW), (N, NNEE), (NW, NN), (NW, WW), (NE, SWW)]
PAIRS += [(NW, NNEE), (WW, NNE), (NW, SWW)]


def extrapolations(rich: bool) -> tuple[tuple[int, ...], ...]:
    return EXTRAPOLATIONS[: 3 if rich else 2]


def probes(rich: bool) -> list[tuple[int, ...]]:
    """(axis, dy, dx, offset, mirrored, own): a block's west, east, top and bottom edge first."""
    edges = [(0, 0, 0, 0), (0, 0, 1, 1), (1, 0, 0, 0), (1, 1, 0, 1)]
    rows: list[tuple[int, ...]] = [(axis, dy, dx, 0, far, -14) for axis, dy, dx, far in edges]
    if rich:  # the frequencies beside this one, then the neighbours' far edges
        rows += [(axis, dy, dx, n, far, 4) for n in (-1, 1) for axis, dy, dx, far in edges]
        rows += [(0, 0, -1, 0, 0, 4), (0, 0, 2, 0, 1, 4), (1, -1, 0, 0, 0, 4), (1, 2, 0, 0, 1, 4)]
    return rows


def signs(guided: bool, rich: bool) -> list[Feature]:
    signed = [probed([p], which) for p in range(4) for which in range(len(extrapolations(rich)))]
    signed += [probed([p], 0) for p in range(4, len(probes(rich)))]
    signed += [_signed(step) for step in [W, N] * rich + [WW, NN] + [NW, NE, (-2, -2)] * rich]
    if rich:
        signed += [near(P.SIGNED, at) for at in (UP, WEST, EAST, UP_WEST, UP_EAST, UP_2)]
        signed += [_signed(W, at) for at in (WEST, EAST)] + [_signed(N, at) for at in (UP, DOWN)]
        signed += [signed_log(feature) for feature in dc_shape()[2:]]
    inputs = [feature * LEAD for feature in signed] + _patterns(guided, rich)

    inputs += [probed([p], 3) for p in range(4)]
    windows = singly((0, 0), (0, 1), (1, 0)) + singly((1, -1), (1, 1), (0, 2), (2, 0), W, N) * rich
    inputs += [near(P.MAGNITUDE, HERE, window) for window in windows] + [cell(P.COUNT, CROSS)]
    if rich:
        inputs += [probed([12, 13], 3), probed([14, 15], 3), cell(P.TOTAL), cell(P.COUNT)]
        inputs += [near(P.MAGNITUDE, at) for at in (UP, DOWN, SIDES)]
    for guide in range(2 * guided):
        inputs += _from_guide(guide, rich)
    return inputs


def _signed(step: tuple[int, int], block: Offsets = HERE) -> Feature:
    return near(P.SIGNED, block, [step])


def _patterns(guided: bool, rich: bool) -> list[Feature]:
    """Signs known in this block, carried over by what a step did to the sign elsewhere."""

    def carried(step: tuple[int, int], there: Feature, stepped: Feature) -> Feature:
        return stepped * (there * (_signed(step) * LEAD))

    pairs = PAIRS[: (25, 14)[guided] if rich else (13, 6)[guided]]
    inputs = [carried(a, _signed(b), _signed((a[0] + b[0], a[1] + b[1]))) for a, b in pairs]
    elsewhere = [(W, UP)] * (rich or not guided)
    if rich:
        elsewhere += [(NE, UP), (N, WEST), (N, EAST)] + [(NE, WEST), (NE, EAST)] * (not guided)
    inputs += [carried(step, near(P.SIGNED, at), _signed(step, at)) for step, at in elsewhere]
    if not rich:
        return inputs
    for line, back in [(0, 1)] + [(0, 2), (1, 1)] * (not guided):
        row, column = fixed(P.SIGNED, line, None), fixed(P.SIGNED, None, line)
        inputs += [carried((0, -back), row, fixed(P.SIGNED, line, None, back=back))]
        inputs += [carried((-back, 0), column, fixed(P.SIGNED, None, line, back=back))]
    lowest = [(W, 1, 0, 1, 1), (N, 0, 1, 1, 1), (W, 0, 1, 0, 2), (N, 1, 0, 2, 0)]
    for step, v, u, v2, u2 in [*lowest, (NW, 0, 1, 1, 0), (NE, 0, 1, 1, 0)]:
        inputs += [carried(step, fixed(P.SIGNED, v, u), fixed(P.SIGNED, v2, u2))]
    north = near(P.SIGNED, UP) * LEAD
    west, east = (
        near(P.SIGNED, corner) * (near(P.SIGNED, side) * north)
        for side, corner in ((WEST, UP_WEST), (EAST, UP_EAST))
    )
    return [*inputs, west + east]


def _from_guide(guide: int, rich: bool) -> list[Feature]:
    """The guide's coefficient, weighed by how well its signs have agreed so far."""
    theirs = near(GUIDES[guide])
    votes = [cell(P.AGREEMENT + guide), cell(P.AGREEMENT + guide, CROSS) >> 1]
    votes += [cell(P.AGREEMENT + guide, ABOVE + BELOW + (UP_2 + WEST_2 + EAST_2) * rich) >> 2]
    votes += [dc_agreement(guide, [HERE]) >> 1]
    inputs = [theirs * LEAD, *(theirs * LEAD * vote for vote in votes)]
    inputs += [abs(theirs), abs(votes[1].whole())]
    if rich:
        inputs += [abs(votes[0])]
        for step in (W, N, WW, NN):
            nearby = near(GUIDES[guide], HERE, [step])
            inputs += [nearby * LEAD * votes[0], theirs * LEAD * (_signed(step) * nearby)]
        for at in (UP, WEST, EAST):
            inputs += [theirs * LEAD * (near(P.SIGNED, at) * near(GUIDES[guide], at))]
    return inputs
