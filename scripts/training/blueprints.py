"""A network's blueprint: its inputs, constants, tree and groups of positions."""

import numpy as np

from scripts.training import magnitude_inputs, sign_inputs, trees
from scripts.training.features import cell, tabulate
from srjpeg.formats.v1.model.network import Blueprint, Pass, Table
from srjpeg.formats.v1.model.sheet import Fact, Plane

DC_PREDICTOR = (12, 12, -10, 2)  # sixteenths of west, north, north-west and north-east
INPUTS = (magnitude_inputs.dc, magnitude_inputs.count, magnitude_inputs.ac, sign_inputs.signs)
TREES = (trees.dc_tree, trees.count_tree, trees.magnitude_tree, trees.sign_tree)


def blueprint(pass_: Pass, guided: bool, rich: bool) -> Blueprint:
    """`rich` is for the larger model."""
    inputs = INPUTS[pass_](guided, rich)
    inputs += [cell(Plane.ZERO)] * (len(inputs) % 2)
    probes = sign_inputs.probes(rich) if pass_ == Pass.SIGN else []
    filters = (DC_PREDICTOR, (), (), sign_inputs.extrapolations(rich))
    return Blueprint(
        len(inputs),
        *tabulate(inputs, len(probes), sign_inputs.LEAD if probes else None),
        np.array(probes, np.int32).reshape(-1, 6),
        np.array(filters[pass_], np.int32).ravel(),
        _constants(pass_, guided),
        _groups(pass_, guided),
        *TREES[pass_](),
    )


def _constants(pass_: Pass, guided: bool) -> Table:
    """(fact, follow_v, dv, follow_u, du)"""
    rows = [(Fact.STEP, 0, k, 0, k) for k in (0, 1, 3, 6)]
    if pass_ >= Pass.MAGNITUDE:
        around = ((0, 0), (0, -1), (-1, 0), (-1, 1), (1, 1))
        rows += [(Fact.STEP, 1, dv, 1, du) for dv, du in around] + [(Fact.PARITY, 0, 0, 0, 0)]
    if guided:
        rows += [(fact, 1, 0, 1, 0) for fact in Fact if "GUIDE" in fact.name]
    return np.array(rows, np.int32)


def _groups(pass_: Pass, guided: bool) -> Table:
    """Positions with like statistics share their first layer's weights."""

    def kind(v: int, u: int) -> tuple[int, ...]:
        if pass_ < Pass.MAGNITUDE:
            return ()
        if v + u <= 2:
            return (0, v, u) if v + u else (0, 0, 1)  # DC is never coded here
        if pass_ == Pass.SIGN:  # mirroring a block flips the signs of odd frequencies
            return (1, v and 2 - v % 2, u and 2 - u % 2)
        if guided:
            return (1, min(v, 1), min(u, 1), v * u > 0 and v + u > 6)
        return (1, min(v, 2), min(u, 2), min(v, u) > 1 and v + u > 8)

    kinds = [kind(*divmod(position, 8)) for position in range(64)]
    return np.array([sorted(set(kinds)).index(k) for k in kinds], np.int32)
