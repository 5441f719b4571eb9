"""What each network sees. `rich` is for the larger model."""

from collections.abc import Callable, Sequence

import numpy as np

from scripts.training import trees
from scripts.training.features import (
    HERE,
    Feature,
    Offsets,
    cell,
    fixed,
    log,
    near,
    probed,
    sign,
    signed_log,
    tabulate,
)
from srjpeg.model.network import Blueprint, Pass, Table
from srjpeg.model.sheet import Fact
from srjpeg.model.sheet import Plane as P

# Blocks, as (dy, dx).
UP, DOWN, WEST, EAST = [(-1, 0)], [(1, 0)], [(0, -1)], [(0, 1)]
UP_WEST, UP_EAST, DOWN_WEST, DOWN_EAST = [(-1, -1)], [(-1, 1)], [(1, -1)], [(1, 1)]
SIDES, ABOVE, BELOW = WEST + EAST, UP_WEST + UP_EAST, DOWN_WEST + DOWN_EAST
CROSS = UP + DOWN + SIDES
UP_2, WEST_2, EAST_2 = [(-2, 0)], [(0, -2)], [(0, 2)]
FAR_ABOVE = [(-1, -2), (-1, 2), (-2, -1), (-2, 1)]
CAUSAL = [WEST, UP, UP_WEST, UP_EAST, WEST_2, UP_2]

GUIDES = (P.GUIDE, P.SECOND_GUIDE)
DC_PREDICTOR = (12, 12, -10, 2)  # sixteenths of west, north, north-west and north-east
# 64 times a basis function's value at the edge, at its first pixel, and its slope there.
EXTRAPOLATIONS = (
    (45, 68, 76, 86, 91, 84, 66, 36),
    (45, 63, 59, 53, 45, 36, 24, 12),
    (0, 10, 35, 66, 91, 98, 84, 48),
)


def blueprint(pass_: Pass, guided: bool, rich: bool) -> Blueprint:
    makers = (_dc_inputs, _count_inputs, _magnitude_inputs, _sign_inputs)
    inputs = makers[pass_](guided, rich)
    inputs += [cell(P.ZERO)] * (len(inputs) % 2)
    probes = _probes(rich) if pass_ == Pass.SIGN else []
    filters = (DC_PREDICTOR, (), (), EXTRAPOLATIONS)
    tree = (trees.dc_tree, trees.count_tree, trees.magnitude_tree, trees.sign_tree)[pass_]
    return Blueprint(
        len(inputs),
        *tabulate(inputs, len(probes), _lead(guided) if probes else None),
        np.array(probes, np.int32).reshape(-1, 6),
        np.array(filters[pass_], np.int32).ravel(),
        _constants(pass_, guided),
        _groups(pass_, guided, rich),
        *tree(),
    )


def _each(make: Callable[[Offsets], Feature], places: Sequence[Offsets]) -> list[Feature]:
    return [make(place) for place in places]


def _singly(*offsets: tuple[int, int]) -> list[Offsets]:
    return [[offset] for offset in offsets]


def _dc_inputs(guided: bool, rich: bool) -> list[Feature]:
    west, north = cell(P.WEST), cell(P.NORTH)
    north_west, north_east = west - cell(P.DY, WEST), north + cell(P.DX, UP_EAST)
    # Each neighbour's DC, or a prediction from several, less the predictor's.
    around = [west, north, north_west, north_east, west - cell(P.DX, WEST), north - cell(P.DY, UP)]
    around += [west + north - north_west, north + north_east - north_west, west + north]
    around += [north_east + cell(P.DX, [(-1, 2)]), north_east - cell(P.DY, UP_EAST)]
    around += [west + cell(P.DX, WEST), north + cell(P.DY, UP), west + cell(P.DX, UP_EAST)]
    slopes = _each(lambda at: cell(P.DX, at), [WEST, UP, UP_EAST, UP_WEST, UP_2])
    slopes += _each(lambda at: cell(P.DY, at), [WEST, UP, UP_EAST, UP_WEST, WEST_2])
    errors = _each(lambda at: cell(P.RESIDUAL, at), CAUSAL)
    inputs = [signed_log(feature) for feature in around + slopes + errors]
    inputs += [log(feature) for feature in around[:4] + errors[:2]]
    ring = [*WEST, *UP, *ABOVE]
    inputs += [log(abs(cell(plane, ring))) for plane in (P.DX, P.DY, P.RESIDUAL)]
    inputs += [log(abs(cell(P.RESIDUAL, [*FAR_ABOVE, *WEST_2, *UP_2, (-2, -2), (-2, 2)])))]
    inputs += _each(lambda at: cell(P.INSIDE, at), [UP, WEST])
    for g in range(2 * guided):
        dx, dy, error = P.GUIDE_DX + g, P.GUIDE_DY + g, P.GUIDE_RESIDUAL + g
        theirs = [cell(dx), cell(dy), cell(error), cell(dx, UP), cell(dy, WEST)]
        theirs += [cell(dy) - cell(dx, UP_EAST), cell(error, WEST), cell(error, UP)]
        inputs += [signed_log(feature) for feature in theirs]
        inputs += [log(feature) for feature in theirs[:3]] + [log(abs(cell(error, ring)))]
        inputs += _each(lambda at, g=g: cell(P.GUIDE_ACTIVITY + g, at), [HERE, WEST + UP])
        votes = _dc_agreement(g, [WEST, UP, UP_EAST, UP_WEST] if rich else [WEST, UP])
        inputs += [votes, *(signed_log(feature) * (votes >> 2) for feature in theirs[:3])]
    return inputs


def _dc_agreement(guide: int, places: Sequence[Offsets]) -> Feature:
    """Positive where this component's DC has been rising and falling with the guide's."""
    first, *others = (
        signed_log(cell(theirs + guide, at)) * signed_log(cell(ours, at))
        for theirs, ours in ((P.GUIDE_DX, P.DX), (P.GUIDE_DY, P.DY))
        for at in places
    )
    return sum(others, first)


def _dc_shape() -> list[Feature]:
    """The DC picture's slopes, curvatures and twist at a block."""
    dx, dy = cell(P.DX, HERE + EAST), cell(P.DY, HERE + DOWN)
    dxx, dyy = cell(P.DX, EAST) - cell(P.DX), cell(P.DY, DOWN) - cell(P.DY)
    return [dx, dy, dxx, dyy, cell(P.DX, DOWN + DOWN_EAST) - cell(P.DX, UP + UP_EAST)]


def _count_inputs(guided: bool, rich: bool) -> list[Feature]:
    places = [*CAUSAL, *_singly(*FAR_ABOVE), [(-2, -2), (-2, 2)]]
    inputs = _each(lambda at: cell(P.COUNT, at), places)
    inputs += _each(lambda at: cell(P.SLACK, at), [WEST, UP, ABOVE])
    inputs += [log(feature) for feature in _dc_shape()]
    inputs += [log(cell(P.DX, at)) for at in (HERE, EAST)]
    inputs += [log(cell(P.DY, at)) for at in (HERE, DOWN)]
    for (dy, dx), *_ in [HERE, WEST, UP, UP_WEST, UP_EAST, EAST, DOWN]:
        across, down = cell(P.DX, [(dy, dx), (dy, dx + 1)]), cell(P.DY, [(dy, dx), (dy + 1, dx)])
        inputs += [log(abs(across + down))]
        if rich:
            bends = cell(P.DX, [(dy, dx)]) + cell(P.DY, [(dy, dx)])
            inputs += [log(bends - cell(P.DX, [(dy, dx + 1)]) - cell(P.DY, [(dy + 1, dx)]))]
    inputs += [signed_log(_dc_shape()[2] + _dc_shape()[3]), log(abs(cell(P.RESIDUAL, BELOW)))]
    inputs += _each(lambda at: cell(P.INSIDE, at), [UP, WEST, EAST, DOWN])
    for g in range(2 * guided):
        places = [HERE, WEST, UP, ABOVE, EAST + DOWN]
        inputs += _each(lambda at, g=g: cell(P.GUIDE_ACTIVITY + g, at), places)
        low = fixed(GUIDES[g], 0, 1) + fixed(GUIDES[g], 1, 0) + fixed(GUIDES[g], 1, 1)
        middle = fixed(GUIDES[g], 0, 2) + fixed(GUIDES[g], 2, 0) + fixed(GUIDES[g], 2, 1)
        slopes = cell(P.GUIDE_DX + g, HERE + EAST) + cell(P.GUIDE_DY + g, HERE + DOWN)
        inputs += [abs(low), abs(middle + fixed(GUIDES[g], 1, 2)), log(abs(slopes))]
    return inputs


def _magnitude_inputs(guided: bool, rich: bool) -> list[Feature]:
    own = _singly((0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-2, 2), (1, -2), (-2, 1))
    own_far = [[(-1, -2), (-2, -1)], [(0, -3), (0, -4)], [(-3, 0), (-4, 0)]]
    own_far += [[(1, -3), (2, -3)], [(-3, 1), (-3, 2), (-3, 3)], [(-2, -2)]]
    if rich:
        own_far = _singly(*(offset for group in own_far for offset in group), (-1, -3), (-3, -1))
        own_far += [[(0, -5), (0, -6)], [(-5, 0), (-6, 0)], [(3, -4), (2, -4)], [(-4, 4), (-4, 3)]]
    inputs = [near(P.MAGNITUDE, HERE, at) for at in own + own_far]
    corner = [(None, 0), (0, None), (0, 1), (1, 0)] + [(1, 1), (None, 1), (1, None)] * rich
    inputs += [fixed(P.MAGNITUDE, v, u) for v, u in corner]

    same = [UP, WEST, EAST, UP_WEST, UP_EAST, UP_2]
    same += [[(-1, -2), (-1, 2)], [(-2, -1), (-2, 1)], [(-2, -2), (-2, 2)]] if rich else [FAR_ABOVE]
    inputs += _each(lambda at: near(P.MAGNITUDE, at), same)
    blocks = [UP, DOWN, WEST, EAST, ABOVE, BELOW] if rich else [UP, DOWN, SIDES, ABOVE]
    windows = _singly((0, -1), (-1, 0)) + (
        _singly((-1, 1), (0, -2), (-2, 0), (-1, -1)) if rich else [[(-1, 1), (-1, -1)]]
    )
    inputs += [near(P.MAGNITUDE, at, window) for at in blocks for window in windows]
    if rich:
        wide = [*FAR_ABOVE, *UP_2, *WEST_2, *EAST_2, (2, 0)]
        inputs += [near(P.MAGNITUDE, wide, at) for at in _singly((0, -1), (-1, 0), (-1, 1))]
        inputs += [near(P.MAGNITUDE, at, [(1, -2), (-2, 1)]) for at in (UP + DOWN, SIDES)]
        inputs += [fixed(P.MAGNITUDE, None, 0, at) for at in (WEST, EAST)]
        inputs += [fixed(P.MAGNITUDE, 0, None, at) for at in (UP, DOWN)]
        inputs += [cell(plane, wide) for plane in (P.LEFT, P.RECENT)]
    else:
        inputs += [near(P.MAGNITUDE, SIDES, [(0, -2)]), near(P.MAGNITUDE, UP + DOWN, [(-2, 0)])]

    inputs += [cell(plane) for plane in (P.COUNT, P.LEFT, P.SLACK, P.TOTAL, P.RECENT)]
    inputs += [cell(plane, at) for plane in (P.LEFT, P.RECENT) for at in blocks]
    inputs += [cell(P.COUNT, at) for at in (blocks if rich else [UP, SIDES])]
    inputs += _each(lambda at: cell(P.INSIDE, at), [UP, SIDES] + [DOWN] * rich)
    inputs += [log(feature) for feature in _dc_shape()]
    if rich:
        inputs += [log(cell(P.DX, at)) for at in (HERE, EAST)]
        inputs += [log(cell(P.DY, at)) for at in (HERE, DOWN)]
        inputs += [cell(P.TOTAL, at) for at in (UP + DOWN, SIDES)]

    for g in range(2 * guided):
        earlier, later = _singly((0, -1), (-1, 0), (-1, 1)), [(0, 1), (1, 0), (1, -1), (1, 1)]
        windows = [HERE, *earlier, *_singly(*later)] if rich else [HERE, *earlier[:2], later]
        inputs += [abs(near(GUIDES[g], HERE, window)) for window in windows]
        inputs += [abs(near(GUIDES[g], at)) for at in ([UP, SIDES, DOWN] if rich else [UP + SIDES])]
        inputs += [cell(P.GUIDE_ACTIVITY + g)]
        slopes = [cell(P.GUIDE_DX + g, HERE + EAST), cell(P.GUIDE_DY + g, HERE + DOWN)]
        inputs += [log(slope) for slope in slopes]
    return inputs


def _probes(rich: bool) -> list[tuple[int, ...]]:
    """(axis, dy, dx, offset, mirrored, own): a block's west, east, top and bottom edge first."""
    edges = [(0, 0, 0, 0), (0, 0, 1, 1), (1, 0, 0, 0), (1, 1, 0, 1)]
    probes = [(axis, dy, dx, 0, far, -14) for axis, dy, dx, far in edges]
    if rich:
        probes += [(axis, dy, dx, n, far, 4) for n in (-1, 1) for axis, dy, dx, far in edges]
        probes += [(0, 0, -1, 0, 0, 4), (0, 0, 2, 0, 1, 4), (1, -1, 0, 0, 0, 4), (1, 2, 0, 0, 1, 4)]
    return probes


def _lead(guided: bool) -> Feature:
    """A first guess at the sign. Signed inputs are taken relative to it, so that a network need
    not learn each pattern twice."""
    return sign(-probed(range(4), 0))


def _sign_inputs(guided: bool, rich: bool) -> list[Feature]:
    def own(dv: int, du: int) -> Feature:
        return near(P.SIGNED, HERE, [(dv, du)])

    probes = len(_probes(rich))
    signed = [probed([p], which) for p in range(4) for which in range(3)]
    signed += [probed([p], which) for p in range(4, probes) for which in (0, 2)]
    close = [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0)]
    wide = [(-2, 2), (-2, -2), (0, -3), (-3, 0), (0, -4), (-4, 0), (1, -2), (-2, 1), (-1, -2)]
    signed += [own(*at) for at in close + ([*wide, (-2, -1)] if rich else wide[:2])]
    same = [UP, WEST, EAST, UP_WEST, UP_EAST, UP_2] + _singly(*FAR_ABOVE) * rich
    signed += [near(P.SIGNED, at) for at in same]
    for at in (WEST, EAST):
        along = [(0, -1), (0, -2)] + [(-1, 0), (-1, 1), (-1, -1)] * rich
        signed += [near(P.SIGNED, at, [f]) for f in along] + [fixed(P.SIGNED, None, 0, at)] * rich
    for at in (UP, DOWN):
        along = [(-1, 0), (-2, 0)] + [(0, -1), (-1, 1), (-1, -1)] * rich
        signed += [near(P.SIGNED, at, [f]) for f in along] + [fixed(P.SIGNED, 0, None, at)] * rich
    signed += [fixed(P.SIGNED, None, 0), fixed(P.SIGNED, 0, None)]
    signed += [signed_log(feature) for feature in _dc_shape()[: 5 if rich else 0]]
    # A block with one edge or line in it is nearly of rank one, or constant along diagonals.
    slant = fixed(P.SIGNED, 0, 1) * fixed(P.SIGNED, 1, 0)
    turn = own(0, -1) * own(-1, 0)
    signed += [own(-1, -1) * turn, own(-1, 1) * turn, own(-1, 1) * slant, own(-1, -1) * slant]
    signed += [own(0, -1) * (own(0, -2) * own(0, -3)), own(-1, 0) * (own(-2, 0) * own(-3, 0))]
    signed += [own(0, -2) * (own(-1, 0) * own(-1, -2)), own(-2, 0) * (own(0, -1) * own(-2, -1))]
    if rich:
        signed += [own(0, -1) * (own(-1, 1) * own(-1, 0)), own(-1, 1) * (own(-1, 1) * own(-2, 2))]
        signed += [own(0, -1) * (near(P.SIGNED, UP) * near(P.SIGNED, UP, [(0, -1)]))]
        signed += [own(-1, 0) * (near(P.SIGNED, UP) * near(P.SIGNED, UP, [(-1, 0)]))]
        for side in (WEST, EAST):
            signed += [own(-1, 0) * (near(P.SIGNED, side) * near(P.SIGNED, side, [(-1, 0)]))]

    plain = [probed([p], 3) for p in range(4)] + [slant, turn]
    windows = [HERE, [(0, 1)], [(1, 0)], [(1, -1)], [(0, 2), (2, 0), (1, 1)]]
    plain += [near(P.MAGNITUDE, HERE, at) for at in windows + _singly(*close) * rich]
    plain += [near(P.MAGNITUDE, at) for at in ([UP, DOWN, WEST, EAST] if rich else [UP, SIDES])]
    plain += [cell(P.COUNT), cell(P.TOTAL), cell(P.COUNT, CROSS)]
    if rich:
        plain += [probed([p], 3) for p in range(12, 16)]
        plain += [cell(P.TOTAL, at) for at in (UP, DOWN, WEST, EAST)]
        plain += [near(P.MAGNITUDE, at) for at in (UP_WEST + DOWN_EAST, UP_EAST + DOWN_WEST)]

    for g in range(2 * guided):
        theirs = near(GUIDES[g])
        votes = [cell(P.AGREEMENT + g), cell(P.AGREEMENT + g, CROSS) >> 1]
        votes += [cell(P.AGREEMENT + g, ABOVE + BELOW + UP_2 + WEST_2 + EAST_2) >> 2]
        votes += [_dc_agreement(g, [HERE]) >> 1]
        signed += [theirs, *(theirs * vote for vote in votes)]
        plain += [abs(theirs), *(abs(vote.whole()) for vote in votes[:2])]
        if rich:
            signed += [near(GUIDES[g], HERE, [f]) * votes[0] for f in close[:2] + close[4:]]
            signed += [near(GUIDES[g], at) * votes[1] for at in (UP, WEST, EAST)]
    lead = _lead(guided)
    return [feature * lead for feature in signed] + plain


def _constants(pass_: Pass, guided: bool) -> Table:
    """(fact, follow_v, dv, follow_u, du)"""
    rows = [(Fact.STEP, 0, k, 0, k) for k in (0, 1, 3, 6)]
    if pass_ >= Pass.MAGNITUDE:
        around = ((0, 0), (0, -1), (-1, 0), (-1, 1), (1, 1))
        rows += [(Fact.STEP, 1, dv, 1, du) for dv, du in around] + [(Fact.PARITY, 0, 0, 0, 0)]
    if guided:
        rows += [(fact, 1, 0, 1, 0) for fact in Fact if "GUIDE" in fact.name]
    return np.array(rows, np.int32)


def _groups(pass_: Pass, guided: bool, rich: bool) -> Table:
    """Positions with like statistics share their first layer's weights."""

    def kind(v: int, u: int) -> tuple[int, ...]:
        if pass_ < Pass.MAGNITUDE:
            return ()
        if v + u <= 2:
            return (0, v, u + (v + u == 0))
        if pass_ == Pass.SIGN:  # mirroring a block flips the signs of odd frequencies
            return (1, v and 2 - v % 2, u and 2 - u % 2)
        if guided or rich:
            return (1, min(v, 1), min(u, 1), v * u > 0 and v + u > 6)
        return (1, min(v, 2), min(u, 2), min(v, u) > 1 and v + u > 8)

    kinds = [kind(*divmod(position, 8)) for position in range(64)]
    return np.array([sorted(set(kinds)).index(k) for k in kinds], np.int32)
