"""What the networks for DC, counts and AC magnitudes see.

An input costs time for every symbol, and a plane costs cache. The default model keeps those whose
removal raised the training loss most; `rich` adds the rest.
"""

from collections.abc import Sequence

from scripts.training.features import (
    ABOVE,
    BELOW,
    DOWN,
    DOWN_EAST,
    EAST,
    EAST_2,
    FAR_ABOVE,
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
    log,
    near,
    signed_log,
    singly,
)
from srjpeg.formats.v1.model.sheet import Plane as P

GUIDES = (P.GUIDE, P.SECOND_GUIDE)
CAUSAL = [WEST, UP, UP_WEST, UP_EAST, WEST_2, UP_2]


def dc_shape() -> list[Feature]:
    """The DC picture's slopes, curvatures and twist at a block."""
    dx, dy = cell(P.DX, HERE + EAST), cell(P.DY, HERE + DOWN)
    dxx, dyy = cell(P.DX, EAST) - cell(P.DX), cell(P.DY, DOWN) - cell(P.DY)
    return [dx, dy, dxx, dyy, cell(P.DX, DOWN + DOWN_EAST) - cell(P.DX, UP + UP_EAST)]


def dc_agreement(guide: int, places: Sequence[Offsets]) -> Feature:
    """Positive where this component's DC rises and falls with the guide's."""
    first, *others = (
        signed_log(cell(theirs + guide, at)) * signed_log(cell(ours, at))
        for theirs, ours in ((P.GUIDE_DX, P.DX), (P.GUIDE_DY, P.DY))
        for at in places
    )
    return sum(others, first)


def dc(guided: bool, rich: bool) -> list[Feature]:
    west, north = cell(P.WEST), cell(P.NORTH)
    north_west, north_east = west - cell(P.DY, WEST), north + cell(P.DX, UP_EAST)
    # Each neighbour's DC, or a prediction from several, less the predictor's.
    around = [west, north, north_west, north_east, west - cell(P.DX, WEST), north - cell(P.DY, UP)]
    around += [north + cell(P.DY, WEST), north_east - cell(P.DY, UP_EAST)]
    around += [west + cell(P.DX, WEST), north + cell(P.DY, UP), west + cell(P.DX, UP_EAST)]
    around += [north_east + cell(P.DX, [(-1, 2)])]
    around += [cell(P.DY, at) for at in (UP_EAST, UP_WEST, WEST_2)]
    if rich:
        around += [north + north_east - north_west, west + north]
        around += [cell(P.DX, at) for at in (WEST, UP, UP_EAST, UP_WEST, UP_2)]
        around += [cell(P.DY, at) for at in (WEST, UP)] + [cell(P.RESIDUAL, at) for at in CAUSAL]
    inputs = [signed_log(feature) for feature in around] + [log(f) for f in around[:4]]
    inputs += [log(cell(P.RESIDUAL, at)) for at in (WEST, UP) if rich]
    ring = WEST + UP + ABOVE
    inputs += [log(abs(cell(plane, ring))) for plane in (P.DX, P.DY, P.RESIDUAL)]
    inputs += [log(abs(cell(P.RESIDUAL, WEST_2 + UP_2 + FAR_ABOVE[: 4 if rich else 2])))]
    inputs += [cell(P.INSIDE, at) for at in (UP, WEST)]
    for g in range(2 * guided):
        dx, dy, error = P.GUIDE_DX + g, P.GUIDE_DY + g, P.GUIDE_RESIDUAL + g
        theirs = [cell(dx), cell(dy), cell(error), cell(dy) - cell(dx, UP_EAST)]
        theirs += [cell(dx, UP), cell(dy, WEST), cell(error, WEST), cell(error, UP)] * rich
        inputs += [signed_log(feature) for feature in theirs] + [log(f) for f in theirs[:3]]
        inputs += [log(abs(cell(error, ring if rich else WEST + UP)))]
        inputs += [cell(P.GUIDE_ACTIVITY + g, at) for at in [HERE] + [WEST + UP] * rich]
        votes = dc_agreement(g, CAUSAL[: 4 if rich else 2])
        inputs += [votes, *(signed_log(feature) * (votes >> 2) for feature in theirs[:3])]
    return inputs


def count(guided: bool, rich: bool) -> list[Feature]:
    far = singly(*FAR_ABOVE) if rich else [FAR_ABOVE]
    inputs = [cell(P.COUNT, at) for at in [*CAUSAL, *far, [(-2, -2), (-2, 2)]]]
    inputs += [cell(P.SLACK, at) for at in (WEST, UP, ABOVE)]
    inputs += [log(feature) for feature in (dc_shape() if rich else dc_shape()[2:4])]
    inputs += [log(cell(P.DX, at)) for at in (HERE, EAST)]
    inputs += [log(cell(P.DY, at)) for at in (HERE, DOWN)]
    for ((y, x),) in [HERE, WEST, UP, UP_EAST] + [UP_WEST, EAST, DOWN] * rich:
        before = cell(P.DX, [(y, x)]) + cell(P.DY, [(y, x)])
        after = cell(P.DX, [(y, x + 1)]) + cell(P.DY, [(y + 1, x)])
        inputs += [log(abs(before + after))] + [log(before - after)] * rich
    inputs += [signed_log(dc_shape()[2] + dc_shape()[3])]
    inputs += [log(abs(cell(P.RESIDUAL, BELOW))), cell(P.INSIDE, EAST)] * rich
    inputs += [cell(P.INSIDE, at) for at in (UP, WEST, DOWN)]
    for g, bank in enumerate(GUIDES[: 2 * guided]):
        places = [HERE, WEST, UP, ABOVE] + [EAST + DOWN] * rich
        inputs += [cell(P.GUIDE_ACTIVITY + g, at) for at in places]
        low = fixed(bank, 0, 1) + fixed(bank, 1, 0) + fixed(bank, 1, 1)
        middle = fixed(bank, 0, 2) + fixed(bank, 2, 0) + fixed(bank, 2, 1) + fixed(bank, 1, 2)
        slopes = cell(P.GUIDE_DX + g, HERE + EAST) + cell(P.GUIDE_DY + g, HERE + DOWN)
        inputs += [abs(middle), log(abs(slopes))] + [abs(low)] * rich
    return inputs


def ac(guided: bool, rich: bool) -> list[Feature]:
    inputs = _ac_in_block(guided, rich) + _ac_in_neighbours(rich)
    inputs += [log(feature) for feature in dc_shape()[: 5 if rich else 4]]
    if rich:
        inputs += [log(cell(P.DX, at)) for at in (HERE, EAST)]
        inputs += [log(cell(P.DY, at)) for at in (HERE, DOWN)]
    for g, bank in enumerate(GUIDES[: 2 * guided]):
        earlier, later = [(0, -1), (-1, 0)], [(0, 1), (1, 0), (1, -1), (1, 1)]
        windows = singly(*earlier, (-1, 1), *later) if rich else [earlier, later[:2]][: 2 - 2 * g]
        inputs += [abs(near(bank, HERE, window)) for window in [HERE, *windows]]
        inputs += [abs(near(bank, at)) for at in ([UP, SIDES, DOWN] if rich else [UP + SIDES])]
        inputs += [cell(P.GUIDE_ACTIVITY + g)]
        if rich or g == 0:
            inputs += [log(cell(P.GUIDE_DX + g, HERE + EAST))]
            inputs += [log(cell(P.GUIDE_DY + g, HERE + DOWN))]
    return inputs


def _ac_in_block(guided: bool, rich: bool) -> list[Feature]:
    windows = singly((0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0))
    corner: list[tuple[int | None, int | None]] = []
    if rich:
        windows += singly((-2, 2), (1, -2), (-2, 1), (-1, -2), (-2, -1), (-2, -2))
        windows += singly((0, -3), (0, -4), (-3, 0), (-4, 0))
        windows += [
            [(1, -3), (2, -3)],
            [(-3, 1), (-3, 2)],
            [(-3, 3), (-4, 4)],
            [(-1, -3), (-3, -1)],
        ]
        windows += [[(0, -5), (0, -6)], [(-5, 0), (-6, 0)]]
        corner += [(0, 1), (1, 0), (1, 1), (None, 0), (0, None), (None, 1), (1, None)]
    elif not guided:
        windows += [[(0, -3), (0, -4)], [(-3, 0), (-4, 0)]]
    inputs = [near(P.MAGNITUDE, HERE, window) for window in windows]
    inputs += [fixed(P.MAGNITUDE, v, u) for v, u in corner]
    return inputs + [cell(plane) for plane in (P.COUNT, P.LEFT, P.SLACK, P.TOTAL, P.RECENT)]


def _ac_in_neighbours(rich: bool) -> list[Feature]:
    if not rich:
        inputs = [near(P.MAGNITUDE, at) for at in (UP, WEST, EAST, ABOVE, UP_2 + FAR_ABOVE)]
        inputs += [near(P.MAGNITUDE, at, [(-1, 0)]) for at in (UP, DOWN, SIDES)]
        inputs += [near(P.MAGNITUDE, SIDES, [(0, -1)])]
        inputs += [cell(P.LEFT, at) for at in (UP, DOWN, SIDES, ABOVE)]
        return inputs + [cell(plane, UP + SIDES) for plane in (P.COUNT, P.INSIDE)]
    far = [FAR_ABOVE[:2], FAR_ABOVE[2:], [(-2, -2), (-2, 2)]]
    inputs = [near(P.MAGNITUDE, at) for at in [UP, WEST, EAST, UP_WEST, UP_EAST, UP_2, *far]]
    blocks, wide = [UP, DOWN, WEST, EAST], [*FAR_ABOVE, *UP_2, *WEST_2, *EAST_2, (2, 0)]
    windows = singly((0, -1), (-1, 0), (-1, 1), (0, -2), (-2, 0), (-1, -1))
    inputs += [near(P.MAGNITUDE, at, window) for at in blocks for window in windows]
    inputs += [cell(P.LEFT, at) for at in [*blocks, ABOVE]]
    inputs += [cell(plane, at) for plane in (P.COUNT, P.INSIDE) for at in (UP, SIDES)]
    inputs += [near(P.MAGNITUDE, at, w) for at in (ABOVE, BELOW, wide) for w in windows[:3]]
    inputs += [fixed(P.MAGNITUDE, None, 0, at) for at in (WEST, EAST)]
    inputs += [fixed(P.MAGNITUDE, 0, None, at) for at in (UP, DOWN)]
    inputs += [cell(P.LEFT, at) for at in (BELOW, wide)]
    inputs += [cell(P.RECENT, at) for at in (UP, DOWN, SIDES, ABOVE, wide)]
    inputs += [cell(P.TOTAL, at) for at in (UP + DOWN, SIDES)]
    return [*inputs, cell(P.COUNT, DOWN), cell(P.INSIDE, DOWN)]
